import * as Effect from "effect/Effect"
import type * as Types from "effect/Types"
import type { Call, Middleware } from "../../call/call.js"
import { checkOptions } from "../../settings.js"
import { basicCredentials, type User } from "../../wire/urls/url.js"
import { readSecret, SECRET, type Secret, type Source, veto } from "./credentials.js"
import { AUTHORIZATION } from "./places.js"
import type { Credential, Signer } from "./signer.js"
import { signing } from "./signing.js"

/** Options of `basic`. Each is a value, an effect, or for plain apps a function. */
export interface BasicOptions<E = never, R = never> {
  /** The user. It cannot hold a colon. */
  readonly username: Source<Secret, E, R>
  /** The password. It may be a `Redacted`. */
  readonly password: Source<Secret, E, R>
}

const credentialOf = (user: User, call: Call): Credential => {
  if (user.username.includes(":")) return veto(call, "basic auth cannot carry a username with a colon")
  const value = basicCredentials(user)
  if (!value) return veto(call, "the username or password holds a line break or another control character")
  return Effect.succeed({ value, owner: user.username })
}

export const basicSigner = <E, R>(options: BasicOptions<E, R>): Signer<E, R> => {
  checkOptions("basic", options, { username: SECRET, password: SECRET })
  return {
    place: AUTHORIZATION,
    read: Effect.fnUntraced(function* (call) {
      const username = yield* readSecret(options.username, call)
      const password = yield* readSecret(options.password, call)
      return username || password ? credentialOf({ username, password }, call) : undefined
    }),
  }
}

/**
 * Sends a user and password with each `secure` call, unless the request has an `Authorization` header already.
 *
 * @example
 * Middleware.basic({ username: "ada", password: () => process.env.SHOP_PASSWORD })
 */
export const basic = <E = never, R = never>(
  options: BasicOptions<E, R>,
): Middleware<Types.NoInfer<E>, Types.NoInfer<R>> => signing(basicSigner(options), "there is no username or password")
