/** Writes one attempt as an entry of a HAR. */
import type { HttpClientRequest as Request } from "#http/HttpClientRequest"
import type { Call } from "../../call/call.js"
import type { RawReply } from "../../call/reply.js"
import type { RequestError } from "../../errors.js"
import { fullUrl, lengthOf } from "../../transport/outgoing.js"
import { decodeText } from "../../wire/framing/charset.js"
import type { HeaderRecord } from "../../wire/http/headers.js"
import { mediaTypeOf } from "../../wire/http/mediaType.js"
import { locate, pairsIn } from "../../wire/urls/url.js"
import { bytesOf } from "../../wire/values/values.js"
import type { Content, Entry, Pair } from "./recording.js"
import { Redactor } from "./redactor.js"
import { Secrets } from "./secrets.js"

export interface Exchange {
  readonly call: Call
  readonly request: Request
  readonly reply: RawReply | undefined
  /** It has neither this nor a reply if it was interrupted. */
  readonly error: RequestError | undefined
  /** When it began, as `Date.now` counts. */
  readonly start: number
  readonly millis: number
}

const MAX_BODY_BYTES = 1024 * 1024

const COMMON = { httpVersion: "", cookies: [], headersSize: -1 }

const headersOf = (headers: HeaderRecord, redactor: Redactor): Array<Pair> =>
  Object.entries(headers).flatMap(([name, value]) =>
    /^(set-)?cookie2?$/i.test(name) ? [] : { name, value: redactor.named(name, value) },
  )

const asText = (bytes: Uint8Array, label: string): string | undefined => {
  try {
    return decodeText(bytes, mediaTypeOf(label).charset)
  } catch {
    return undefined
  }
}

/** A body that is too large is left out whole, since a cut could split a secret. */
const contentOf = (bytes: Uint8Array | undefined, mimeType: string, redactor: Redactor): Content => {
  if (!bytes) return { size: -1, mimeType, comment: "A stream or an incomplete body is not kept" }
  const size = bytes.length
  if (size > MAX_BODY_BYTES) return { size, mimeType, comment: "A body of more than 1 MB is not kept" }
  const text = asText(bytes, mimeType)
  if (text !== undefined) return { size, mimeType, text: redactor.text(text) }
  // Bytes may have text among them, as a multipart body does.
  const characters = Array.from(bytes, (byte) => String.fromCharCode(byte)).join("")
  const clean = redactor.text(characters).replace(/[^\0-\xff]/g, "?")
  return { size, mimeType, text: btoa(clean), encoding: "base64" }
}

const postDataOf = ({ body, headers }: Request, redactor: Redactor): Pick<Entry["request"], "postData"> => {
  if (body._tag === "Empty") return {}
  const held: unknown = "body" in body ? body.body : undefined
  const bytes = typeof held === "string" ? new TextEncoder().encode(held) : bytesOf(held)
  const { mimeType, text = "", encoding, comment } = contentOf(bytes, headers["content-type"] ?? "", redactor)
  return { postData: { mimeType, text, ...(encoding && { _encoding: encoding }), ...(comment && { comment }) } }
}

export const entryOf = (exchange: Exchange, redact: ReadonlyArray<string>): Entry => {
  const { call, request, reply, error, start, millis } = exchange
  const { status = 0, headers = {} } = reply ?? error ?? {}
  const setCookie = reply?.setCookie ?? headers["set-cookie"]?.split(",") ?? []
  const redactor = new Redactor(new Secrets(redact, call, request, setCookie))
  const addressOf = (given: string): string => {
    const located = locate(given)
    return located ? redactor.url(located, call.route) : "about:invalid"
  }
  const url = addressOf(fullUrl(request))
  return {
    startedDateTime: new Date(start).toISOString(),
    time: millis,
    request: {
      method: request.method,
      url,
      ...COMMON,
      headers: headersOf(request.headers, redactor),
      queryString: Array.from(pairsIn(url), ([name, value]) => ({ name, value })),
      ...postDataOf(request, redactor),
      bodySize: request.body._tag === "Empty" ? 0 : (lengthOf(request.body) ?? -1),
    },
    response: {
      status,
      statusText: redactor.text(reply?.statusText ?? ""),
      ...COMMON,
      headers: headersOf(headers, redactor),
      content: contentOf(reply?.stream ? undefined : reply?.body, headers["content-type"] ?? "", redactor),
      redirectURL: redactor.text(headers.location ?? ""),
      bodySize: -1,
      ...(reply?.redirected && { _url: addressOf(reply.url) }),
      ...(!reply && { _error: error?.reason ?? "Aborted" }),
    },
    cache: {},
    timings: { send: 0, wait: millis, receive: 0 },
  }
}
