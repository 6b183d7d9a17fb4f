/**
 * Where a built-in policy runs: where it is listed if that is safe, and otherwise at a later stage.
 *
 * The list is never rearranged, because a wrapper hides what a function is. So a policy that is not safe where it
 * stands defers itself, and knowing that a function is built in only lets a policy run sooner.
 * `test/middleware/stacks.test.ts` holds that for drawn stacks of policies, at length with `STACKS=600`.
 */

import * as Effect from "effect/Effect"
import type { Call, Chain, Middleware, Next } from "../call/call.js"
import { entryBefore, type Link, PlaceId } from "../call/chain.js"
import type { Service } from "../call/context.js"
import { abortable, withLifetime } from "../runtime/cancelling/fibers.js"
import { Lifetime } from "../runtime/cancelling/lifetime.js"
import { timersOf } from "../runtime/cancelling/timers.js"
import { chainOf, defer, runDeferred, type Stage } from "./stages.js"

/** The built-in policies that add no credential, and whether each shares replies. Any other middleware may do anything. */
const policies = /* @__PURE__ */ new WeakMap<object, boolean>()

/** The services in whose calls a wrapped `cache` or `dedupe` has run. */
const sharingServices = /* @__PURE__ */ new WeakSet<Service>()

export const isPolicy = (middleware: object): boolean => policies.has(middleware)

const hasSharing = ({ entries }: Chain): boolean => entries.some(({ middleware }) => policies.get(middleware))

/** Whether a `cache` or `dedupe` may answer a call. */
export const mayBeShared = (call: Call): boolean => {
  const { chain, service } = call.context?.() ?? {}
  return chain !== undefined && service !== undefined && (sharingServices.has(service) || hasSharing(chain))
}

/** The last stage that may run in front of `next`. There is none if anything behind it may add a credential. */
const safeStage = (next: Link, call: Call): Stage | undefined => {
  const [chain, place] = [chainOf(call), next[PlaceId]]
  if (!chain || place === undefined) return undefined
  const behind = chain.entries.slice(place).map(({ middleware }) => policies.get(middleware))
  if (behind.includes(undefined)) return undefined
  return behind.includes(true) ? "share" : "guard"
}

/** Whether nothing that is known of can hold up the request that `next` is given. */
export const isLast = (next: Link, call: Call): boolean => {
  const chain = chainOf(call)
  return !chain || (!chain.last && next[PlaceId] === chain.entries.length)
}

/** Notes that the entry in front of `next` is a built-in middleware, or wraps one. */
export const noteBuiltIn = (next: Link, call: Call): void => {
  const chain = chainOf(call)
  const entry = chain && entryBefore(next, chain)
  if (entry) entry.isOwn = false
}

/** Runs a middleware where it is listed, after the stages that are due there. */
const inPlace =
  (middleware: Middleware): Middleware =>
  (request, next, call) =>
    chainOf(call)?.last
      ? runDeferred(safeStage(next, call), request, (given) => middleware(given, next, call), call)
      : middleware(request, next, call)

/** Runs a middleware at a stage, which is at once if nothing behind it has to come first. */
const atStage =
  (stage: Stage, middleware: Middleware<never, unknown>): Middleware =>
  (request, next, call) =>
    defer(stage, middleware, (given) => runDeferred(safeStage(next, call), given, next, call), call)(request)

/** Declares that a middleware adds no credential. */
export const policy = (middleware: Middleware, shares = false): Middleware => {
  const declared: Middleware = (request, next, call) => {
    noteBuiltIn(next, call)
    return middleware(request, next, call)
  }
  policies.set(declared, shares)
  return declared
}

/** A policy that only passes requests on, and so runs where it is listed. */
export const passing = (middleware: Middleware): Middleware => policy(inPlace(middleware))

/** A policy that answers one call with the reply to another. It runs after everything that may add a credential. */
export const sharing = <R>(middleware: Middleware<never, R>): Middleware<never, R> =>
  policy((request, next, call) => {
    const { chain, service } = call.context?.() ?? {}
    if (!chain || !service) return middleware(request, next, call) as ReturnType<Next> // the caller has its services
    if (!hasSharing(chain)) sharingServices.add(service)
    return atStage("share", middleware)(request, next, call)
  }, true)

/** Runs a middleware after the policies that share replies, so that it sees only the requests that are sent. */
export const afterSharing =
  (middleware: Middleware): Middleware =>
  (request, next, call) =>
    (mayBeShared(call) ? atStage("guard", middleware) : inPlace(middleware))(request, next, call)

const MAX_LATE_WAIT = 100

/**
 * `afterSharing` for a middleware that may wait. The app's own code that is listed after it has run by then, and may have
 * signed the request with the time. So if the wait is long, the request starts again, and waits where this is listed.
 */
export const waitingAfterSharing =
  (middleware: Middleware): Middleware =>
  (request, next: Link, call) => {
    const { chain, tally } = call.context?.() ?? {}
    if (!chain || request.method !== "GET" || !mayBeShared(call)) return inPlace(middleware)(request, next, call)
    if (safeStage(next, call)) return atStage("guard", middleware)(request, next, call)
    const restart = new Lifetime()
    const timed: Middleware = (final, send) => {
      const hasOwnCode = chain.entries.slice(next[PlaceId]).some(({ isOwn }) => isOwn)
      if (!hasOwnCode || tally?.attempts.length) return middleware(final, send, call)
      return withLifetime((lifetime, fiber) => {
        lifetime.defer(timersOf(fiber)(MAX_LATE_WAIT, () => tally?.isShared || restart.end()))
        const onward: Next = (passed) => {
          lifetime.end()
          return send(passed)
        }
        return middleware(final, onward, call)
      })
    }
    return Effect.matchEffect(abortable(atStage("guard", timed)(request, next, call), call.target, restart), {
      onSuccess: Effect.succeed,
      onFailure: (error) => (restart.hasEnded ? middleware(request, next, call) : Effect.fail(error)),
    })
  }
