import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import { Waiters } from "../../runtime/waiting.js"

export interface Limits {
  readonly limit: number
  readonly window: number
  readonly concurrency: number
}

/** Lets one call through. */
export interface Permit {
  readonly _tag: "Pass"
  /** Counts the call from now, and no longer from when it was let through. */
  readonly recount: Effect.Effect<unknown>
  /** Ends the call's part in the limit on concurrent calls, and in the rate too if it was never sent. */
  readonly leave: (sent: boolean) => Effect.Effect<unknown>
}

export type Answer =
  | Permit
  | { readonly _tag: "Full"; readonly wait: Effect.Effect<unknown> }
  | { readonly _tag: "Paused"; readonly millis: number }
  | { readonly _tag: "Down"; readonly cause: unknown }

/** Counts the calls of one limit. */
export interface Limiter {
  /** Answers promptly. A `nested` call is made by one that has a permit, and does not count as a concurrent call. */
  readonly ask: (nested: boolean) => Effect.Effect<Answer>
  readonly pause: (millis: number) => Effect.Effect<unknown>
}

/** Holds a limit somewhere other than in this process. Made by `RedisLimit.store`. */
export interface LimitStore {
  /** Called once by each `rateLimit` that is given this store. */
  readonly open: (limits: Limits) => Limiter
}

const atNow = <A>(use: (now: number) => A): Effect.Effect<A> => Effect.map(Clock.currentTimeMillis, use)

/** A sliding window, so that no stretch of that length holds more than `limit` calls. */
export const memoryLimiter = ({ limit, window, concurrency }: Limits): Limiter => {
  /** The calls of the last window, the oldest first. */
  const counted = new Set<{ until: number }>()
  const waiters = new Waiters()
  let running = 0
  let pausedUntil = 0

  const grant = (now: number, concurrent: number): Permit => {
    const call = { until: now + window }
    if (Number.isFinite(limit)) counted.add(call)
    running += concurrent
    return {
      _tag: "Pass",
      recount: atNow((later) => {
        call.until = later + window
        if (counted.delete(call)) counted.add(call)
      }),
      leave: (sent) =>
        Effect.sync(() => {
          if (!sent) counted.delete(call)
          running -= concurrent
          waiters.notify()
        }),
    }
  }

  const answer = (now: number, nested: boolean): Answer => {
    if (pausedUntil > now) return { _tag: "Paused", millis: pausedUntil - now }
    for (const call of counted) {
      if (call.until <= now) counted.delete(call)
      else if (counted.size >= limit) return { _tag: "Full", wait: Effect.sleep(call.until - now) }
      else break
    }
    if (nested || running < concurrency) return grant(now, nested ? 0 : 1)
    return { _tag: "Full", wait: waiters.until(() => running < concurrency) }
  }

  return {
    ask: (nested) => atNow((now) => answer(now, nested)),
    pause: (millis) =>
      atNow((now) => {
        pausedUntil = Math.max(pausedUntil, now + millis)
      }),
  }
}
