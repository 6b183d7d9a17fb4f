import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"

export interface Limits {
  readonly limit: number
  readonly window: number
  readonly concurrency: number
}

/** Leave for one call to go. */
export interface Pass {
  readonly _tag: "Pass"
  /** Counts the call from now, and no longer from when it was let through. */
  readonly recount: Effect.Effect<unknown>
  /** Ends the call's part in the limit on concurrent calls, and in the rate too if it was never sent. */
  readonly leave: (sent: boolean) => Effect.Effect<unknown>
}

export type Answer =
  | Pass
  | { readonly _tag: "Full"; readonly wait: Effect.Effect<unknown> }
  | { readonly _tag: "Paused"; readonly millis: number }
  | { readonly _tag: "Down"; readonly cause: unknown }

/** The books of one limit. */
export interface Ledger {
  /** Answers promptly. A `nested` call is made by one that has a pass, and shares its place among concurrent calls. */
  readonly ask: (nested: boolean) => Effect.Effect<Answer>
  readonly pause: (millis: number) => Effect.Effect<unknown>
}

/** Holds a limit somewhere other than in this process. Made by `RedisLimit.store`. */
export interface LimitStore {
  readonly open: (limits: Limits) => Ledger
}

const atNow = <A>(use: (now: number) => A): Effect.Effect<A> => Effect.map(Clock.currentTimeMillis, use)

/** A sliding window, so that no stretch of that length holds more than `limit` calls. */
export const memoryLedger = ({ limit, window, concurrency }: Limits): Ledger => {
  /** The calls of the last window, the oldest first. */
  const counted = new Set<{ until: number }>()
  const vacancy = Effect.unsafeMakeLatch(false)
  let running = 0
  let pausedUntil = 0

  const pass = (now: number, places: number): Pass => {
    const call = { until: now + window }
    if (Number.isFinite(limit)) counted.add(call)
    running += places
    return {
      _tag: "Pass",
      recount: atNow((later) => {
        call.until = later + window
        if (counted.delete(call)) counted.add(call)
      }),
      leave: (sent) => {
        if (!sent) counted.delete(call)
        running -= places
        return vacancy.open
      },
    }
  }

  const answer = (now: number, nested: boolean): Answer => {
    if (pausedUntil > now) return { _tag: "Paused", millis: pausedUntil - now }
    for (const call of counted) {
      if (call.until <= now) counted.delete(call)
      else if (counted.size >= limit) return { _tag: "Full", wait: Effect.sleep(call.until - now) }
      else break
    }
    if (nested || running < concurrency) return pass(now, nested ? 0 : 1)
    vacancy.unsafeClose()
    return { _tag: "Full", wait: vacancy.await }
  }

  return {
    ask: (nested) => atNow((now) => answer(now, nested)),
    pause: (millis) =>
      atNow((now) => {
        pausedUntil = Math.max(pausedUntil, now + millis)
      }),
  }
}
