/** Turns whatever a transport fails with into a `RequestError` that holds no secret. */
import { readClientError } from "#transport/clients.js"
import { RequestError } from "../errors.js"
import { findMalformed, type HeaderRecord } from "../wire/http/headers.js"
import { describeCause, printableCause } from "../wire/secrets.js"
import { redactUrl, splitQuery } from "../wire/urls/url.js"

interface Sent {
  readonly url: string
  readonly headers: HeaderRecord
}

export const secretsOf = ({ url, headers }: Sent): Array<string> => [
  ...Object.entries(headers).flatMap(([name, value]) => {
    if (/^(accept|content-|host$)/.test(name)) return []
    const text = String(value)
    return [text, ...(name === "cookie" ? text.split(/;? *[^=;]*=/) : [text.replace(/^\w+ /, "")])]
  }),
  // In a message, a space or a quote in a URL hides where its query ends.
  ...(/[\s"]/.test(url) ? splitQuery(url)[1].split("&") : []),
]

export const notFullUrl = (target: string, url: string): RequestError =>
  new RequestError({ target, reason: "InvalidCall", detail: `"${redactUrl(url)}" is not a full URL. Is baseUrl set?` })

export const cannotSendBody = (target: string): RequestError =>
  new RequestError({ target, reason: "InvalidCall", detail: "fetch cannot send a body with GET. NodeTransport can" })

/** A field of another library's error, whose getter may throw. */
const fieldOf = (error: unknown, name: string): unknown => {
  try {
    return Object(error)[name]
  } catch {
    return undefined
  }
}

const hasText = (error: unknown, name: string, pattern: RegExp): boolean => {
  const value = fieldOf(error, name)
  return typeof value === "string" && pattern.test(value)
}

const isTypeError = (error: unknown, message: RegExp): boolean =>
  hasText(error, "name", /^TypeError$/) && hasText(error, "message", message)

/** An error and its causes. */
const causesOf = (thrown: unknown): Array<unknown> => {
  const causes = [thrown]
  for (let cause = fieldOf(thrown, "cause"); cause && causes.length < 5; cause = fieldOf(cause, "cause"))
    causes.push(cause)
  return causes
}

// The digests that Next's `unstable_rethrow` knows. Importing that function would make every app depend on Next.
const NEXT_DIGEST = /^(NEXT_|DYNAMIC_SERVER_USAGE$|HANGING_PROMISE_REJECTION$|BAILOUT_TO_CLIENT_SIDE_RENDERING$)/

/** What the `fetch` of Next.js has thrown to stop a render, if it has. Next must get that very error back. */
export const controlFlowErrorIn = (thrown: unknown): unknown =>
  causesOf(thrown).find((cause) => hasText(cause, "digest", NEXT_DIGEST))

// Node's `fetch` has deadlines of its own, of five minutes.
const isTimeout = (cause: unknown): boolean => hasText(cause, "code", /^UND_ERR_(HEADERS|BODY)_TIMEOUT$/)

/** Whether a client could not read the caller's file, or got a body that is not as long as the caller had said. */
export const isBadBody = (thrown: unknown): boolean =>
  causesOf(thrown).some(
    (cause) => hasText(cause, "name", /^NotReadableError$/) || hasText(cause, "code", /_REQ_CONTENT_LENGTH_MISMATCH$/),
  )

// undici, and so Node's `fetch`, keeps these for itself. A browser drops them, and `node:http` sends them.
const CONNECTION_HEADERS = ["keep-alive", "expect", "upgrade", "connection"]

/** undici says so by a code, and the `FetchHttpClient` of Effect 4 in words. */
const isRefusal = (cause: unknown): boolean =>
  typeof cause === "string"
    ? cause.includes("upgrade")
    : hasText(cause, "code", /^UND_ERR_(INVALID_ARG|NOT_SUPPORTED)$/)

/** The header that a client has refused to send, after which no retry could succeed. */
const refusedHeader = ({ headers }: Sent, causes: ReadonlyArray<unknown>): string | undefined =>
  findMalformed(headers) ?? (causes.some(isRefusal) ? CONNECTION_HEADERS.find((name) => name in headers) : undefined)

/** Whatever a client failed with, as an error that is safe to print. The platform's own errors hold the whole request. */
export const transportError = (target: string, sent: Sent, thrown: unknown): RequestError => {
  const causes = causesOf(thrown)
  const own = causes.find((cause) => cause instanceof RequestError && (cause === thrown || cause.target === target))
  if (own) return own as RequestError
  const failure = readClientError(thrown)
  if (failure?.reason === "InvalidUrl") return notFullUrl(target, sent.url)
  if (failure) return transportError(target, sent, failure.cause ?? failure.description ?? failure.reason)
  // Each `fetch` has its own words for this, such as "Request with GET/HEAD method cannot have body".
  if (isTypeError(thrown, /^(?=.*\bGET\b).*\b[Bb]ody\b/)) return cannotSendBody(target)
  if (isTypeError(thrown, /^(?=.*\bmethod\b).*\b(TRACE|TRACK|CONNECT)\b/))
    return new RequestError({ target, reason: "InvalidCall", detail: "fetch cannot send this method" })
  const header = refusedHeader(sent, causes)
  if (header)
    return new RequestError({ target, reason: "InvalidCall", detail: `the transport cannot send the header ${header}` })
  const cause = printableCause(thrown, secretsOf(sent))
  const detail = `${redactUrl(sent.url)} failed: ${describeCause(cause)}`
  return new RequestError({ target, reason: causes.some(isTimeout) ? "Timeout" : "Transport", detail, cause })
}
