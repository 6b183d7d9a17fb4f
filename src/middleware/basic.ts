import * as Effect from "effect/Effect"
import type { Middleware } from "../call/call.js"
import { checkOptions } from "../settings.js"
import { basicCredentials } from "../wire/url.js"
import { readSecret, SECRET, type Secret, type Source, veto, withHeader } from "./credentials.js"

/** Options of `basic`. Each is a value, an effect, or for plain apps a function. */
export interface BasicOptions<E = never, R = never> {
  readonly username: Source<Secret, E, R>
  readonly password: Source<Secret, E, R>
}

/** Signs `secure` endpoints with a user and password, unless the request has an `Authorization` already. */
export const basic = <E = never, R = never>(options: BasicOptions<E, R>): Middleware<E, R> => {
  checkOptions("basic", options, { username: SECRET, password: SECRET })
  return Effect.fnUntraced(function* (request, next, call) {
    if (!call.secure || request.headers.authorization) return yield* next(request)
    const username = yield* readSecret(options.username, call)
    const password = yield* readSecret(options.password, call)
    if (!username && !password) return yield* veto(call, "there is no username or password")
    if (username.includes(":")) return yield* veto(call, "basic auth cannot carry a username with a colon")
    const credentials = basicCredentials({ username, password })
    if (!credentials)
      return yield* veto(call, "the username or password holds a line break or another control character")
    return yield* next(yield* withHeader(request, "authorization", credentials, call))
  })
}
