/** What the observing middlewares say of a call. None of it is a header, a body or a query value. */

import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
import * as Option from "effect/Option"
import { catchCause, findError, isInterruptedOnly } from "#runtime/causes.js"
import { faultOfError } from "../../call/fault.js"
import type { RawReply } from "../../call/reply.js"
import { RequestError } from "../../errors.js"
import { bareHost, portOf, resolveUrl } from "../../wire/urls/url.js"

export interface Outcome {
  /** The reply's status, if there was a reply. */
  readonly status: number | undefined
  /** Why it failed, if it did: a status of 400 or more, a `RequestError`'s reason, `Interrupted` or `_OTHER`. */
  readonly errorType: string | undefined
  readonly millis: number
}

/** OpenTelemetry's conventions say that a call which its caller has cancelled is no error. */
export interface Report extends Outcome {
  readonly isCancelled: boolean
}

const errorTypeOf = (exit: Exit.Exit<RawReply, unknown>): string | undefined => {
  if (exit._tag === "Success") return exit.value.status >= 400 ? `${exit.value.status}` : undefined
  const error = Option.getOrUndefined(findError(exit.cause))
  if (error instanceof RequestError) return error.reason
  return isInterruptedOnly(exit.cause) ? "Interrupted" : "_OTHER"
}

const isCancelled = (exit: Exit.Exit<RawReply, unknown>): boolean =>
  exit._tag === "Failure" &&
  (isInterruptedOnly(exit.cause) || faultOfError(Option.getOrUndefined(findError(exit.cause))) === "cancelled")

/** OpenTelemetry's attributes for the server of a URL. */
export const serverAttributes = (address: string): Readonly<Record<string, string | number>> => {
  const url = resolveUrl(address)
  return url ? { "server.address": bareHost(url), "server.port": Number(portOf(url)) } : {}
}

/** Reports how an exchange ended. A reporter that fails is logged, and changes nothing. */
export const reporting = <E>(
  exchange: Effect.Effect<RawReply, E>,
  report: (outcome: Report) => Effect.Effect<unknown, unknown>,
): Effect.Effect<RawReply, E> =>
  Effect.flatMap(Clock.currentTimeNanos, (began) =>
    Effect.onExit(exchange, (exit) =>
      Effect.flatMap(Clock.currentTimeNanos, (ended) =>
        report({
          status: exit._tag === "Success" ? exit.value.status : undefined,
          errorType: errorTypeOf(exit),
          isCancelled: isCancelled(exit),
          millis: Number(ended - began) / 1e6,
        }),
      ).pipe(catchCause((cause) => Effect.logError("A call could not be reported", cause))),
    ),
  )
