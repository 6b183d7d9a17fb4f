import * as HttpMethod from "effect/http/HttpMethod"
import * as HttpApi from "effect/http-api/HttpApi"
import type * as HttpApiGroup from "effect/http-api/HttpApiGroup"
import * as HttpApiMiddleware from "effect/http-api/HttpApiMiddleware"
import * as HttpApiSchema from "effect/http-api/HttpApiSchema"
import * as Schema from "effect/Schema"
import * as AST from "effect/SchemaAST"
import * as SchemaTransformation from "effect/SchemaTransformation"
import * as Stream from "effect/Stream"
import type { Api } from "../../api/Api.js"
import type { Definition } from "../../api/definition.js"
import type { StreamOf } from "../../api/streams.js"
import { codecOf } from "../../schema/codec.js"
import type { AnySchema } from "../../schema/schema.js"
import * as Endpoint from "../../service/Endpoint.js"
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

const ENCODINGS = { Json: "json", FormUrlEncoded: "form", Text: "text", Uint8Array: "bytes" } as const

const schemaOf = ({ ast }: { readonly ast: AST.AST }): Schema.Codec<unknown> => Schema.make(ast)

const anyOf = (schemas: ReadonlyArray<Schema.Top>): Schema.Codec<unknown> =>
  schemaOf(schemas.length === 1 && schemas[0] ? schemas[0] : Schema.Union(schemas))

/** A `:name` that the params do not declare is text, as in `/jobs/:id:cancel`. */
const pathOf = ({ endpoint }: Reflected, params: AnySchema | undefined, fail: Fail): string => {
  const names = params && codecOf(params).names?.sent
  const path = templateOf(endpoint.path, fail, (name) => names?.includes(name) ?? true)
  if (path.includes("{") && !params) fail(`the path ${endpoint.path} has params, but no schema for them. Give params`)
  return path
}

/** The payload of a method that has no body is a part of the query. */
const queryOf = ({ endpoint }: Reflected, fail: Fail): AnySchema | undefined => {
  const query = endpoint.query && schemaOf(endpoint.query)
  const payloads = HttpMethod.hasBody(endpoint.method) ? [] : [...endpoint.payload.values()]
  if (payloads.length === 0) return query
  const payload = anyOf(payloads.flatMap(({ schemas }): ReadonlyArray<Schema.Top> => schemas))
  if (!query) return payload
  const fieldsOf = ({ ast }: Schema.Top) =>
    AST.isObjects(ast) && !ast.encoding && !ast.checks && ast.indexSignatures.length === 0
      ? ast.propertySignatures.map(({ name, type }) => [name, schemaOf({ ast: type })] as const)
      : fail("its query and its payload cannot be joined into one query")
  return Schema.Struct(Object.fromEntries([...fieldsOf(query), ...fieldsOf(payload)]))
}

/** Effect's own guard for the schemas of streams is not public. */
const isStream = (schema: Schema.Top): schema is HttpApiSchema.StreamSchema =>
  "mode" in schema && Schema.is(schemaOf(schema))(Stream.empty)

const bodyOf = ({ endpoint: { method, payload } }: Reflected, fail: Fail): Definition => {
  const first = HttpMethod.hasBody(method) && onlyPayload(payload, fail)
  if (!first) return {}
  const [, { encoding, schemas }] = first
  // Its schema describes the files that the server has stored, and not what is sent.
  if (encoding._tag === "Multipart") return { encoding: "multipart" }
  const defaultHeaders = { "content-type": encoding.contentType }
  if (encoding._tag !== "Stream") return { body: anyOf(schemas), encoding: ENCODINGS[encoding._tag], defaultHeaders }
  if (isStream(schemas[0]) && schemas[0].mode === "uint8array") return { encoding: "bytes", defaultHeaders }
  return fail("its payload is a stream of NDJSON")
}

/** Every reply has its headers, so only the body's schema is carried over. */
const withoutHeaders = (schema: Schema.Top): Schema.Top =>
  HttpApiSchema.isWithHeaders(schema) ? schema.schema : schema

/** A reply that is declared empty may still have a body, such as the text of its status. */
const ignoringBody = (schema: Schema.Top): Schema.Top => {
  const nothing: unknown = AST.isNull(AST.toEncoded(schema.ast)) ? null : undefined
  const ignore = SchemaTransformation.transform<unknown, unknown>({ decode: () => nothing, encode: () => undefined })
  return Schema.Unknown.pipe(Schema.decodeTo(schemaOf(schema), ignore))
}

const isText = (schema: Schema.Top): boolean => HttpApiSchema.getResponseEncodingSchema(schema)._tag === "Text"

const fromBytes = (text: Schema.Top): Schema.Top =>
  Schema.Uint8Array.pipe(
    Schema.decodeTo(
      schemaOf(text),
      SchemaTransformation.transform<unknown, Uint8Array>({
        decode: (bytes) => new TextDecoder().decode(bytes),
        encode: (value) => new TextEncoder().encode(String(value)),
      }),
    ),
  )

const byStatus = (members: Reflected["successes"], fail: Fail): Map<number, Schema.Codec<unknown>> => {
  const replySchema = (schema: Schema.Top, isAllText: boolean): Schema.Top => {
    if (HttpApiSchema.getEncodeToWithHeadersParts(schema)) fail("it decodes a reply from its headers")
    const body = withoutHeaders(schema)
    if (HttpApiSchema.isNoContent(body.ast)) return ignoringBody(body)
    const { _tag, contentType } = HttpApiSchema.getResponseEncodingSchema(schema)
    if (_tag === "Json") checkJsonType(contentType, fail)
    if (isAllText && isParsed(contentType)) return fromBytes(body)
    return _tag === "FormUrlEncoded" ? Schema.toCodecArrayFromSingle(body) : body
  }
  // An empty reply takes any body, so it is tried last.
  const isEmpty = (schema: Schema.Top) => Number(HttpApiSchema.isNoContent(withoutHeaders(schema).ast))
  return new Map(
    Array.from(members, ([status, schemas]) => [
      status,
      anyOf(
        [...schemas].sort((a, b) => isEmpty(a) - isEmpty(b)).map((each) => replySchema(each, schemas.every(isText))),
      ),
    ]),
  )
}

const streamOf = (schema: HttpApiSchema.StreamSchema, fail: Fail): StreamOf => {
  if (schema.mode === "sse") return fail("its reply is a StreamSse. Describe it with Endpoint.events")
  return schema.mode === "ndjson" ? Endpoint.ndjson(Schema.toCodecJson(schemaOf(schema.schema))) : Endpoint.bytes()
}

const responseOf = ({ endpoint, successes }: Reflected, fail: Fail): Definition => {
  const declared = Array.from(endpoint.success, withoutHeaders)
  const stream = declared.find(isStream)
  if (stream)
    return declared.length === 1 ? { response: streamOf(stream, fail) } : fail("it has a stream beside another success")
  // `reflect` leaves out streams and upgrades.
  if ([...successes.values()].flat().length < declared.length) fail("it upgrades the connection")
  checkSuccesses(successes.keys(), fail)
  const any = [...successes.values()].flat().map(withoutHeaders)
  const filled = any.filter(({ ast }) => !HttpApiSchema.isNoContent(ast))
  const union = anyOf(filled.length < any.length ? [...filled, Schema.Undefined] : filled)
  return { response: union, responses: Object.fromEntries(byStatus(successes, fail)) }
}

const definitionOf = (reflected: Reflected, fail: Fail): Parts => {
  const { endpoint, middleware, errors } = reflected
  const [params, query] = [endpoint.params && schemaOf(endpoint.params), queryOf(reflected, fail)]
  return {
    method: endpoint.method,
    path: pathOf(reflected, params, fail),
    params,
    query,
    headers: endpoint.headers && schemaOf(endpoint.headers),
    ...bodyOf(reflected, fail),
    ...responseOf(reflected, fail),
    errors: Object.fromEntries(byStatus(errors, fail)),
    secure: [...middleware].some(HttpApiMiddleware.isSecurity),
  }
}

/**
 * An API from an `HttpApi` of `effect/http-api`, with its schemas and types. Its targets are `"group.endpoint"`. What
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
 * - A `StreamSse` reply, which `Endpoint.events` can describe. Replies that are streams of bytes or NDJSON carry over.
 * - A stream beside another success, or a payload that is a stream of NDJSON.
 * - A reply that is decoded from its headers, or that upgrades the connection.
 *
 * @example
 * const shop = PromiseClient.make(fromHttpApi(ShopApi), { baseUrl })
 * await shop.send("items.get", { params: { id: 1 } })
 */
export const fromHttpApi = <Id extends string, Groups extends HttpApiGroup.Constraint>(
  api: HttpApi.HttpApi<Id, Groups>,
): Api<EndpointsOf<Groups>> => {
  if (!HttpApi.isHttpApi(api as unknown)) throw new TypeError("fromHttpApi takes an HttpApi of effect/http-api")
  return apiOf((add) =>
    HttpApi.reflect(api, {
      onGroup: () => {},
      onEndpoint: (each) =>
        add(`${each.group.identifier}.${each.endpoint.identifier}`, (fail) => definitionOf(each, fail)),
    }),
  )
}
