/**
 * Format 1 of the keys, where `KEY` is the store's `key`:
 * - `semaphore:effect-request-service:1:KEY:rate` and `…:running` are sorted sets of ids, scored by the time of their
 *   call or of their lease's last renewal
 * - `effect-request-service:1:KEY:pause` expires when a pause ends
 */
import * as Effect from "effect/Effect"
import type { Redis } from "ioredis"
import { printableCause } from "../../wire/secrets.js"
import { uuid } from "../../wire/uuid.js"
import type { Answer, Limiter, Limits } from "./limiter.js"
import { type Client, RedisPermits } from "./redisPermits.js"

export interface Settings extends Limits {
  readonly key: string
  readonly lease: number
  readonly timeout: number
}

const DAY = 86_400_000
const LONGEST_TIMER = 2 ** 31 - 1
const TICKS = 10
/** After a reconnection, the time that other processes get to reconnect and put their permits back. */
const GRACE_MILLIS = 1000

const EXTEND_PAUSE = `if redis.call("pttl", KEYS[1]) < tonumber(ARGV[1]) then redis.call("set", KEYS[1], 1, "px", ARGV[1]) end`

/** What the limiters over one client share. */
interface ClientState {
  /** The window of each key's rate. */
  readonly windows: Map<string, number>
  /** For each limiter that has running calls, the function that renews their permits. */
  readonly renewals: Set<() => void>
  reconnectedAt: number
}

const states = new WeakMap<Client, ClientState>()

/** A client gets one listener, however many limiters use it. */
const stateOf = (client: Client & Partial<Pick<Redis, "on" | "status">>): ClientState => {
  const known = states.get(client)
  if (known) return known
  const state: ClientState = { windows: new Map(), renewals: new Set(), reconnectedAt: 0 }
  let hasConnected = client.status === "ready"
  client.on?.("ready", () => {
    if (hasConnected) state.reconnectedAt = Date.now()
    hasConnected = true
    for (const renew of state.renewals) renew()
  })
  states.set(client, state)
  return state
}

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

export const redisLimiter = (client: Client, settings: Settings): Limiter => {
  const { key, limit, window, concurrency, lease, timeout } = settings
  const state = stateOf(client)
  if (Number.isFinite(limit)) {
    // The shorter window would remove the calls that the longer one still counts.
    if ((state.windows.get(key) ?? window) !== window)
      throw new TypeError(
        `The key "${key}" has a rate with another window. Give each rateLimit a store with its own key`,
      )
    state.windows.set(key, window)
  }
  const prefix = `effect-request-service:1:${key}`
  const pauseKey = `${prefix}:pause`
  const rate = new RedisPermits(client, `semaphore:${prefix}:rate`, limit, window)
  const running = new RedisPermits(client, `semaphore:${prefix}:running`, concurrency, lease)
  const held = new Set<string>()
  const renewHeld = (): void => running.renew([...held])
  let down: { readonly answer: Answer; readonly until: number } | undefined

  /** Keeps the permit of a running call until the function that it gives is called. */
  const hold = (id: string): (() => void) => {
    held.add(id)
    state.renewals.add(renewHeld)
    const renewal = setInterval(() => running.renew([id]), Math.min(lease / 3, LONGEST_TIMER))
    renewal.unref?.()
    return () => {
      clearInterval(renewal)
      if (held.delete(id)) running.release(id)
      if (held.size === 0) state.renewals.delete(renewHeld)
    }
  }

  const ask = async (nested: boolean): Promise<Answer> => {
    const millis = Number(await client.pttl(pauseKey))
    // Version 0.1 stored a pause of any length.
    if (millis > DAY) await client.set(pauseKey, 1, "PX", DAY)
    if (millis > 0) return { _tag: "Paused", millis: Math.min(millis, DAY) }

    const id = uuid()
    if (!nested && Number.isFinite(concurrency)) {
      if (Date.now() - state.reconnectedAt < GRACE_MILLIS) return full(100)
      renewHeld()
      if (!(await running.take(id))) return full(10)
    }
    if (!(await rate.take(id))) {
      running.release(id)
      return full(Math.min(Math.max(window / limit, 10), 250))
    }
    const release = nested ? undefined : hold(id)
    const leave = (sent: boolean): Effect.Effect<void> =>
      Effect.sync(() => {
        release?.()
        if (!sent) rate.release(id)
      })
    return { _tag: "Pass", recount: Effect.sync(() => rate.renew([id])), leave }
  }

  /** ioredis holds commands back while it reconnects, so an answer can come long after its call has gone. */
  const withTimeout = (asking: Promise<Answer>): Promise<Answer> =>
    new Promise((resolve) => {
      const giveUp = (cause: unknown): void => {
        const retryIn = Number.isFinite(timeout) ? timeout : 1000
        down = { answer: { _tag: "Down", cause: printableCause(cause, []) }, until: Date.now() + retryIn }
        resolve(down.answer)
      }
      const cancel = startTimeout(timeout, () => {
        cancel()
        giveUp(new Error(`Redis did not answer within ${timeout} ms`))
        asking.then((late) => late._tag === "Pass" && Effect.runSync(late.leave(false))).catch(() => {})
      })
      asking.then(resolve, giveUp).finally(cancel)
    })

  return {
    ask: (nested) =>
      Effect.promise(async () => (down && Date.now() < down.until ? down.answer : withTimeout(ask(nested)))),
    // Not waited for: this process's next question is answered after it.
    pause: (millis) =>
      Effect.sync(() => {
        if (millis > 0) client.eval(EXTEND_PAUSE, 1, pauseKey, Math.ceil(Math.min(millis, DAY))).catch(() => {})
      }),
  }
}
