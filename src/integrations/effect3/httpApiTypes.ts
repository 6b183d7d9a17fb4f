/** From the type of an `HttpApi` to the definitions that would have its types. */
import type { HttpApiEndpoint } from "@effect/platform/HttpApiEndpoint"
import type { HttpApiGroup } from "@effect/platform/HttpApiGroup"
import type { MultipartStreamTypeId, MultipartTypeId } from "@effect/platform/HttpApiSchema"
import type { Brand } from "effect/Brand"
import type { EffectSchema } from "../../schema/schema.js"
import type { Part, RequestParts, WithoutVoid } from "../httpApi/routeTypes.js"

type BodyPart<Payload> = [Extract<Payload, Brand<MultipartTypeId> | Brand<MultipartStreamTypeId>>] extends [never]
  ? Part<"body", Payload>
  : { readonly encoding: "multipart" }

type DefinitionOf<Endpoint, Inherited> =
  Endpoint extends HttpApiEndpoint<
    string,
    infer Method,
    infer Path,
    infer UrlParams,
    infer Payload,
    infer Headers,
    infer Success,
    infer Failure,
    infer _R,
    infer _RE
  >
    ? RequestParts<Method, Path, Headers, UrlParams, Payload, BodyPart<Payload>> & {
        readonly response: EffectSchema<WithoutVoid<Success>>
        // The type of an `HttpApi` does not say which status each error has.
        readonly errors: { readonly [status: number]: EffectSchema<WithoutVoid<Failure | Inherited>> }
      }
    : never

type Entry<Name, Endpoint, Failure> = Endpoint extends { readonly name: infer Own extends string }
  ? { readonly target: `${Name & string}.${Own}`; readonly definition: DefinitionOf<Endpoint, Failure> }
  : never

type Entries<Group, Failure> =
  Group extends HttpApiGroup<infer Name, infer Endpoints, infer Own, infer _R, infer _TopLevel>
    ? Entry<Name, Endpoints, Failure | Own>
    : never

/** The endpoints of these groups, by `group.endpoint`. `Failure` is what the whole API declares. */
export type EndpointsOf<Groups, Failure> = {
  readonly [Each in Entries<Groups, Failure> as Each["target"]]: Each["definition"]
}
