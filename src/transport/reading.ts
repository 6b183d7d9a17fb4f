import * as HttpClientError from "@effect/platform/HttpClientError"
import { RequestError } from "../errors.js"
import type { HeaderRecord } from "../wire/headers.js"
import { describeCause, printableCause } from "../wire/secrets.js"
import { redactUrl } from "../wire/url.js"
import { type Chunks, collect } from "./chunks.js"

export const DEFAULT_MAX_RESPONSE_BYTES = 64 * 1024 * 1024

interface Sent {
  readonly url: string
  readonly headers: HeaderRecord
}

const secretsOf = ({ headers }: Sent): Array<string> =>
  Object.entries(headers).flatMap(([name, value]) =>
    /^(accept|content-|host$)/.test(name) ? [] : [String(value), String(value).replace(/^\w+ /, "")],
  )

/** Whatever a client failed with, as an error that is safe to print. The platform's own errors hold the whole request. */
export const transportError = (target: string, sent: Sent, thrown: unknown): RequestError => {
  if (thrown instanceof RequestError) return thrown
  const url = redactUrl(sent.url)
  if (!HttpClientError.isHttpClientError(thrown)) {
    const cause = printableCause(thrown, secretsOf(sent))
    return new RequestError({ target, reason: "Transport", detail: `${url} failed: ${describeCause(cause)}`, cause })
  }
  if (thrown.reason !== "InvalidUrl")
    return transportError(target, sent, thrown.cause ?? thrown.description ?? thrown.reason)
  return new RequestError({ target, reason: "InvalidCall", detail: `"${url}" is not a full URL. Is baseUrl set?` })
}

export const tooLarge = (target: string, limit: number): RequestError =>
  new RequestError({ target, reason: "TooLarge", detail: `the reply is larger than maxResponseBytes (${limit})` })

/** Reads a body to its end or its limit. Closing the chunks is left to whoever opened them. */
export const readWhole = async (chunks: Chunks, target: string, limit: number): Promise<Uint8Array> =>
  (await collect(chunks, limit)) ?? Promise.reject(tooLarge(target, limit))
