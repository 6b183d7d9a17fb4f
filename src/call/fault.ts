/** The one classification of an outcome, by which every policy decides what to do about it. */

import { originalError } from "#runtime/causes.js"
import { RequestError } from "../errors.js"
import { askedPause, isRateLimited } from "../wire/http/pauses.js"
import type { CallContext } from "./context.js"
import type { RawReply } from "./reply.js"
import type { Tally } from "./tally.js"

/**
 * Whose fault an outcome is:
 * - `none`: the server has answered, with any status but those below
 * - `server`: the server that was called has broken the connection, been too slow or sent a 5xx
 * - `dependency`: something else that the call needs has failed, such as a token endpoint or a redirect's destination
 * - `quota`: the server has asked for fewer requests
 * - `policy`: a circuit breaker or a rate limit has held the request back, and will let it go later
 * - `caller`: the call cannot succeed as it was made, or the caller's own code has failed
 * - `cancelled`: the caller no longer wants it
 */
export type Fault = "none" | "server" | "dependency" | "quota" | "policy" | "caller" | "cancelled"

/** What the maker of an error knows, and its `reason` does not say. */
interface Blame {
  readonly fault: Fault
  /** Stands for the call whose request has failed. */
  readonly tally?: Tally
  /** The milliseconds for which another attempt is of no use. */
  readonly pause?: number | undefined
}

const blames = /* @__PURE__ */ new WeakMap<object, Blame>()

/** Inside a span, Effect 3 hands on a proxy of an error. */
const blameOf = (error: RequestError): Blame | undefined => blames.get(originalError(error))

/** Records whose fault an error is, unless that is known already. */
export const blame = (error: RequestError, known: Blame): RequestError => {
  if (!blameOf(error)) blames.set(originalError(error), known)
  return error
}

export const faultOfReply = (reply: RawReply): Fault => {
  if (reply.status >= 500) return reply.lastHop?.leftOrigin ? "dependency" : "server"
  return isRateLimited(reply) ? "quota" : "none"
}

/** For the call of `context`, the failure of another call, such as one that its hook has made, is a `dependency`. */
export const faultOfError = (error: unknown, context?: CallContext): Fault => {
  if (!(error instanceof RequestError)) return "caller"
  if (error.reason === "Aborted") return "cancelled"
  const { fault, tally } = blameOf(error) ?? {}
  if (fault === "policy") return fault
  if (error.reason !== "Transport" && error.reason !== "Timeout") return "caller"
  return fault === "server" && context && tally !== context.tally ? "dependency" : (fault ?? "server")
}

/** Whether a server has failed, so that the same request may succeed at once. */
export const isOutage = (fault: Fault): boolean => fault === "server" || fault === "dependency"

/** Whether the fault will pass by itself. */
export const isTemporary = (fault: Fault): boolean => isOutage(fault) || fault === "quota" || fault === "policy"

/** The milliseconds to wait before another attempt, if a server or a policy has said so. */
export const pauseAfter = (outcome: RawReply | RequestError, now: number): number | undefined =>
  outcome instanceof RequestError ? blameOf(outcome)?.pause : askedPause(outcome, now)
