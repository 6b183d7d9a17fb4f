/** Adds to an error what the call has seen: its attempts and its reply. What an error has already, it keeps. */
import { type Attempt, isServiceError, MimeError, RequestError } from "../errors.js"
import { lossyText, MAX_QUOTED_BYTES } from "../wire/framing/bytes.js"
import { mediaTypeOf } from "../wire/http/mediaType.js"
import { redactUrl } from "../wire/urls/url.js"
import type { Reply } from "./reply.js"
import type { Tally, Tried } from "./tally.js"

/** A reply, with a body if that has arrived. */
export type Replied = Pick<Reply, "status" | "headers" | "url"> & { readonly body?: unknown }

/** Only for an error that has just been made. One of the app's may be a constant, which every user's call fails with. */
export const withReply = <E>(error: E, { status, headers, url, body }: Replied): E => {
  if (!isServiceError(error)) return error
  // A reply that was cut off is none. Programs read `error.status ?? error.reason`, and would take it for a success.
  if (error instanceof RequestError && /Transport|Timeout|Aborted/.test(error.reason)) return error
  const quoted = (bytes: Uint8Array): string =>
    lossyText(bytes.subarray(0, MAX_QUOTED_BYTES), mediaTypeOf(headers["content-type"]).charset)
  const add = (name: string, value: unknown, enumerable = false): unknown =>
    value === undefined || Object.hasOwn(error, name) || Reflect.defineProperty(error, name, { value, enumerable })
  add("status", status, true)
  add("url", redactUrl(url), true)
  add("headers", headers)
  add("body", error instanceof MimeError && body instanceof Uint8Array ? quoted(body) : body)
  return error
}

const summaryOf = ({ now, start, end = now(), outcome = "Aborted" }: Tried): Attempt => ({
  ...(typeof outcome === "number" ? { status: outcome } : { reason: outcome }),
  millis: Math.round((end - start) * 100) / 100,
})

/** Leaves alone an error of the app's, and one from a call that a hook has made. */
export const withAttempts = <E>(error: E, target: string, tally: Tally | undefined): E => {
  // The transport has refused to send the others.
  const sent = tally?.attempts.filter(({ outcome }) => outcome !== "InvalidCall")
  if (sent?.length && isServiceError(error) && error.target === target && error.attempts.length === 0)
    Reflect.defineProperty(error, "attempts", { value: sent.map(summaryOf), enumerable: sent.length > 1 })
  return error
}
