import * as Effect from "effect/Effect"
import type { DurationInput } from "#runtime/time.js"
import { checkOptions, millisSetting, STRING } from "../../../settings.js"
import { type Limiter, type LimitStore, memoryLimiter, type Permit } from "../limiter.js"
import { redisLimiter, type SharedLimiter, type Store } from "./redisLimiter.js"
import type { Client } from "./redisPermits.js"

/** Options of a store in Redis. */
export interface Options {
  /** An ioredis client. The store never closes it. */
  readonly client: Client
  /** Names the quota. Processes that share it must give the same key and limits. Default: `"default"`. */
  readonly key?: string | undefined
  /** How long the permits of a killed process stay taken. A living one renews them. Default: 10 seconds. */
  readonly lease?: DurationInput | undefined
  /** How long Redis may take to answer, and how long it then counts as down. Default: 1 second. */
  readonly timeout?: DurationInput | undefined
  /**
   * What happens while Redis is down. With `"fail"`, calls fail with `LimiterDown`. With `"local"`, each process allows
   * itself the whole limit. Default: `"fail"`.
   *
   * With `"local"`, running calls still count when Redis goes down or comes back.
   */
  readonly whenDown?: "fail" | "local" | undefined
}

const both = (first: Permit, second: Permit): Permit => ({
  _tag: "Pass",
  recount: Effect.andThen(first.recount, second.recount),
  leave: (sent) => Effect.andThen(first.leave(sent), second.leave(sent)),
})

/** Every call is counted in both, so that either has the true count when Redis goes down or comes back. */
const orLocal = (shared: SharedLimiter, local: Limiter): Limiter => ({
  ask: Effect.fnUntraced(function* (nested) {
    const own = yield* local.ask(nested)
    if (own._tag !== "Pass") return own
    const answer = yield* shared.ask(nested)
    if (answer._tag === "Full" || answer._tag === "Paused") return yield* Effect.as(own.leave(false), answer)
    // Redis may have taken as long as its timeout.
    yield* own.recount
    return both(answer._tag === "Pass" ? answer : shared.admit(nested), own)
  }),
  pause: (millis) => Effect.andThen(shared.pause(millis), local.pause(millis)),
})

/**
 * Holds the limits of `Middleware.rateLimit` in Redis, for processes that share one quota. Their clocks must agree.
 *
 * Priority holds only within a process, and a pause lasts a day at most. If Redis loses its data, the rate starts
 * afresh. After reconnecting, each process registers its running calls, and waits a second for the others to do so. The
 * keys begin with `effect-request-service:1:` or `semaphore:effect-request-service:1:`, where 1 is their format.
 *
 * @example
 * Middleware.rateLimit({ limit: 100, concurrency: 8, store: RedisLimit.store({ client: new Redis(url), key: "shop" }) })
 */
export const store = (options: Options): LimitStore => {
  checkOptions("RedisLimit.store", options, {
    client: undefined,
    key: STRING,
    lease: undefined,
    timeout: undefined,
    whenDown: undefined,
  })
  const { client, key = "default", whenDown = "fail" } = options
  if (typeof client?.evalsha !== "function") throw new TypeError("client must be an ioredis client")
  if (whenDown !== "fail" && whenDown !== "local") throw new TypeError(`whenDown must be "fail" or "local"`)
  const lease = millisSetting("lease", options.lease ?? 10_000)
  const timeout = millisSetting("timeout", options.timeout ?? 1000)
  const state: Store = { client, key, lease, timeout }
  return {
    open: (limits) => {
      const shared = redisLimiter(state, limits)
      return whenDown === "local" ? orLocal(shared, memoryLimiter(limits)) : shared
    },
  }
}
