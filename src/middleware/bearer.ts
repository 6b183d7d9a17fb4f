import * as Deferred from "effect/Deferred"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
import * as FiberId from "effect/FiberId"
import * as FiberRef from "effect/FiberRef"
import type * as Api from "../api/Api.js"
import type { Call, Middleware } from "../call/call.js"
import { RequestError } from "../errors.js"
import { outOfTurn } from "../queue/places.js"
import { disposal } from "../runtime/abort.js"
import { abortable } from "../runtime/fibers.js"
import { millisSetting } from "../settings.js"
import { isReplayable } from "../transport/outgoing.js"
import { isSafe } from "../wire/methods.js"
import { read, readSecret, type Secret, type Source, veto, withHeader } from "./credentials.js"
import { Recent } from "./lru.js"

/** Options of `bearer`. `token`, `refresh` and `roles` are each a value, an effect, or for plain apps a function. */
export interface BearerOptions<E = never, R = never, E2 = E, R2 = R, E3 = E, R3 = R, A extends Api.Any = Api.Any> {
  /** The user's token, read for each call. A token that has been refreshed stands for its successor. */
  readonly token: Source<Secret, E, R, A>
  /** Gets a new token after a 401. It may call the same service. If it gives none, the 401 stands. */
  readonly refresh?: Source<Secret, E2, R2, A>
  /** The user's roles. A call to an endpoint that lists `roles` is vetoed unless one of them is held. */
  readonly roles?: Source<ReadonlyArray<string>, E3, R3, A> | undefined
  /** How long a refresh may take before its waiters fail with `Timeout`. Default: 60 seconds. */
  readonly timeout?: Duration.DurationInput | undefined
}

/** One user's line of tokens, from the first 401 on. */
interface Session<E> {
  token: string
  /** How many refreshes have ended. */
  round: number
  running: boolean
  latest?: Deferred.Deferred<string, E>
}

/** Whether the refresh that follows `round` is running or has ended. */
const hasBegun = <E>(session: Session<E> | undefined, round: number): boolean =>
  session !== undefined && (session.running || session.round > round)

const MAX_REMEMBERED_TOKENS = 10_000

/**
 * Signs `secure` endpoints, unless the request has an `Authorization` already, and vetoes them when there is no token.
 * Any number of 401s for one token share one refresh, and each call is then replayed once.
 *
 * @example
 * Middleware.bearer({ token: () => session.token, refresh: () => session.renew() })
 */
export const bearer = <
  E = never,
  R = never,
  E2 = never,
  R2 = never,
  E3 = never,
  R3 = never,
  A extends Api.Any = Api.Any,
>({
  token,
  refresh,
  roles,
  timeout = 60_000,
}: BearerOptions<E, R, E2, R2, E3, R3, A>): Middleware<E | E2 | E3, R | R2 | R3, A> => {
  const deadline = millisSetting("timeout", timeout)
  const sessions = new Recent<Session<E2 | RequestError>>(MAX_REMEMBERED_TOKENS)
  const refreshing = FiberRef.unsafeMake(false)

  /** In a fiber of its own, so that it goes on for the others when its first caller is cancelled. */
  const start = (session: Session<E2 | RequestError>, call: Call): Effect.Effect<unknown, never, R2> => {
    const latest = Deferred.unsafeMake<string, E2 | RequestError>(FiberId.none)
    Object.assign(session, { running: true, latest })
    const end = (exit: Exit.Exit<string, E2 | RequestError>): Effect.Effect<unknown> => {
      Object.assign(session, { running: false, round: session.round + 1 })
      if (exit._tag === "Success" && exit.value) {
        session.token = exit.value
        sessions.set(exit.value, session)
      }
      return Deferred.done(latest, exit)
    }
    const detail = `the token was not refreshed within ${deadline} ms. A refresh must call this service through call.send`
    const renewal = Effect.timeoutFail(outOfTurn(Effect.locally(readSecret(refresh, call), refreshing, true)), {
      duration: deadline,
      onTimeout: () => new RequestError({ target: call.target, reason: "Timeout", detail }),
    })
    const untilDisposed = Effect.flatMap(FiberRef.get(disposal), (signal) => abortable(renewal, call.target, signal))
    return Effect.forkDaemon(Effect.flatMap(Effect.exit(Effect.interruptible(untilDisposed)), end))
  }

  /** The outcome of the refresh that follows `round`, whether it has ended, is running or has yet to start. */
  const renewed = (given: string, round: number, call: Call): Effect.Effect<string, E2 | RequestError, R2> =>
    Effect.uninterruptibleMask((restore) => {
      const session = sessions.get(given) ?? { token: given, round, running: false }
      sessions.set(given, session)
      const started = hasBegun(session, round) ? Effect.void : start(session, call)
      return Effect.zipRight(
        started,
        restore(Deferred.await(session.latest as Deferred.Deferred<string, E2 | RequestError>)),
      )
    })

  return Effect.fnUntraced(function* (request, next, call) {
    if (roles && call.roles.length > 0) {
      const held = yield* read(roles, call)
      if (!call.roles.some((role) => held?.includes(role)))
        return yield* veto(call, `the user has none of the roles ${call.roles.join(", ")}`)
    }
    if (!call.secure || request.headers.authorization) return yield* next(request)
    const sendWith = (text: string) =>
      Effect.flatMap(withHeader(request, "authorization", `Bearer ${text}`, call), next)

    const given = yield* readSecret(token, call)
    if (!given) return yield* veto(call, "there is no token")
    const { token: current = given, round = 0 } = sessions.get(given) ?? {}
    const reply = yield* sendWith(current)
    if (reply.status !== 401 || !refresh || (yield* FiberRef.get(refreshing))) return reply

    // The app may have got a new token by itself. That may be another user's, so no write is replayed with it.
    const now = hasBegun(sessions.get(given), round) ? given : yield* readSecret(token, call)
    const isReplaced = now !== given && (!sessions.get(given) || sessions.get(now) !== sessions.get(given))
    const fresh = isReplaced ? isSafe(request.method) && now : yield* renewed(given, round, call)
    return fresh && isReplayable(request) ? yield* sendWith(fresh) : reply
  })
}
