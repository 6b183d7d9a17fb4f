/** What the auth middlewares share: reading a secret, and refusing to send without one. */

import * as Effect from "effect/Effect"
import { isPromiseLike } from "effect/Predicate"
import * as Redacted from "effect/Redacted"
import type * as Api from "../../api/Api.js"
import type { AsyncCall, Call } from "../../call/call.js"
import { runAsync } from "../../call/promises.js"
import { RequestError } from "../../errors.js"
import { lift } from "../../runtime/lift.js"
import type { Kind } from "../../settings.js"

/**
 * A value, an effect that gives it, or for plain apps a function that does. The last two are run for each call.
 *
 * A request that has waited, as for a rate limit or a retry, reads its credential again, so that it is sent with a
 * current one. A write keeps its first token or key if the source now gives another, since that may be another user's.
 * If your own middleware signs the credential, list it after `rateLimit` and `retry`.
 *
 * When two auth middlewares in one list use the same header, query name or cookie, the first keeps it. That of a child
 * client, a call or `when` replaces the one around it. If the inner one is wrapped in a function of your own, the outer
 * credential is still read, and the middleware between the two sees it before it is taken out.
 */
export type Source<T, E = never, R = never, A extends Api.Any = Api.Any> =
  T | Effect.Effect<T, E, R> | ((call: AsyncCall<A>) => T | PromiseLike<T>)

/** A credential, or nothing when there is none. */
export type Secret = string | Redacted.Redacted<string> | null | undefined

const isLazy = (value: unknown): boolean =>
  typeof value === "function" || Effect.isEffect(value) || isPromiseLike(value)

export const SECRET: Kind = [
  "a string, a Redacted, an effect, or a function that gives one",
  (value) => typeof value === "string" || Redacted.isRedacted(value) || isLazy(value),
]

export const ROLES: Kind = [
  "an array, an effect, or a function that gives one",
  (value) => Array.isArray(value) || isLazy(value),
]

// The source's own type has accounted for its errors and services.
export const read = <T, E, R, A extends Api.Any>(source: Source<T, E, R, A>, call: Call): Effect.Effect<T, E, R> =>
  (typeof source === "function" && !Effect.isEffect(source)
    ? runAsync(call, source as (call: AsyncCall) => unknown)
    : lift(source)) as Effect.Effect<T, E, R>

const textOf = (secret: Secret): string => {
  const text = typeof secret === "object" && Redacted.isRedacted(secret) ? Redacted.value(secret) : secret
  return typeof text === "string" ? text : ""
}

/** Gives `""` when there is none. */
export const readSecret = <E, R, A extends Api.Any>(
  source: Source<Secret, E, R, A>,
  call: Call,
): Effect.Effect<string, E, R> =>
  typeof source === "string" ? Effect.succeed(source) : Effect.map(read(source, call), textOf)

export const veto = ({ target }: Call, detail: string): Effect.Effect<never, RequestError> =>
  Effect.fail(new RequestError({ target, reason: "Vetoed", detail }))
