/** Writes an endpoint's request body and its replies. */
import type { Resolved } from "../../api/definition.js"
import { replyMediaOf, requestMediaOf, streamTypeOf, takesNoBody } from "../../api/media.js"
import { isStreamOf, type StreamOf } from "../../api/streams.js"
import { codecOf, takesOnly } from "../../schema/codec.js"
import { alternativesOf, mayBeAbsent } from "../../schema/describe/alternatives.js"
import { describe } from "../../schema/describe/describe.js"
import { type Described, isEmpty, NATIVES } from "../../schema/describe/described.js"
import type { AnySchema } from "../../schema/schema.js"
import { isBodyless, statusPhrase } from "../../wire/http/status.js"
import { type Fields, own } from "../../wire/values/values.js"
import { fieldsOf, writeResponseHeaders, writeStyle } from "./parameters.js"
import type { Writer } from "./writer.js"

export const writeRequestBody = (endpoint: Resolved, writer: Writer): Fields | undefined => {
  const { body, styles } = endpoint
  if (!body && !endpoint.encoding) return undefined
  const given = body && describe(body, "request")
  const { encoding, type } = requestMediaOf(endpoint)
  const schema = encoding === "bytes" ? NATIVES.Blob : (given ?? (encoding === "text" ? { type: "string" } : {}))
  const encodings = (encoding === "form" || encoding === "multipart" ? fieldsOf(given) : []).flatMap(
    ({ name, schema: field }) => {
      const style = own(styles?.body, name)
      const contentType = style?.contentType ?? (style?.style === "json" ? "application/json" : undefined)
      const written = { ...(encoding === "form" && writeStyle(name, field, style, writer)), contentType }
      return Object.values(written).some((value) => value !== undefined) ? [[name, written]] : []
    },
  )
  const media = {
    schema: writer.schema(schema, "body"),
    encoding: encodings.length > 0 ? Object.fromEntries(encodings) : undefined,
  }
  return { required: (given && !mayBeAbsent(given)) || undefined, content: { [type]: media } }
}

/** An event as OpenAPI 3.2 describes it, whose `data` is text that may hold JSON. */
const eventOf = (name: string | undefined, schema: AnySchema): Described => {
  const data = describe(schema, "reply")
  const isText = takesOnly(codecOf(schema), "text")
  const text = isText ? data : { type: "string", contentMediaType: "application/json", contentSchema: data }
  const event = name === undefined ? {} : { event: { type: "string", enum: [name] } }
  return {
    type: "object",
    properties: { ...event, data: text },
    required: [...(name && name !== "message" ? ["event"] : []), "data"],
  }
}

const streamMedia = ({ format, items }: StreamOf, writer: Writer): Fields => {
  if (!items) return { schema: writer.schema(NATIVES.Blob, "response") }
  writer.needs32()
  if (format === "ndjson")
    return { itemSchema: writer.schema(items.schema ? describe(items.schema, "reply") : {}, "response") }
  const kinds = items.named ? Object.entries(items.named) : [[undefined, items.schema as AnySchema] as const] // events have one
  const events = kinds.map(([name, schema]) => eventOf(name, schema))
  if (items.until !== undefined)
    events.push({
      type: "object",
      properties: { data: { type: "string", enum: [items.until] } },
      required: ["data"],
      "x-ms-sse-terminal-event": true,
    })
  return { itemSchema: writer.schema(events.length > 1 ? { anyOf: events } : (events[0] ?? {}), "response", "event") }
}

export const writeResponses = (endpoint: Resolved, writer: Writer): Fields => {
  const { response, responses = {}, errors = {}, responseHeaders } = endpoint
  const headers = () => writeResponseHeaders(responseHeaders && describe(responseHeaders, "reply"), writer)
  const reply = (key: string, schema: AnySchema | StreamOf | undefined, isSuccess: boolean): [string, Fields] => {
    const head = {
      description: statusPhrase(Number(key)) || (isSuccess ? "Success" : "Error"),
      headers: isSuccess ? headers() : undefined,
    }
    if (isStreamOf(schema))
      return [key, { ...head, content: { [streamTypeOf(endpoint, schema)]: streamMedia(schema, writer) } }]
    const part = isSuccess ? "response" : `error ${key}`
    const described = schema && describe(schema, "reply")
    if (!schema || !described || takesNoBody(schema) || isBodyless(Number(key))) return [key, head]
    const { encoding, type } = replyMediaOf(endpoint, schema, isSuccess)
    const written = writer.schema(
      encoding === "bytes" ? NATIVES.Blob : described,
      part,
      isSuccess ? undefined : `${statusPhrase(Number(key))} error`,
    )
    return [key, { ...head, content: { [type]: { schema: written } } }]
  }

  const whole = response && !isStreamOf(response) ? response : undefined
  const described = whole && describe(whole, "reply")
  const mayBeEmpty = described && mayBeAbsent(described) && !alternativesOf(described).some(isEmpty)
  const isListed = Object.keys(responses).length > 0
  const usual = whole && takesNoBody(whole) ? "204" : response && !isListed ? "200" : "2XX"
  return Object.fromEntries([
    ...(response || !isListed ? [reply(usual, response, true)] : []),
    ...(mayBeEmpty ? [reply("204", undefined, true)] : []),
    ...Object.entries(responses).map(([status, schema]) => reply(status, schema, true)),
    ...Object.entries(errors).map(([key, schema]) => reply(key, schema, false)),
  ])
}
