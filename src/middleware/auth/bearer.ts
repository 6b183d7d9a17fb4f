import * as Effect from "effect/Effect"
import type * as Types from "effect/Types"
import { makeLocal, readLocal, withLocal } from "#runtime/locals.js"
import type { DurationInput } from "#runtime/time.js"
import type * as Api from "../../api/Api.js"
import type { Call, Middleware } from "../../call/call.js"
import type { RequestError } from "../../errors.js"
import { skippingQueues } from "../../queue/tasks.js"
import { arrayOf, checkOptions, millisSetting } from "../../settings.js"
import { isSafe } from "../../wire/http/methods.js"
import { ROLES, read, readSecret, SECRET, type Secret, type Source, veto } from "./credentials.js"
import { AUTHORIZATION } from "./places.js"
import { hasBegun, Sessions } from "./sessions.js"
import type { Issued, Signer } from "./signer.js"
import { signing } from "./signing.js"

/** Options of `bearer`. `token`, `refresh` and `roles` are each a value, an effect, or for plain apps a function. */
export interface BearerOptions<E = never, R = never, E2 = E, R2 = R, E3 = E, R3 = R, A extends Api.Any = Api.Any> {
  /**
   * The user's token, read for each call. After a refresh, the new token is sent in place of this one.
   *
   * If it has changed by the time of a 401, there is no refresh. A read is then replayed with the new token. A write is
   * not, since that token may be another user's. To sign in before the first call, give an async function that does so.
   */
  readonly token: Source<Secret, E, R, A>
  /**
   * Gets a new token after a 401. It may call the same service, with `call.send`. If it gives no token, the call fails
   * with the 401. Default: there is no refresh.
   *
   * - If it fails, every call that waits for it gets its error. It runs in the context of its first caller, and goes on
   *   when callers are cancelled, since it may have used up a refresh token.
   * - The calls that it makes skip the queue. Outside a client's options, annotate the middleware as
   *   `Middleware.Middleware<never, never, typeof api>` to give `call.send` its types.
   * - A streamed body is not replayed. Nor is a write that was redirected to a GET, since it is done already. A 401
   *   from another origin starts no refresh.
   *
   * @example
   * refresh: async (call) => (await call.send("POST /refresh")).body.token
   */
  readonly refresh?: Source<Secret, E2, R2, A>
  /** The statuses that start a refresh. Default: `[401]`. */
  readonly refreshOn?: ReadonlyArray<number> | undefined
  /**
   * The user's roles. If an endpoint lists `roles` and the user has none of them, the call is vetoed. Default: no
   * check.
   */
  readonly roles?: Source<ReadonlyArray<string>, E3, R3, A> | undefined
  /** How long a refresh may take before its waiters fail with `Timeout`. Default: 60 seconds. */
  readonly timeout?: DurationInput | undefined
}

/** Vetoes a call whose endpoint lists roles, unless the user holds one of them. */
const checkRoles = <E, R, A extends Api.Any>(
  roles: Source<ReadonlyArray<string>, E, R, A>,
  call: Call,
): Effect.Effect<void, E | RequestError, R> =>
  call.roles.length > 0
    ? Effect.flatMap(read(roles, call), (held) =>
        call.roles.some((role) => held?.includes(role))
          ? Effect.void
          : veto(call, `the user has none of the roles ${call.roles.join(", ")}`),
      )
    : Effect.void

export const bearerSigner = <E, R, E2, R2, E3, R3, A extends Api.Any>(
  options: BearerOptions<E, R, E2, R2, E3, R3, A>,
): Signer<E | E2 | E3, R | R2 | R3> => {
  checkOptions("bearer", options, {
    token: SECRET,
    refresh: SECRET,
    refreshOn: arrayOf("number"),
    roles: ROLES,
    timeout: undefined,
  })
  const { token, refresh, refreshOn, roles, timeout = 60_000 } = options
  const deadline = millisSetting("timeout", timeout)
  const tooSlow = `the token was not refreshed within ${deadline} ms. A refresh must call this service through call.send`
  const sessions = new Sessions<E2>({ timeout: deadline, tooSlow, isCancellable: false })
  const refreshing = makeLocal(false)

  const refreshFor = (call: Call) =>
    Effect.suspend(() =>
      Effect.map(skippingQueues(withLocal(readSecret(refresh, call), refreshing, true)), (text) => ({ text })),
    )

  const isSameOwner = (one: string, other: string): boolean =>
    one === other || (sessions.get(one) !== undefined && sessions.get(one) === sessions.get(other))

  /** The token to replay a request with after its 401, if it may be replayed. */
  const replacement = Effect.fnUntraced(function* (given: string, round: number, method: string, call: Call) {
    if (yield* readLocal(refreshing)) return false
    // The app may have got a new token by itself. That may be another user's, so no write is replayed with it.
    const now = hasBegun(sessions.get(given), round) ? given : yield* readSecret(token, call)
    return !isSameOwner(given, now)
      ? isSafe(method) && now
      : (yield* sessions.refreshed(given, round, call, refreshFor(call))).text
  })

  const issue = (given: string, call: Call): Issued<E | E2, R | R2> => {
    if (!refresh) return { value: `Bearer ${given}`, owner: given }
    const { token: current, round = 0 } = sessions.get(given) ?? {}
    const replace = (method: string) =>
      Effect.map(replacement(given, round, method, call), (text) =>
        text ? { value: `Bearer ${text}`, owner: given } : undefined,
      )
    return { value: `Bearer ${current?.text ?? given}`, owner: given, replace }
  }

  return {
    place: AUTHORIZATION,
    read: (call) =>
      Effect.map(readSecret(token, call), (given) => (given ? Effect.succeed(issue(given, call)) : undefined)),
    isSameOwner,
    refreshOn,
    check: roles && ((call) => checkRoles(roles, call)),
  }
}

/**
 * Sends a bearer token with each `secure` call, unless the request has an `Authorization` header already. If there is
 * no token, the call is vetoed. Calls that get a 401 with the same token share one refresh, and each is replayed once.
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
): Middleware<Types.NoInfer<E | E2 | E3>, Types.NoInfer<R | R2 | R3>, A> =>
  signing(bearerSigner(options), "there is no token")
