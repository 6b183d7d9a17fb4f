/** Writes a reply that fits an endpoint. */
import * as Effect from "effect/Effect"
import { type Definition, errorSchemaFor } from "../../../api/definition.js"
import { replyMediaOf, streamTypeOf, takesNoBody } from "../../../api/media.js"
import { isStreamOf } from "../../../api/streams.js"
import { codecOf } from "../../../schema/codec.js"
import type { AnySchema } from "../../../schema/schema.js"
import { isToken } from "../../../wire/http/headers.js"
import { isBodyless, isSuccess, statusPhrase } from "../../../wire/http/status.js"
import { writeJson } from "../../../wire/json/write.js"
import type { Fields } from "../../../wire/values/values.js"
import type { Wish } from "../values/search.js"
import { type Faked, fakeBody, fakeHeaders, fakeItems, sampleFile, sampleText } from "./bodies.js"

export interface Outgoing {
  readonly status: number
  readonly statusText?: string
  readonly headers?: Fields
  readonly type?: string
  readonly body?: string | Uint8Array<ArrayBuffer>
}

/** A reply of the server's own. Its phrase has the message too, since that is what a `StatusError` prints. */
export const problem = (status: number, message: string, more: Fields = {}): Outgoing => ({
  status,
  statusText: message.replace(/[^ -~]/g, "?").slice(0, 300),
  type: "application/json",
  body: writeJson({ message, ...more }),
})

type Content = Pick<Outgoing, "type" | "body">

const contentOf = (endpoint: Definition, schema: AnySchema, wish: Wish): Faked<Content> => {
  const { encoding, type } = replyMediaOf(endpoint, schema, wish.status === undefined)
  if (encoding === "json") return Effect.map(fakeBody(schema, wish), (value) => ({ type, body: writeJson(value) }))
  if (encoding === "text") {
    const text = fakeBody(schema, { ...wish, name: wish.status ? "message" : "text", fallback: sampleText(type) })
    return Effect.map(text, (value) => ({ type: `${type}; charset=utf-8`, body: `${value}` }))
  }
  const file = sampleFile(type)
  return Effect.mapBoth(codecOf(schema).decode(file.bytes), {
    onSuccess: () => ({ type: file.type, body: file.bytes }),
    onFailure: ({ issues }) => issues,
  })
}

export const errorReply = (endpoint: Definition, status: number, wish: Wish): Faked<Outgoing> => {
  const schema = errorSchemaFor(endpoint, status)?.schema
  if (isBodyless(status) || (schema && takesNoBody(schema))) return Effect.succeed({ status })
  if (!schema) return Effect.succeed(problem(status, statusPhrase(status) || "Error"))
  return Effect.map(contentOf(endpoint, schema, { ...wish, wanted: undefined, status }), (content) => ({
    status,
    ...content,
  }))
}

/** `known` has the headers that are settled, by their names in lower case. */
export const successReply = (endpoint: Definition, status: number, wish: Wish, known: Fields): Faked<Outgoing> =>
  Effect.gen(function* () {
    const { response, responses = {}, responseHeaders } = endpoint
    const schema = responses[status] ?? response ?? Object.values(responses).find((each) => !takesNoBody(each))
    const declared = responseHeaders && (yield* fakeHeaders(responseHeaders, wish, known))
    const headers = { ...known, ...declared }
    if (isStreamOf(schema)) {
      const type = streamTypeOf(endpoint, schema)
      const file = schema.items ? undefined : sampleFile(type)
      return { status, headers, type: file?.type ?? type, body: file?.bytes ?? (yield* fakeItems(schema, wish)) }
    }
    if (!schema || isBodyless(status) || takesNoBody(schema)) return { status, headers }
    return { status, headers, ...(yield* contentOf(endpoint, schema, wish)) }
  })

export const isError = (status: number, { responses }: Definition): boolean =>
  !isSuccess(status) && !responses?.[status]

export const toResponse = (
  { status, statusText, headers: given = {}, type, body }: Outgoing,
  isHead: boolean,
): Response => {
  const headers = new Headers()
  for (const [name, text] of Object.entries(given))
    if (typeof text === "string" && isToken(name)) headers.set(name, text)
  const bytes = typeof body === "string" ? new TextEncoder().encode(body) : body
  if (type) headers.set("content-type", type)
  if (!isBodyless(status)) headers.set("content-length", `${bytes?.length ?? 0}`)
  return new Response(isHead || isBodyless(status) ? null : bytes, {
    status,
    statusText: statusText ?? statusPhrase(status),
    headers,
  })
}
