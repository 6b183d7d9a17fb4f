import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import { Waiters } from "../../runtime/context/waiting.js"
import { List } from "../../runtime/list.js"

export interface Limits {
  readonly limit: number
  readonly window: number
  readonly concurrency: number
  /** What the `key` option of `rateLimit` has given. Each key has these limits to itself. */
  readonly key?: string | undefined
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
  /** Called once by each `rateLimit` that is given this store, and again whenever one of its keys comes into use. */
  readonly open: (limits: Limits) => Limiter
}

const atNow = <A>(use: (now: number) => A): Effect.Effect<A> => Effect.map(Clock.currentTimeMillis, use)

/** A sliding window, so that no stretch of that length holds more than `limit` calls. There may be one for each of many keys. */
class MemoryLimiter implements Limiter {
  /** When each call of the last window stops counting, the earliest first. */
  private readonly counted = new List<number>()
  private waiters: Waiters | undefined
  private running = 0
  private pausedUntil = 0

  constructor(private readonly limits: Limits) {}

  ask(nested: boolean): Effect.Effect<Answer> {
    return atNow((now) => this.answer(now, nested))
  }

  pause(millis: number): Effect.Effect<void> {
    return atNow((now) => {
      this.pausedUntil = Math.max(this.pausedUntil, now + millis)
    })
  }

  private answer(now: number, nested: boolean): Answer {
    const { counted, limits } = this
    if (this.pausedUntil > now) return { _tag: "Paused", millis: this.pausedUntil - now }
    while (counted.first !== undefined && counted.first <= now) counted.shift()
    if (counted.first !== undefined && counted.length >= limits.limit)
      return { _tag: "Full", wait: Effect.sleep(counted.first - now) }
    if (nested || this.running < limits.concurrency) return this.grant(now, nested ? 0 : 1)
    this.waiters ??= new Waiters()
    return { _tag: "Full", wait: this.waiters.until(() => this.running < limits.concurrency) }
  }

  private grant(now: number, concurrent: number): Permit {
    const { counted, limits } = this
    let link = Number.isFinite(limits.limit) ? counted.push(now + limits.window) : undefined
    this.running += concurrent
    return {
      _tag: "Pass",
      recount: atNow((later) => {
        if (link && counted.remove(link)) link = counted.push(later + limits.window)
      }),
      leave: (sent) =>
        Effect.sync(() => {
          if (link && !sent) counted.remove(link)
          this.running -= concurrent
          this.waiters?.notify()
        }),
    }
  }
}

export const memoryLimiter = (limits: Limits): Limiter => new MemoryLimiter(limits)
