/** Refreshes a token once for all the calls that wait for it. */

import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type { RunningFiber } from "#runtime/fibers.js"
import type { Call } from "../../call/call.js"
import { blame } from "../../call/fault.js"
import { RequestError } from "../../errors.js"
import { abortable, withLifetime } from "../../runtime/cancelling/fibers.js"
import type { Lifetime } from "../../runtime/cancelling/lifetime.js"
import { startBackgroundTimer, timersOf } from "../../runtime/cancelling/timers.js"
import { SharedWork } from "../../runtime/context/sharedWork.js"
import { isHeaderValue } from "../../wire/http/headers.js"
import { LruMap } from "../lru.js"

export interface Token {
  /** Empty when a refresh gave none. */
  readonly text: string
  /** When to stop using it, by Effect's `Clock`. */
  readonly expires?: number | undefined
}

/** Why a refresh gave no token. Each call that waited for it fails with a `RequestError` of its own. */
export class NoToken {
  constructor(
    readonly fields: Pick<RequestError, "reason" | "cause"> & { readonly detail: string },
    /** The milliseconds until a token is asked for again. */
    readonly pause?: number | undefined,
  ) {}
}

const errorFor = <E>({ target }: Call, error: E | NoToken): E | RequestError =>
  error instanceof NoToken
    ? blame(new RequestError({ target, ...error.fields }), { fault: "dependency", pause: error.pause })
    : error

interface Refresh<E> {
  readonly work: SharedWork<Token, E | NoToken | RequestError>
  /** When its waiters fail with `Timeout`. */
  readonly deadline: number
}

/** One user's successive tokens, from the first refresh on. */
export interface Session<E> {
  token: Token | undefined
  /** How many refreshes have ended. */
  round: number
  running: boolean
  latest: Refresh<E> | undefined
}

/** Whether the refresh that follows `round` is running or has ended. */
export const hasBegun = <E>(session: Session<E> | undefined, round: number): boolean =>
  session !== undefined && (session.running || session.round > round)

interface Settings {
  readonly timeout: number
  /** The message of a refresh that takes longer. */
  readonly tooSlow: string
  /** Whether a refresh stops when no call waits for it. One that may use up a refresh token must go on. */
  readonly isCancellable: boolean
}

const MAX_REMEMBERED_TOKENS = 10_000

/** Sessions, each found by the credential that began it and by every token that it has had. */
export class Sessions<E> extends LruMap<Session<E>> {
  constructor(private readonly settings: Settings) {
    super(MAX_REMEMBERED_TOKENS)
  }

  /** The outcome of the refresh that follows `round`, whether it has ended, is running or has yet to start. */
  refreshed<R>(
    key: string,
    round: number,
    call: Call,
    refresh: Effect.Effect<Token, E | NoToken, R>,
  ): Effect.Effect<Token, E | RequestError, R> {
    const waited = Effect.flatMap(Clock.currentTimeMillis, (now) =>
      withLifetime((lifetime, fiber) => {
        const session = this.get(key) ?? { token: undefined, round, running: false, latest: undefined }
        this.set(key, session)
        const latest = hasBegun(session, round)
          ? (session.latest as Refresh<E>)
          : this.start(session, call, fiber, now, refresh as Effect.Effect<Token, E>) // the fiber has its services
        return Effect.map(this.join(latest, lifetime, fiber, now), (exit) => ({ session, exit }))
      }),
    )
    return Effect.flatMap(waited, ({ session, exit }) =>
      exit && (session.round > round || call.context?.().service.lifetime?.hasEnded)
        ? Effect.mapError(exit, (error) => errorFor(call, error))
        : this.refreshed(key, round, call, refresh),
    )
  }

  /** Waits for a refresh. Only a waiter has a timer that keeps the process alive. */
  private join({ work, deadline }: Refresh<E>, lifetime: Lifetime, fiber: RunningFiber, now: number) {
    const { tooSlow, isCancellable } = this.settings
    const timeOut = (): void => work.stop(Exit.fail(new NoToken({ reason: "Timeout", detail: tooSlow })))
    const [left, joinedAt] = [Math.max(deadline - now, 0), Date.now()]
    lifetime.defer(timersOf(fiber)(left, timeOut))
    return work.join(lifetime, (others) => {
      if (others > 0) return
      if (isCancellable) work.stop()
      else startBackgroundTimer(Math.max(left - (Date.now() - joinedAt), 0), timeOut)
    })
  }

  private start(
    session: Session<E>,
    call: Call,
    starter: RunningFiber,
    now: number,
    refresh: Effect.Effect<Token, E>,
  ): Refresh<E> {
    let previous = session.latest
    const lifetime = call.context?.().service.lifetime
    const work = new SharedWork<Token, E | NoToken | RequestError>((exit) => {
      session.running = false
      // A refresh that ends with its client does not count: a waiter of another client starts it again.
      if (exit && (exit._tag === "Success" || !lifetime?.hasEnded)) session.round++
      else session.latest = previous
      previous = undefined // or each refresh would keep all earlier ones alive
      if (exit?._tag === "Success" && exit.value.text && isHeaderValue(exit.value.text)) {
        session.token = exit.value
        this.set(exit.value.text, session)
      }
    })
    const latest = { work, deadline: now + this.settings.timeout }
    Object.assign(session, { running: true, latest })
    work.start(starter, abortable(refresh, call.target, lifetime))
    return latest
  }
}
