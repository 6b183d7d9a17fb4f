import * as HttpApi from "@effect/platform/HttpApi"
import type { HttpApiGroup } from "@effect/platform/HttpApiGroup"
import * as HttpApiMiddleware from "@effect/platform/HttpApiMiddleware"
import * as HttpApiSchema from "@effect/platform/HttpApiSchema"
import * as HttpMethod from "@effect/platform/HttpMethod"
import * as Option from "effect/Option"
import * as Schema from "effect/Schema"
import * as AST from "effect/SchemaAST"
import type { Api } from "../../api/Api.js"
import type { Definition } from "../../api/definition.js"
import type { AnySchema } from "../../schema/schema.js"
import {
  apiOf,
  checkJsonType,
  checkSuccesses,
  type Fail,
  isParsed,
  onlyPayload,
  type Parts,
  templateOf,
} from "../httpApi/routes.js"
import type { EndpointsOf } from "./httpApiTypes.js"

type Reflected = Parameters<Parameters<typeof HttpApi.reflect>[1]["onEndpoint"]>[0]

const ENCODINGS = { Json: "json", UrlParams: "form", Text: "text", Uint8Array: "bytes" } as const

const schemaOf = (ast: AST.AST): Schema.Schema<unknown> => Schema.make(ast)

const optional = (schema: Option.Option<{ readonly ast: AST.AST }>): Schema.Schema<unknown> | undefined =>
  Option.isSome(schema) ? schemaOf(schema.value.ast) : undefined

const pathOf = ({ endpoint }: Reflected, params: AnySchema | undefined, fail: Fail): string => {
  const path = templateOf(endpoint.path, fail)
  if (path.includes("{") && !params) fail(`the path ${endpoint.path} has params, but no schema for them. Use setPath`)
  return path
}

/** The payload of a method that has no body is a part of the query. */
const queryOf = ({ endpoint }: Reflected, fail: Fail): AnySchema | undefined => {
  const query = optional(endpoint.urlParamsSchema)
  const payload = HttpMethod.hasBody(endpoint.method) ? undefined : optional(endpoint.payloadSchema)
  try {
    return query && payload ? Schema.extend(query, payload) : (query ?? payload)
  } catch {
    return fail("its urlParams and its payload cannot be joined into one query")
  }
}

const bodyOf = ({ endpoint, payloads }: Reflected, fail: Fail): Definition => {
  const first = HttpMethod.hasBody(endpoint.method) && onlyPayload(payloads, fail)
  if (!first) return {}
  const [type, { encoding, ast }] = first
  // Its schema describes the files that the server has stored, and not what is sent.
  if (type === "multipart/form-data") return { encoding: "multipart" }
  return { body: schemaOf(ast), encoding: ENCODINGS[encoding.kind], defaultHeaders: { "content-type": type } }
}

const membersOf = (ast: AST.AST): ReadonlyArray<AST.AST> =>
  AST.isUnion(ast) && HttpApiSchema.getEncoding(ast).kind === "Json" ? ast.types : [ast]

const fromBytes = (text: Schema.Schema<unknown>): Schema.Schema<unknown> =>
  schemaOf(
    Schema.transform(Schema.Uint8ArrayFromSelf, text, {
      decode: (bytes) => new TextDecoder().decode(bytes),
      encode: (value) => new TextEncoder().encode(String(value)),
    }).ast,
  )

const byStatus = (members: Reflected["successes"], fail: Fail): Map<number, Schema.Schema<unknown>> => {
  const replySchema = (ast: AST.AST): Schema.Schema<unknown> => {
    const { kind, contentType } = HttpApiSchema.getEncoding(ast)
    if (kind === "Json") checkJsonType(contentType, fail)
    const isText = membersOf(ast).every((member) => HttpApiSchema.getEncoding(member).kind === "Text")
    const isMislabelled =
      isText && membersOf(ast).some((member) => isParsed(HttpApiSchema.getEncoding(member).contentType))
    return isMislabelled ? fromBytes(schemaOf(ast)) : schemaOf(ast)
  }
  // A reply that is declared empty may still have a body, such as the text of its status.
  const nothing = Schema.transform(Schema.Void, Schema.Undefined, { decode: () => undefined, encode: () => undefined })
  return new Map(
    Array.from(members, ([status, { ast }]) => [
      status,
      Option.isSome(ast) ? replySchema(ast.value) : schemaOf(nothing.ast),
    ]),
  )
}

const responseOf = ({ successes }: Reflected, fail: Fail): Definition => {
  checkSuccesses(successes.keys(), fail)
  const schemas = byStatus(successes, fail)
  const filled = [...successes.values()].flatMap(({ ast }) => Option.toArray(ast))
  const any = AST.Union.make([...filled, ...(filled.length < schemas.size ? [AST.undefinedKeyword] : [])])
  return { response: schemaOf(any), responses: Object.fromEntries(schemas) }
}

const definitionOf = (reflected: Reflected, fail: Fail): Parts => {
  const { endpoint, middleware, errors } = reflected
  const params = optional(endpoint.pathSchema)
  return {
    method: endpoint.method,
    query: queryOf(reflected, fail),
    path: pathOf(reflected, params, fail),
    params,
    headers: optional(endpoint.headersSchema),
    ...bodyOf(reflected, fail),
    ...responseOf(reflected, fail),
    errors: Object.fromEntries(byStatus(errors, fail)),
    secure: [...middleware].some(HttpApiMiddleware.isSecurity),
  }
}

/**
 * An API from an `HttpApi` of `@effect/platform`, with its schemas and types. Its targets are `"group.endpoint"`. What
 * cannot be carried over throws a `TypeError` that names the endpoint.
 *
 * A `payload` is the `body`, or part of the `query` for a GET. A multipart payload is an unchecked `FormData` or
 * record. A declared error is the `body` of a `StatusError`, unless you apply `Api.unwrapErrors`. The `HttpApi`'s
 * client middleware does not run. Security middleware sets `secure: true`, so add auth yourself. A schema may not need
 * services. These are refused:
 *
 * - A path param that is optional, has a pattern or has no schema.
 * - A payload with several media types, or the payload of a GET that cannot be joined with its query.
 * - A success outside 2xx, or a JSON reply whose media type is not JSON.
 *
 * @example
 * const shop = PromiseClient.make(fromHttpApi(ShopApi), { baseUrl })
 * await shop.send("items.get", { params: { id: 1 } })
 */
export const fromHttpApi = <Id extends string, Groups extends HttpApiGroup.Any, E, R>(
  api: HttpApi.HttpApi<Id, Groups, E, R>,
): Api<EndpointsOf<Groups, E>> => {
  if (!HttpApi.isHttpApi(api as unknown)) throw new TypeError("fromHttpApi takes an HttpApi of @effect/platform")
  return apiOf((add) =>
    HttpApi.reflect(api, {
      onGroup: () => {},
      onEndpoint: (each) => add(`${each.group.identifier}.${each.endpoint.name}`, (fail) => definitionOf(each, fail)),
    }),
  )
}
