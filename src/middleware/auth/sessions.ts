/** Refreshes a token once for all the calls that wait for it, and then replays each of them once. */

import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import type { HttpClientRequest as Request } from "#http/HttpClientRequest"
import { type RunningFiber, withFiber } from "#runtime/fibers.js"
import type { Call, Next } from "../../call/call.js"
import type { RawReply } from "../../call/reply.js"
import { RequestError } from "../../errors.js"
import { andThen } from "../../runtime/eager.js"
import { abortable } from "../../runtime/fibers.js"
import { SharedWork } from "../../runtime/sharedWork.js"
import { isReplayable } from "../../transport/outgoing.js"
import { isSafe } from "../../wire/methods.js"
import { withHeader } from "../credentials.js"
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
    readonly reason: RequestError["reason"],
    readonly detail: string,
    readonly cause?: unknown,
  ) {}
}

const errorFor = <E>({ target }: Call, error: E | NoToken): E | RequestError =>
  error instanceof NoToken ? new RequestError({ target, ...error }) : error

/** One user's successive tokens, from the first refresh on. */
export interface Session<E> {
  token: Token | undefined
  /** How many refreshes have ended. */
  round: number
  running: boolean
  latest: SharedWork<Token, E | NoToken | RequestError> | undefined
}

/** Whether the refresh that follows `round` is running or has ended. */
export const hasBegun = <E>(session: Session<E> | undefined, round: number): boolean =>
  session !== undefined && (session.running || session.round > round)

const MAX_REMEMBERED_TOKENS = 10_000

/** Sessions, each found by the credential that began it and by every token that it has had. */
export class Sessions<E> extends LruMap<Session<E>> {
  constructor(
    private readonly deadline: number,
    /** The message of a refresh that passes the deadline. */
    private readonly tooSlow: string,
  ) {
    super(MAX_REMEMBERED_TOKENS)
  }

  /** The outcome of the refresh that follows `round`, whether it has ended, is running or has yet to start. */
  refreshed<R>(
    key: string,
    round: number,
    call: Call,
    refresh: Effect.Effect<Token, E | NoToken, R>,
  ): Effect.Effect<Token, E | RequestError, R> {
    return withFiber((fiber) => {
      const session = this.get(key) ?? { token: undefined, round, running: false, latest: undefined }
      this.set(key, session)
      if (!hasBegun(session, round)) this.start(session, call, fiber, refresh as Effect.Effect<Token, E>) // the fiber has its services
      const { outcome } = session.latest as NonNullable<Session<E>["latest"]> // one has begun
      return Effect.flatMap(outcome, (exit) =>
        exit && (session.round > round || call.context?.().service.lifetime?.aborted)
          ? Effect.mapError(exit, (error) => errorFor(call, error))
          : this.refreshed(key, round, call, refresh),
      )
    })
  }

  private start(session: Session<E>, call: Call, starter: RunningFiber, refresh: Effect.Effect<Token, E>): void {
    let previous = session.latest
    const lifetime = call.context?.().service.lifetime
    const latest = new SharedWork<Token, E | NoToken | RequestError>((exit) => {
      session.running = false
      // A refresh that ends with its client does not count: a waiter of another client starts it again.
      if (exit && (exit._tag === "Success" || !lifetime?.aborted)) session.round++
      else session.latest = previous
      previous = undefined // or each refresh would keep all earlier ones alive
      if (exit?._tag === "Success" && exit.value.text) {
        session.token = exit.value
        this.set(exit.value.text, session)
      }
    })
    Object.assign(session, { running: true, latest })
    const timed = Effect.flatMap(Effect.timeoutOption(refresh, this.deadline), (token) =>
      Option.isSome(token) ? Effect.succeed(token.value) : Effect.fail(new NoToken("Timeout", this.tooSlow)),
    )
    latest.start(starter, abortable(timed, call.target, lifetime))
  }
}

/** Whether a write was done before its 401: a redirect that turns it into a GET is the answer to a finished write. */
const wasCarriedOut = (method: string, { redirected, lastHop }: RawReply): boolean =>
  !isSafe(method) && redirected === true && lastHop?.method !== method

/** Sends a request with a token. After a 401 it is replayed once, if `replace` gives another. */
export const sendWithToken = <E = never, R = never>(
  request: Request,
  next: Next,
  call: Call,
  token: string,
  replace?: () => Effect.Effect<string | false, E, R>,
): Effect.Effect<RawReply, E | RequestError, R> => {
  const sendWith = (text: string) => andThen(withHeader(request, "authorization", `Bearer ${text}`, call), next)
  if (!replace) return sendWith(token)
  return Effect.flatMap(sendWith(token), (reply) => {
    // Another origin is never sent the token, so its 401 says nothing of it.
    if (reply.status !== 401 || reply.lastHop?.leftOrigin) return Effect.succeed(reply)
    return Effect.flatMap(replace(), (fresh) =>
      fresh && isReplayable(request) && !wasCarriedOut(request.method, reply) ? sendWith(fresh) : Effect.succeed(reply),
    )
  })
}
