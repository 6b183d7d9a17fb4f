import * as Effect from "effect/Effect"
import type * as Types from "effect/Types"
import type { Middleware } from "../../call/call.js"
import { checkOptions, STRING } from "../../settings.js"
import { readSecret, SECRET, type Secret, type Source } from "./credentials.js"
import { inHeader, inQuery, type Place } from "./places.js"
import type { Signer } from "./signer.js"
import { signing } from "./signing.js"

/** Options of `apiKey`. */
export interface ApiKeyOptions<E = never, R = never> {
  /** The key, or a function or an effect that gives it for each call. */
  readonly key: Source<Secret, E, R>
  /** The header that carries it. Default: `"x-api-key"`. */
  readonly header?: string | undefined
  /** The name of a query parameter that carries the key. Default: the key goes in a header. */
  readonly query?: string | undefined
}

export const keySigner = <E, R>(source: Source<Secret, E, R>, place: Place): Signer<E, R> => ({
  place,
  read: (call) =>
    Effect.map(readSecret(source, call), (key) => (key ? Effect.succeed({ value: key, owner: key }) : undefined)),
})

/**
 * Sends an API key with each `secure` call, unless the request has one in that place already.
 *
 * @example
 * Middleware.apiKey({ key: () => process.env.SHOP_KEY, header: "X-Shop-Key" })
 */
export const apiKey = <E = never, R = never>(
  options: ApiKeyOptions<E, R>,
): Middleware<Types.NoInfer<E>, Types.NoInfer<R>> => {
  checkOptions("apiKey", options, { key: SECRET, header: STRING, query: STRING })
  const { key, query, header = "x-api-key" } = options
  if (query && options.header) throw new TypeError("apiKey takes a header or a query name, not both")
  return signing(keySigner(key, query ? inQuery(query) : inHeader(header)), "there is no API key")
}
