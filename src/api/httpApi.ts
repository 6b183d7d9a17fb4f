import * as HttpApi from "@effect/platform/HttpApi"
import type { HttpApiGroup } from "@effect/platform/HttpApiGroup"
import * as HttpApiMiddleware from "@effect/platform/HttpApiMiddleware"
import * as HttpApiSchema from "@effect/platform/HttpApiSchema"
import * as HttpMethod from "@effect/platform/HttpMethod"
import * as Option from "effect/Option"
import * as Schema from "effect/Schema"
import * as AST from "effect/SchemaAST"
import type { AnySchema } from "../schema/schema.js"
import { isJson, mediaTypeOf } from "../wire/mediaType.js"
import { isSuccess } from "../wire/status.js"
import type { Api } from "./Api.js"
import { ByStatusId, type Definition, type Resolved, resolve } from "./definition.js"
import type { EndpointsOf } from "./httpApiTypes.js"

type Reflected = Parameters<Parameters<typeof HttpApi.reflect>[1]["onEndpoint"]>[0]
type Fail = (problem: string) => never

const ENCODINGS = { Json: "json", UrlParams: "form", Text: "text", Uint8Array: "bytes" } as const

const schemaOf = (ast: AST.AST): Schema.Schema<unknown> => Schema.make(ast)

const optional = (schema: Option.Option<{ readonly ast: AST.AST }>): Schema.Schema<unknown> | undefined =>
  Option.isSome(schema) ? schemaOf(schema.value.ast) : undefined

/** The router's `:name` may stand anywhere in a segment, `::` is a colon, and a last `*` is the param `*`. */
const pathOf = ({ endpoint }: Reflected, params: AnySchema | undefined, fail: Fail): string => {
  if (/:\w+[?(]/.test(endpoint.path)) fail(`the path ${endpoint.path} has an optional param or a pattern`)
  const path = endpoint.path.replace(/::|:(\w+)|\*$|[{}]/g, (text, name) => {
    if (name) return `{${name}}`
    return text === "*" ? "{+*}" : text === "::" ? ":" : encodeURIComponent(text)
  })
  if (path.includes("{") && !params) fail(`the path ${endpoint.path} has params, but no schema for them. Use setPath`)
  // There, a colon would start a placeholder.
  return path.replaceAll("/:", "/%3A")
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
  const [first, ...others] = HttpMethod.hasBody(endpoint.method) ? payloads : []
  if (!first) return {}
  if (others.length > 0) fail(`its payload has several media types: ${[...payloads.keys()].join(", ")}`)
  const [type, { encoding, ast }] = first
  // Its schema describes the files that the server has stored, and not what is sent.
  if (type === "multipart/form-data") return { encoding: "multipart" }
  return { body: schemaOf(ast), encoding: ENCODINGS[encoding.kind], defaultHeaders: { "content-type": type } }
}

const byStatus = (members: Reflected["successes"], fail: Fail): Map<number, Schema.Schema<unknown>> => {
  const replySchema = (ast: AST.AST): Schema.Schema<unknown> => {
    const { kind, contentType } = HttpApiSchema.getEncoding(ast)
    if (kind === "Json" && !isJson(mediaTypeOf(contentType).essence)) fail(`it labels JSON as ${contentType}`)
    return schemaOf(ast)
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

const responseOf = ({ successes }: Reflected, fail: Fail): AnySchema => {
  const other = [...successes.keys()].find((status) => !isSuccess(status))
  if (other) fail(`it has the success ${other}, and only a 2xx status succeeds`)
  const schemas = byStatus(successes, fail)
  const filled = [...successes.values()].flatMap(({ ast }) => Option.toArray(ast))
  const any = AST.Union.make([...filled, ...(filled.length < schemas.size ? [AST.undefinedKeyword] : [])])
  return Object.assign(schemaOf(any), { [ByStatusId]: schemas })
}

const carry = (target: string, reflected: Reflected): Resolved => {
  const fail: Fail = (problem) => {
    throw new TypeError(`Endpoint "${target}": ${problem}`)
  }
  const { endpoint, middleware, errors } = reflected
  const [params, query, headers] = [
    optional(endpoint.pathSchema),
    queryOf(reflected, fail),
    optional(endpoint.headersSchema),
  ]
  return resolve(target, {
    method: endpoint.method,
    path: pathOf(reflected, params, fail),
    ...(params && { params }),
    ...(query && { query }),
    ...(headers && { headers }),
    ...bodyOf(reflected, fail),
    response: responseOf(reflected, fail),
    errors: Object.fromEntries(byStatus(errors, fail)),
    secure: [...middleware].some(HttpApiMiddleware.isSecurity),
  })
}

/**
 * An API from an `HttpApi` of `@effect/platform`, with its schemas and types. Its targets are `"group.endpoint"`. What
 * cannot be carried over throws a `TypeError` that names the endpoint.
 *
 * @example
 * const shop = PromiseClient.make(fromHttpApi(ShopApi), { baseUrl })
 * await shop.send("items.get", { params: { id: 1 } })
 */
export const fromHttpApi = <Id extends string, Groups extends HttpApiGroup.Any, E, R>(
  api: HttpApi.HttpApi<Id, Groups, E, R>,
): Api<EndpointsOf<Groups, E>> => {
  if (!HttpApi.isHttpApi(api as unknown)) throw new TypeError("fromHttpApi takes an HttpApi of @effect/platform")
  const endpoints = new Map<string, Resolved>()
  HttpApi.reflect(api, {
    onGroup: () => {},
    onEndpoint: (reflected) => {
      const target = `${reflected.group.identifier}.${reflected.endpoint.name}`
      if (endpoints.has(target)) throw new TypeError(`Endpoint "${target}": two endpoints have that target`)
      endpoints.set(target, carry(target, reflected))
    },
  })
  // The schemas that gave the endpoints their types are the ones that check them.
  return { endpoints: Object.fromEntries(endpoints) as never, open: false }
}
