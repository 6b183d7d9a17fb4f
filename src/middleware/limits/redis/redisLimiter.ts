/**
 * Format 1 of the keys, where `KEY` is the store's `key`:
 * - `semaphore:effect-request-service:1:KEY:rate` and `…:running` are sorted sets of ids, scored by the time of their
 *   call or of their lease's last renewal
 * - `effect-request-service:1:KEY:pause` expires when a pause ends
 *
 * With the `key` option of `rateLimit`, a colon and the SHA-256 of what that gives follow `KEY`.
 */
import * as Effect from "effect/Effect"
import { constVoid } from "effect/Function"
import type { Redis } from "ioredis"
import { LONGEST_TIMER } from "../../../runtime/cancelling/timers.js"
import { printableCause } from "../../../wire/secrets.js"
import { digest } from "../../../wire/values/digest.js"
import { oncePer } from "../../../wire/values/once.js"
import { uuid } from "../../../wire/values/uuid.js"
import type { Answer, Limiter, Limits, Permit } from "../limiter.js"
import { type Connection, HeldPermits } from "./heldPermits.js"
import { type Client, RedisPermits } from "./redisPermits.js"

/** What the limiters of one store share. */
export interface Store {
  readonly client: Client
  readonly key: string
  readonly lease: number
  readonly timeout: number
  /** The answer to give while Redis counts as down. */
  down?: { readonly answer: Answer; readonly until: number }
}

const DAY = 86_400_000
const TICKS = 10
/** After a reconnection, the time that other processes get to reconnect and put their permits back. */
const GRACE_MILLIS = 1000

const EXTEND_PAUSE = `if redis.call("pttl", KEYS[1]) < tonumber(ARGV[1]) then redis.call("set", KEYS[1], 1, "px", ARGV[1]) end`

/** What the limiters over one client share. */
interface ClientState extends Connection {
  /** The window of each key's rate. */
  readonly windows: Map<string, number>
  reconnectedAt: number
}

/** A client gets one listener, however many limiters use it. */
const stateOf = oncePer((client: Client & Partial<Pick<Redis, "on" | "status">>): ClientState => {
  const state: ClientState = {
    windows: new Map(),
    onReady: new Set(),
    isReady: () => (client.status ?? "ready") === "ready",
    reconnectedAt: 0,
  }
  let hasConnected = client.status === "ready"
  client.on?.("ready", () => {
    if (hasConnected) state.reconnectedAt = Date.now()
    hasConnected = true
    for (const listener of state.onReady) listener()
  })
  return state
})

/** With jitter, so that no process always asks just after another. */
const full = (millis: number): Answer => ({ _tag: "Full", wait: Effect.sleep(millis * (0.5 + Math.random())) })

/** Calls `onTimeout` after `millis`, counted in ticks so that a stall of this process is not blamed on Redis. */
const startTimeout = (millis: number, onTimeout: () => void): (() => void) => {
  let ticks = 0
  const tick = (): void => {
    if (++ticks === TICKS) onTimeout()
  }
  const timer = setInterval(tick, Math.min(millis / TICKS, LONGEST_TIMER))
  return () => clearInterval(timer)
}

/** Redis repeats the arguments of a command that it does not know, which may be `AUTH`. */
const secretsOf = ({ options }: Client & Partial<Pick<Redis, "options">>): Array<string> =>
  [options?.password, options?.sentinelPassword].filter((secret) => typeof secret === "string")

export interface SharedLimiter extends Limiter {
  /** Counts a call that was let through without asking Redis. Redis is told once it can be reached. */
  readonly admit: (nested: boolean) => Permit
}

export const redisLimiter = (store: Store, limits: Limits): SharedLimiter => {
  const { client, key, lease, timeout } = store
  const { limit, window, concurrency } = limits
  const state = stateOf(client)
  if (Number.isFinite(limit)) {
    // The shorter window would remove the calls that the longer one still counts.
    const name = JSON.stringify([key, limits.key !== undefined])
    if ((state.windows.get(name) ?? window) !== window)
      throw new TypeError(
        `The key "${key}" has a rate with another window. Give each rateLimit a store with its own key`,
      )
    state.windows.set(name, window)
  }
  const prefix = `effect-request-service:1:${key}${limits.key === undefined ? "" : `:${digest(limits.key)}`}`
  const pauseKey = `${prefix}:pause`
  const rate = new RedisPermits(client, `semaphore:${prefix}:rate`, limit, window)
  const permits = new RedisPermits(client, `semaphore:${prefix}:running`, concurrency, lease)
  const running = Number.isFinite(concurrency) ? new HeldPermits(permits, lease, state) : undefined

  const permitOf = (id: string, held: HeldPermits | undefined): Permit => ({
    _tag: "Pass",
    recount: Effect.sync(() => state.isReady() && void rate.renew([id]).catch(constVoid)),
    leave: (sent) =>
      Effect.sync(() => {
        held?.release(id)
        if (!sent) rate.release([id]).catch(constVoid)
      }),
  })

  const ask = async (nested: boolean): Promise<Answer> => {
    const millis = Number(await client.pttl(pauseKey))
    // Version 0.1 stored a pause of any length.
    if (millis > DAY) await client.set(pauseKey, 1, "PX", DAY)
    if (millis > 0) return { _tag: "Paused", millis: Math.min(millis, DAY) }

    const id = uuid()
    const held = nested ? undefined : running
    if (held) {
      if (Date.now() - state.reconnectedAt < GRACE_MILLIS) return full(100)
      if (!(await held.take(id))) return full(10)
    }
    let isCounted = false
    try {
      isCounted = (await rate.take(id)) === "taken"
    } finally {
      if (!isCounted) held?.release(id)
    }
    return isCounted ? permitOf(id, held) : full(Math.min(Math.max(window / limit, 10), 250))
  }

  /** ioredis holds commands back while it reconnects, so an answer can come long after its call has gone. */
  const withTimeout = (asking: Promise<Answer>): Promise<Answer> =>
    new Promise((resolve) => {
      const giveUp = (cause: unknown): void => {
        const retryIn = Number.isFinite(timeout) ? timeout : 1000
        store.down = {
          answer: { _tag: "Down", cause: printableCause(cause, secretsOf(client)) },
          until: Date.now() + retryIn,
        }
        resolve(store.down.answer)
      }
      const cancel = startTimeout(timeout, () => {
        cancel()
        giveUp(new Error(`Redis did not answer within ${timeout} ms`))
        asking.then((late) => late._tag === "Pass" && Effect.runSync(late.leave(false))).catch(constVoid)
      })
      asking.then(resolve, giveUp).finally(cancel)
    })

  return {
    ask: (nested) =>
      Effect.promise(async () =>
        store.down && Date.now() < store.down.until ? store.down.answer : withTimeout(ask(nested)),
      ),
    admit: (nested) => {
      const [id, held] = [uuid(), nested ? undefined : running]
      held?.add(id)
      return permitOf(id, held)
    },
    // There is no need to wait: Redis runs this process's next command after this one.
    pause: (millis) =>
      Effect.sync(() => {
        if (millis > 0) client.eval(EXTEND_PAUSE, 1, pauseKey, Math.ceil(Math.min(millis, DAY))).catch(constVoid)
      }),
  }
}
