/** From the type of an `HttpApi` to the definitions that would have its types. */
import type { Brand } from "effect/Brand"
import type * as HttpApiEndpoint from "effect/http-api/HttpApiEndpoint"
import type * as HttpApiGroup from "effect/http-api/HttpApiGroup"
import type * as HttpApiMiddleware from "effect/http-api/HttpApiMiddleware"
import type * as HttpApiSchema from "effect/http-api/HttpApiSchema"
import type { StreamOf } from "../../api/streams.js"
import type { EffectSchema } from "../../schema/schema.js"
import type { Part, RequestParts, WithoutVoid } from "../httpApi/routeTypes.js"

type TypeOf<S> = S extends { readonly Type: infer T } ? T : never

type Multipart = Brand<HttpApiSchema.MultipartTypeId> | Brand<HttpApiSchema.MultipartStreamTypeId>

type BodyPart<Payload> = [Extract<Payload, HttpApiSchema.StreamUint8Array>] extends [never]
  ? [Extract<TypeOf<Payload>, Multipart>] extends [never]
    ? Part<"body", TypeOf<Payload>>
    : { readonly encoding: "multipart" }
  : { readonly encoding: "bytes" }

type WithoutHeaders<S> = S extends HttpApiSchema.WithHeaders<infer Body, infer _Headers> ? Body : S

type ResponseOf<Success> = [Success] extends [HttpApiSchema.StreamUint8Array]
  ? StreamOf<Uint8Array>
  : [Success] extends [HttpApiSchema.StreamNdjson<infer Item>]
    ? StreamOf<Item["Type"]>
    : EffectSchema<WithoutVoid<TypeOf<Success>>>

type DefinitionOf<Endpoint, Inherited> =
  Endpoint extends HttpApiEndpoint.HttpApiEndpoint<
    string,
    infer Method,
    string,
    infer Params,
    infer Query,
    infer Payload,
    infer Headers,
    infer Success,
    infer Failure,
    infer Middleware,
    infer _Services
  >
    ? RequestParts<Method, TypeOf<Params>, TypeOf<Headers>, TypeOf<Query>, TypeOf<Payload>, BodyPart<Payload>> & {
        readonly response: ResponseOf<WithoutHeaders<Success>>
        // The type of an `HttpApi` does not say which status each error has.
        readonly errors: {
          readonly [status: number]: EffectSchema<
            WithoutVoid<TypeOf<WithoutHeaders<Failure | HttpApiMiddleware.ErrorSchema<Middleware>>> | Inherited>
          >
        }
      }
    : never

type Entry<Name, Endpoint, Failure> = Endpoint extends { readonly identifier: infer Own extends string }
  ? { readonly target: `${Name & string}.${Own}`; readonly definition: DefinitionOf<Endpoint, Failure> }
  : never

type Entries<Group, Failure> = Group extends { readonly identifier: infer Name }
  ? Entry<Name, HttpApiGroup.Endpoints<Group>, Failure>
  : never

/** The endpoints of these groups, by `group.endpoint`. `Failure` is added to the errors of each. */
export type EndpointsOf<Groups, Failure = never> = {
  readonly [Each in Entries<Groups, Failure> as Each["target"]]: Each["definition"]
}
