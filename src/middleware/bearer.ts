import type { HttpClientRequest as Request } from "@effect/platform/HttpClientRequest"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as FiberRef from "effect/FiberRef"
import type * as Api from "../api/Api.js"
import type { Call, Middleware, Next } from "../call/call.js"
import type { RawReply } from "../call/reply.js"
import { RequestError } from "../errors.js"
import { skippingQueues } from "../queue/tasks.js"
import { andThen } from "../runtime/eager.js"
import { type AnyFiber, abortable } from "../runtime/fibers.js"
import { SharedWork } from "../runtime/sharedWork.js"
import { checkOptions, millisSetting } from "../settings.js"
import { isReplayable } from "../transport/outgoing.js"
import { isSafe } from "../wire/methods.js"
import { ROLES, read, readSecret, SECRET, type Secret, type Source, veto, withHeader } from "./credentials.js"
import { LruMap } from "./lru.js"

/** Options of `bearer`. `token`, `refresh` and `roles` are each a value, an effect, or for plain apps a function. */
export interface BearerOptions<E = never, R = never, E2 = E, R2 = R, E3 = E, R3 = R, A extends Api.Any = Api.Any> {
  /** The user's token, read for each call. After a refresh, the new token is sent in place of this one. */
  readonly token: Source<Secret, E, R, A>
  /** Gets a new token after a 401. It may call the same service. If it gives none, the 401 stands. */
  readonly refresh?: Source<Secret, E2, R2, A>
  /** The user's roles. A call to an endpoint that lists `roles` is vetoed unless one of them is held. */
  readonly roles?: Source<ReadonlyArray<string>, E3, R3, A> | undefined
  /** How long a refresh may take before its waiters fail with `Timeout`. Default: 60 seconds. */
  readonly timeout?: Duration.DurationInput | undefined
}

/** One user's successive tokens, from the first 401 on. */
interface Session<E> {
  token: string
  /** How many refreshes have ended. */
  round: number
  running: boolean
  latest: SharedWork<string, E> | undefined
}

/** Whether the refresh that follows `round` is running or has ended. */
const hasBegun = <E>(session: Session<E> | undefined, round: number): boolean =>
  session !== undefined && (session.running || session.round > round)

/** Whether a write was done before its 401: a redirect that turns it into a GET is the answer to a finished write. */
const wasCarriedOut = (method: string, { redirected, lastHop }: RawReply): boolean =>
  !isSafe(method) && redirected === true && lastHop?.method !== method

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
>(
  options: BearerOptions<E, R, E2, R2, E3, R3, A>,
): Middleware<E | E2 | E3, R | R2 | R3, A> => {
  checkOptions("bearer", options, { token: SECRET, refresh: SECRET, roles: ROLES, timeout: undefined })
  const { token, refresh, roles, timeout = 60_000 } = options
  const deadline = millisSetting("timeout", timeout)
  const sessions = new LruMap<Session<E2 | RequestError>>(MAX_REMEMBERED_TOKENS)
  const refreshing = FiberRef.unsafeMake(false)

  const start = (session: Session<E2 | RequestError>, call: Call, starter: AnyFiber): void => {
    let previous = session.latest
    const lifetime = call.context?.().service.lifetime
    const latest = new SharedWork<string, E2 | RequestError>((exit) => {
      session.running = false
      // A refresh that ends with its client does not count: a waiter of another client starts it again.
      if (exit && (exit._tag === "Success" || !lifetime?.aborted)) session.round++
      else session.latest = previous
      previous = undefined // or each refresh would keep all earlier ones alive
      if (exit?._tag === "Success" && exit.value) {
        session.token = exit.value
        sessions.set(exit.value, session)
      }
    })
    Object.assign(session, { running: true, latest })
    const detail = `the token was not refreshed within ${deadline} ms. A refresh must call this service through call.send`
    const renewal = Effect.timeoutFail(skippingQueues(Effect.locally(readSecret(refresh, call), refreshing, true)), {
      duration: deadline,
      onTimeout: () => new RequestError({ target: call.target, reason: "Timeout", detail }),
    }) as Effect.Effect<string, E2 | RequestError> // the starter has its services
    latest.start(starter, abortable(renewal, call.target, lifetime))
  }

  /** The outcome of the refresh that follows `round`, whether it has ended, is running or has yet to start. */
  const renewed = (given: string, round: number, call: Call): Effect.Effect<string, E2 | RequestError, R2> =>
    Effect.withFiberRuntime((fiber) => {
      const session = sessions.get(given) ?? { token: given, round, running: false, latest: undefined }
      sessions.set(given, session)
      if (!hasBegun(session, round)) start(session, call, fiber)
      const { outcome } = session.latest as SharedWork<string, E2 | RequestError> // one has begun
      return Effect.flatMap(outcome, (exit) =>
        exit && (session.round > round || call.context?.().service.lifetime?.aborted)
          ? exit
          : renewed(given, round, call),
      )
    })

  const checkRoles = (call: Call): Effect.Effect<void, E3 | RequestError, R3> =>
    roles && call.roles.length > 0
      ? Effect.flatMap(read(roles, call), (held) =>
          call.roles.some((role) => held?.includes(role))
            ? Effect.void
            : veto(call, `the user has none of the roles ${call.roles.join(", ")}`),
        )
      : Effect.void

  /** The token to replay a request with after its 401, if it may be replayed. */
  const replacement = Effect.fnUntraced(function* (given: string, round: number, method: string, call: Call) {
    if (yield* FiberRef.get(refreshing)) return false
    // The app may have got a new token by itself. That may be another user's, so no write is replayed with it.
    const now = hasBegun(sessions.get(given), round) ? given : yield* readSecret(token, call)
    const isReplaced = now !== given && (!sessions.get(given) || sessions.get(now) !== sessions.get(given))
    return isReplaced ? isSafe(method) && now : yield* renewed(given, round, call)
  })

  const sign = (
    request: Request,
    next: Next,
    call: Call,
    given: string,
  ): Effect.Effect<RawReply, E | E2 | RequestError, R | R2> => {
    if (!given) return veto(call, "there is no token")
    const sendWith = (text: string) => andThen(withHeader(request, "authorization", `Bearer ${text}`, call), next)
    if (!refresh) return sendWith(given)
    const { token: current = given, round = 0 } = sessions.get(given) ?? {}
    return Effect.flatMap(sendWith(current), (reply) => {
      // Another origin is never sent the token, so its 401 says nothing of it.
      if (reply.status !== 401 || reply.lastHop?.leftOrigin) return Effect.succeed(reply)
      return Effect.flatMap(replacement(given, round, request.method, call), (fresh) =>
        fresh && isReplayable(request) && !wasCarriedOut(request.method, reply)
          ? sendWith(fresh)
          : Effect.succeed(reply),
      )
    })
  }

  return (request, next, call) =>
    Effect.flatMap(checkRoles(call), () =>
      call.secure && !request.headers.authorization
        ? Effect.flatMap(readSecret(token, call), (given) => sign(request, next, call, given))
        : next(request),
    )
}
