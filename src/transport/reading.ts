import { RequestError } from "../errors.js"
import type { HeaderRecord } from "../wire/headers.js"
import { describeCause, printableCause } from "../wire/secrets.js"
import { redactUrl } from "../wire/url.js"
import { type Chunks, collect } from "./chunks.js"
import { isClientError } from "./platform.js"

export const DEFAULT_MAX_RESPONSE_BYTES = 64 * 1024 * 1024

interface Sent {
  readonly url: string
  readonly headers: HeaderRecord
}

const secretsOf = ({ headers }: Sent): Array<string> =>
  Object.entries(headers).flatMap(([name, value]) => {
    if (/^(accept|content-|host$)/.test(name)) return []
    const text = String(value)
    return [text, ...(name === "cookie" ? text.split(/;? *[^=;]*=/) : [text.replace(/^\w+ /, "")])]
  })

export const notFullUrl = (target: string, url: string): RequestError =>
  new RequestError({ target, reason: "InvalidCall", detail: `"${redactUrl(url)}" is not a full URL. Is baseUrl set?` })

/** An error and its causes. */
const causesOf = (thrown: unknown): Array<unknown> => {
  const causes = [thrown]
  while (causes.length < 5 && Object(causes.at(-1)).cause) causes.push(Object(causes.at(-1)).cause)
  return causes
}

// Node's `fetch` has deadlines of its own, of five minutes.
const isTimeout = (cause: unknown): boolean => /^UND_ERR_(HEADERS|BODY)_TIMEOUT$/.test(Object(cause).code)

/** Whatever a client failed with, as an error that is safe to print. The platform's own errors hold the whole request. */
export const transportError = (target: string, sent: Sent, thrown: unknown): RequestError => {
  const causes = causesOf(thrown)
  const own = causes.find((cause) => cause instanceof RequestError && (cause === thrown || cause.target === target))
  if (own) return own as RequestError
  if (isClientError(thrown)) {
    if (thrown.reason === "InvalidUrl") return notFullUrl(target, sent.url)
    return transportError(target, sent, thrown.cause ?? thrown.description ?? thrown.reason)
  }
  const cause = printableCause(thrown, secretsOf(sent))
  const detail = `${redactUrl(sent.url)} failed: ${describeCause(cause)}`
  return new RequestError({ target, reason: causes.some(isTimeout) ? "Timeout" : "Transport", detail, cause })
}

export const tooLarge = (target: string, limit: number): RequestError =>
  new RequestError({ target, reason: "TooLarge", detail: `the reply is larger than maxResponseBytes (${limit})` })

/** Reads a body to its end or its limit. Closing the chunks is left to whoever opened them. */
export const readWhole = async (
  chunks: Chunks,
  target: string,
  limit: number,
  announced?: number,
): Promise<Uint8Array> => (await collect(chunks, limit, announced)) ?? Promise.reject(tooLarge(target, limit))
