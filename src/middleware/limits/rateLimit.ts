import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import type { HttpClientRequest as Request } from "#http/HttpClientRequest"
import { makeLocal, readLocal, withLocal } from "#runtime/locals.js"
import type { DurationInput } from "#runtime/time.js"
import type { Call, Middleware, Next } from "../../call/call.js"
import { faultOfReply, pauseAfter } from "../../call/fault.js"
import type { RawReply } from "../../call/reply.js"
import { invalidCall } from "../../call/routes.js"
import type { RequestError } from "../../errors.js"
import { withLifetime } from "../../runtime/cancelling/fibers.js"
import { checkOptions, countSetting, FUNCTION, having, millisSetting } from "../../settings.js"
import { DEFAULT_MAX_RETRY_AFTER } from "../../wire/http/pauses.js"
import { confirm, renewed } from "../confirm.js"
import { mayBeShared, policy, waitingAfterSharing } from "../policy.js"
import { adding, defer, type State, withState } from "../stages.js"
import { type Lane, Lanes } from "./lanes.js"
import { type LimitStore, memoryLimiter } from "./limiter.js"
import { Ticket } from "./ticket.js"

/** Options of `rateLimit`. */
export interface RateLimitOptions {
  /**
   * The most calls in any `window`. Default: 10, or no limit when `concurrency` is given.
   *
   * The real rate may be up to 20% lower, to allow for delays in the network. A server counts a call when it arrives,
   * so a call whose reply comes within a quarter of the window is counted from the time of that reply.
   */
  readonly limit?: number | undefined
  /** The time in which `limit` calls may be sent, such as `"1 minute"`. Default: 1 second. */
  readonly window?: DurationInput | undefined
  /**
   * The most calls that run at once, across the processes that share a `store`. For one process, use the queue's
   * `concurrency`. Default: no limit.
   */
  readonly concurrency?: number | undefined
  /**
   * While more than this is left of a pause that the server asked for, calls fail with `RateLimited`. Default: 60
   * seconds.
   *
   * A pause lasts at most an hour, or twice this if that is longer.
   */
  readonly maxRetryAfter?: DurationInput | undefined
  /**
   * Gives each key a rate, a concurrency and a pause of its own. An idle key is forgotten. Default: all calls share one.
   *
   * A second `rateLimit` without a `key` pauses all keys after any 429.
   *
   * @example
   * key: (call) => String(call.meta.tenant)
   */
  readonly key?: ((call: Call) => string) | undefined
  /** Shares the limits between processes: see `RedisLimit.store`. Default: this process's memory. */
  readonly store?: LimitStore | undefined
}

const HOUR = 3_600_000
const NO_LIMIT = Number.POSITIVE_INFINITY

const readKey = (keyOf: RateLimitOptions["key"], call: Call): Effect.Effect<string | undefined, RequestError> => {
  if (!keyOf) return Effect.succeed(undefined)
  // `Next` does not name what the app's own code throws.
  const reading = Effect.try({ try: (): unknown => keyOf(call), catch: (thrown) => thrown as RequestError })
  return Effect.flatMap(reading, (key) =>
    typeof key === "string"
      ? Effect.succeed(key)
      : Effect.fail(invalidCall(call.target, `the key of rateLimit must give a string, but gave ${typeof key}`)),
  )
}

/**
 * Sends at most `limit` calls in any `window`. The rest wait, by priority and then in order. A 429 pauses all calls for
 * as long as it asks, or else for one window. Services that are given the same middleware share its limit.
 *
 * Each retry counts, and a hit of the cache does not. A 403 or 503 that names a time pauses calls too.
 *
 * A server asks for a pause with `retry-after-ms` or `Retry-After`. Without those, a 403 or 429 asks for one until its
 * spent quota is reset. These all ask for two minutes:
 *
 * - `RateLimit: "api";r=0;t=120`, or `RateLimit: limit=100, remaining=0, reset=120`
 * - `X-RateLimit-Remaining: 0`, with `X-RateLimit-Reset: 120` or `X-RateLimit-Reset-After: 120`
 * - `X-RateLimit-Remaining-Tokens: 0` with `X-RateLimit-Reset-Tokens: 2m0s`, and the same for `Requests`
 *
 * The prefixes `X-Rate-Limit-` and `RateLimit-` work too, and a number of a billion or more is a Unix time. Times are
 * compared with the reply's `Date`, so the clocks need not agree.
 *
 * With `cache` or `dedupe`, a GET learns that it must wait only after your own middleware and `beforeFire` have run. If
 * the wait passes 100 ms, those that are listed after the limit run again when it ends, so that a signature is fresh. A
 * `beforeFire` that changes nothing runs once.
 *
 * @example
 * Middleware.rateLimit({ limit: 100, window: "1 minute" })
 */
export const rateLimit = (options: RateLimitOptions = {}): Middleware => {
  checkOptions("rateLimit", options, {
    limit: undefined,
    window: undefined,
    concurrency: undefined,
    maxRetryAfter: undefined,
    key: FUNCTION,
    store: having("made by RedisLimit.store({ client })", "open"),
  })
  const window = millisSetting("window", options.window ?? 1000)
  const cap = millisSetting("maxRetryAfter", options.maxRetryAfter ?? DEFAULT_MAX_RETRY_AFTER)
  // A mistaken `Retry-After` must not stop every call for years. If the pause was meant, the server will say so again.
  const longestPause = Math.max(HOUR, 2 * cap)
  const limits = {
    window,
    limit: countSetting("limit", options.limit ?? (options.concurrency === undefined ? 10 : NO_LIMIT), 1),
    concurrency: countSetting("concurrency", options.concurrency ?? NO_LIMIT, 1),
  }
  const { key: keyOf, store } = options
  const open = (key: string | undefined) =>
    store ? store.open(keyOf ? { ...limits, key } : limits) : memoryLimiter(limits)
  // Opened now, so that a store refuses wrong limits here and not in some call.
  const unkeyed = open(keyOf && "")
  const lanes = new Lanes((key) => (keyOf ? open(key) : unkeyed), window)
  const settings = { ...limits, maxRetryAfter: cap }
  /** The keys of the calls inside which the present one is made. */
  const heldKeys = makeLocal<ReadonlyArray<string | undefined>>([])

  const obeyPause = (lane: Lane, reply: RawReply, now: number): Effect.Effect<unknown> => {
    const asked = faultOfReply(reply) === "quota" || reply.status === 503 ? pauseAfter(reply, now) : undefined
    if (reply.status !== 429 && !asked) return Effect.void
    const millis = Math.min(asked ?? Math.min(window, cap), longestPause)
    lane.pauses++
    lane.pausedUntil = Math.max(lane.pausedUntil, now + millis)
    return lane.limiter.pause(millis)
  }

  /** Uses a key's lane with a new ticket, whose permit is given back unless it is spent. */
  const withTicket = (
    key: string | undefined,
    call: Call,
    nested: boolean,
    use: (ticket: Ticket) => ReturnType<Next>,
  ): ReturnType<Next> =>
    withLifetime((lifetime) => {
      const ticket = new Ticket(lanes, key, settings, call, nested)
      lifetime.hold(() => ticket.hasEnded || Effect.runFork(ticket.end))
      // The call waits for a store that is slow to take its permit back.
      return Effect.ensuring(use(ticket), ticket.end)
    })

  /** A call's first request uses the permit that the call has waited for. Each later one needs another. */
  const limited = Effect.fnUntraced(function* (first: Ticket, given: Request, next: Next, call: Call) {
    let isUsed = false
    let seen: RawReply | undefined
    const count: Middleware = (final, send) => {
      const spend = (ticket: Ticket): ReturnType<Next> => {
        const add = (state: State) => ({ ...adding(state, "confirm", confirm), tickets: [...state.tickets, ticket] })
        return Effect.tap(withState(call, add, send)(final), (reply) =>
          Effect.flatMap(Clock.currentTimeMillis, (now) => {
            seen = reply
            return Effect.andThen(obeyPause(ticket.lane, reply, now), ticket.answered(now))
          }),
        )
      }
      first.keep()
      const sending = isUsed ? withTicket(first.lane.key, call, first.needsNoPlace, spend) : spend(first)
      isUsed = true
      return Effect.ensuring(sending, rest)
    }
    // With keys or a cache, a call that this one comes to wait for may need its place.
    const rest = Effect.sync(() => (keyOf || mayBeShared(call) ? first.startExpiry() : first.keep()))

    // The middleware further on is to see the credentials that will be sent.
    const request = (yield* first.obtain) ? yield* renewed(given, call) : given
    yield* rest
    const keys = [...(yield* readLocal(heldKeys)), first.lane.key]
    const reply = yield* withLocal(defer("count", count, next, call)(request), heldKeys, keys)
    // Middleware further on may have got the reply in a way of its own.
    first.isSpent ||= !mayBeShared(call)
    if (reply !== seen) yield* obeyPause(first.lane, reply, yield* Clock.currentTimeMillis)
    return reply
  })

  return policy(
    waitingAfterSharing((request, next, call) =>
      Effect.flatMap(readLocal(heldKeys), (held) =>
        Effect.flatMap(readKey(keyOf, call), (key) =>
          withTicket(key, call, held.includes(key), (ticket) => limited(ticket, request, next, call)),
        ),
      ),
    ),
  )
}
