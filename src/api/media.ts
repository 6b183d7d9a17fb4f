/** What a server or a document must know of an endpoint beside its schemas: above all, the media types of its bodies. */
import { codecOf, takesOnly } from "../schema/codec.js"
import { alternativesOf } from "../schema/describe/alternatives.js"
import { describe, whyUndescribable } from "../schema/describe/describe.js"
import type { Described } from "../schema/describe/described.js"
import type { AnySchema } from "../schema/schema.js"
import { isJson, mediaTypeOf } from "../wire/http/mediaType.js"
import { isFields } from "../wire/values/values.js"
import type * as Api from "./Api.js"
import type { Definition, Encoding } from "./definition.js"
import { isStreamOf, type StreamOf } from "./streams.js"

const TYPES = {
  json: "application/json",
  form: "application/x-www-form-urlencoded",
  multipart: "multipart/form-data",
  text: "text/plain",
  bytes: "application/octet-stream",
  events: "text/event-stream",
  ndjson: "application/x-ndjson",
}

/** The first type in one of the endpoint's own headers, unless it is a range. */
const statedType = ({ defaultHeaders = {} }: Definition, name: string): string | undefined => {
  const pairs = Symbol.iterator in defaultHeaders ? [...defaultHeaders] : Object.entries(defaultHeaders)
  const value = pairs.find(([key]) => key.toLowerCase() === name)?.[1]
  const { essence } = mediaTypeOf(typeof value === "string" ? value.split(",")[0] : undefined)
  return essence === "" || essence.includes("*") ? undefined : essence
}

const isFile = (schema: Described): boolean => {
  const forms = alternativesOf(schema)
  return forms.length > 0 && forms.every(({ format }) => format === "binary")
}

export interface Media {
  readonly encoding: Encoding
  readonly type: string
}

export const requestMediaOf = (endpoint: Definition): Media => {
  const { body, encoding = body && isFile(describe(body, "request")) ? "bytes" : "json" } = endpoint
  return { encoding, type: statedType(endpoint, "content-type") ?? TYPES[encoding] }
}

/** A text is sent as it is, unless the endpoint asks for JSON by name. Only a success has the type that is asked for. */
export const replyMediaOf = (endpoint: Definition, schema: AnySchema, isSuccess: boolean): Media => {
  const asked = isSuccess ? statedType(endpoint, "accept") : undefined
  const [described, codec] = [describe(schema, "reply"), codecOf(schema)]
  const asksJson = asked !== undefined && isJson(asked)
  const alternatives = alternativesOf(described)
  const isText = alternatives.length > 0 && alternatives.every((form) => form.type === "string" && !form["~decoded"])
  const isBytes = isFile(described) || (codec.forms?.has("bytes") === true && !codec.forms.has("structure"))
  const encoding = isBytes && !takesOnly(codec, "text") ? "bytes" : isText && !asksJson ? "text" : "json"
  return { encoding, type: asked && (encoding !== "json" || asksJson) ? asked : TYPES[encoding] }
}

export const streamTypeOf = (endpoint: Definition, { format }: StreamOf): string => {
  const asked = statedType(endpoint, "accept")
  return asked && (format === "bytes" || (format === "ndjson" && /nd-?json|jsonl/.test(asked))) ? asked : TYPES[format]
}

/** Whether a schema takes only `undefined`, and so stands for no body. */
export const takesNoBody = (schema: AnySchema): boolean => alternativesOf(describe(schema, "reply")).length === 0

/** Throws a `TypeError` that names the first endpoint with a schema that gives no JSON Schema. */
export const checkDescribable = (owner: string, api: Api.Any): void => {
  if (!isFields(api?.endpoints as unknown)) throw new TypeError(`${owner} takes an API, from Api.make`)
  for (const [key, { params, query, headers, body, response, responses, responseHeaders, errors }] of Object.entries(
    api.endpoints,
  )) {
    const { schema, named } = isStreamOf(response) ? (response.items ?? {}) : { schema: response, named: undefined }
    const listed = [named, responses, errors].flatMap((record) => Object.values<AnySchema>(Object(record)))
    const why = [params, query, headers, body, schema, responseHeaders, ...listed]
      .map((each) => each && whyUndescribable(each))
      .find(Boolean)
    if (why) throw new TypeError(`Endpoint "${key}": ${why}`)
  }
}
