import type * as HttpClientRequest from "#http/HttpClientRequest"
import { EMPTY_ENVIRONMENT } from "#runtime/fibers.js"
import { quietly } from "../../runtime/cancelling/lifetime.js"
import { runStream } from "../../runtime/streams/effectStreams.js"
import { isSource, isWebStream, type Source, toReadableStream, toReader } from "../../runtime/streams/reader.js"
import { isBodyless } from "../../wire/http/status.js"
import { writeJson } from "../../wire/json/write.js"
import { isAbsent } from "../../wire/values/values.js"
import { forFetch } from "../fetch/signals.js"
import { WholeId } from "../outgoing.js"

/** A request as a handler gets it. It is also a valid second argument of `fetch`. */
export interface HandlerRequest {
  /** The HTTP method, in upper case. */
  readonly method: string
  /** The full URL, query included. */
  readonly url: string
  /** By lower-case name. Only a stream of a known length has a `content-length`. */
  readonly headers: Record<string, string>
  /** Text for JSON, forms and text; bytes for bytes and multipart; a stream when the call sends one. */
  readonly body: string | Uint8Array<ArrayBuffer> | ReadableStream<Uint8Array> | undefined
  /** Set beside a stream, since `fetch` demands it then. */
  readonly duplex?: "half"
  /** Fires when the call is cancelled or times out. */
  readonly signal: AbortSignal
}

/** A reply as plain data. */
export interface HandlerReply {
  /** The HTTP status, such as 200. */
  readonly status: number
  /** Default: the usual phrase for the status. */
  readonly statusText?: string | undefined
  /** An array repeats its header. Default: none. */
  readonly headers?: Headers | Readonly<Record<string, unknown>> | undefined
  /** Text, bytes, a `Blob` or a stream of bytes is the body as it is. Any other value is written as JSON. */
  readonly body?: unknown
}

const TEXTUAL = /^text\/|[/+]json\b|\/x-www-form-urlencoded\b/i

const asText = (bytes: Uint8Array): string | undefined => {
  try {
    return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes)
  } catch {
    return undefined
  }
}

export const toHandlerRequest = async (
  { method, headers: given, body: offered }: HttpClientRequest.HttpClientRequest,
  url: URL,
  signal: AbortSignal,
): Promise<HandlerRequest> => {
  const body = WholeId in offered ? (offered[WholeId] as typeof offered) : offered
  const { "content-length": length, ...headers }: Record<string, string> = given
  if (length && body._tag === "Stream") headers["content-length"] = length
  const request = { method, url: url.href, headers, signal: forFetch(signal) }
  if (body._tag === "Empty") return { ...request, body: undefined }
  if (body._tag === "Stream")
    return { ...request, body: toReadableStream(runStream(EMPTY_ENVIRONMENT, body.stream)), duplex: "half" }
  const encoded = new Response((body._tag === "FormData" ? body.formData : body.body) as BodyInit)
  const contentType = headers["content-type"] ?? encoded.headers.get("content-type") ?? undefined
  if (contentType) headers["content-type"] = contentType
  const bytes = new Uint8Array(await encoded.arrayBuffer())
  return { ...request, body: (TEXTUAL.test(contentType ?? "") ? asText(bytes) : undefined) ?? bytes }
}

const isBytes = (body: unknown): body is BodyInit =>
  ArrayBuffer.isView(body) || body instanceof ArrayBuffer || body instanceof Blob || isWebStream(body)

/** Closes the body of a reply that nobody will read. */
export const discard = ({ body }: Response | HandlerReply): void => {
  if (isSource(body)) quietly(() => toReader(body).close())
}

export const toWebResponse = (reply: Response | HandlerReply): Response => {
  if (typeof reply?.status !== "number")
    throw new TypeError("the handler must give a Response or { status, headers, body }")
  // By shape, since a `Response` of the undici package is no instance of the global one.
  if ("bodyUsed" in reply) return reply
  const { status, statusText = "", body, headers: given = {} } = reply
  const headers = new Headers()
  for (const [name, values] of given instanceof Headers ? given : Object.entries(given)) {
    for (const value of [values].flat()) if (!isAbsent(value)) headers.append(name, String(value))
  }
  const init = { status, statusText, headers }
  if (isBodyless(status)) discard(reply)
  if (body === undefined || isBodyless(status)) return new Response(null, init)
  if (isBytes(body)) return new Response(body, init)
  if (isSource(body)) return new Response(toReadableStream(toReader(body as Source<Uint8Array>)), init)

  // The handler's client has decoded this body, so what the headers say of its bytes no longer holds.
  headers.delete("content-encoding")
  headers.delete("content-length")
  const label = headers.get("content-type")?.replace(/(charset=)[^;,]*/gi, "$1utf-8")
  const isText = typeof body === "string"
  headers.set("content-type", isText ? (label ?? "text/plain") : label?.includes("json") ? label : "application/json")
  return new Response(isText ? body : writeJson(body), init)
}
