import * as Effect from "effect/Effect"
import type * as Types from "effect/Types"
import type * as HttpClientRequest from "#http/HttpClientRequest"
import type { Call, Middleware, Next } from "../../call/call.js"
import { arrayOf, BOOLEAN, checkOptions, countSetting, type Kind } from "../../settings.js"
import { fullUrl } from "../../transport/outgoing.js"
import { isSafe } from "../../wire/http/methods.js"
import { locate, resolveUrl } from "../../wire/urls/url.js"
import { digest } from "../../wire/values/digest.js"
import { sharing } from "../policy.js"
import { type EntryStore, inMemory } from "./cache/entryStore.js"
import { type Read, Reads } from "./cache/reads.js"
import { type CacheState, readThrough } from "./cache/readThrough.js"
import { Revalidations } from "./cache/revalidations.js"
import { dropPath } from "./cache/storedReplies.js"
import { bypasses } from "./cache/storing.js"
import { type CacheStore, inUserStore } from "./cache/userStore.js"
import { type IdentityOptions, ignoredHeaders, isShareable, withIdentity } from "./identity.js"

type Request = HttpClientRequest.HttpClientRequest

/** Options of `cache`. */
export interface CacheOptions<R = never> extends IdentityOptions {
  /**
   * Where entries are kept, or an effect that gives it, such as the `KeyValueStore` tag. Default: memory.
   *
   * A store holds bodies unencrypted, but no request header, query or `Set-Cookie`. Its keys begin with
   * `effect-request-service.cache.1.`, where 1 is the format. A damaged entry counts as a miss, and so does a store
   * that fails or takes more than 2 seconds to answer. Once a write has ended, no cache on that store serves a reply
   * from before it. For that, writes keep up to 256 small entries of their own.
   *
   * A custom `fetch`, agent or dispatcher might add a credential, and so might a child client's own `httpClient`. So
   * the entries that were made through one are given only to calls that use the same one, in that process.
   */
  readonly store?: CacheStore | Effect.Effect<CacheStore, never, R> | undefined
  /** The most bytes that are kept in memory. The least recently used entry is dropped first. Default: 32 MiB. */
  readonly maxBytes?: number | undefined
  /**
   * Serves a stale reply where `stale-while-revalidate`, `stale-if-error` or `max-stale` allows it. Default: `false`.
   *
   * - `stale-if-error=N`, from the server or the call, serves it if the request fails. That means a network error, a
   *   timeout, a 429, 500, 502, 503 or 504, an open circuit breaker, or an error from `rateLimit`. To retry first, list
   *   `retry` after `cache`, and after any auth or middleware of your own. With a `beforeFire` hook, a stale reply is
   *   served without a retry.
   * - `stale-while-revalidate=N`, from the server, serves it at once and revalidates it in the background. That request
   *   has the credentials and the async context of its call, and skips the queue. It ends when the client is disposed
   *   or the service's layer closes, after which calls wait for their revalidation. On Cloudflare Workers it stops with
   *   the Worker's request, and a later call starts it again.
   * - `max-stale=N`, from the call, serves it without a request. Without `=N`, any age will do.
   *
   * None of them applies to a reply with `must-revalidate` or `no-cache`. A call that sends `max-age`, `min-fresh` or
   * `max-stale` gets no staler reply than it asked for.
   */
  readonly stale?: boolean | undefined
  /**
   * A reply that states no lifetime is fresh for a tenth of the time since its `Last-Modified`, and a day at most. A reply
   * that states one is kept even with a status such as 400 or 503, and a `Range` is cut from a whole reply. Default: `false`.
   *
   * Statuses 206, 304, 428, 429, 431 and 511 are never kept. Without this option, only 200, 203, 204, 300 to 303, 307,
   * 308, 404, 405, 410, 414 and 501 are. A range is cut only from a fresh reply that was not compressed.
   */
  readonly heuristic?: boolean | undefined
}

const STORE: Kind = [
  "an object with get, set and remove, or an effect that gives one",
  (value) =>
    Effect.isEffect(value) || ["get", "set", "remove"].every((name) => typeof Object(value)[name] === "function"),
]

// A request's URL is relative when its client adds the origin.
const resolve = (url: string, from = url): URL | undefined => resolveUrl(url, locate(from)?.href)

/** The key of the entry that holds a path's generation, which is the same for every query and every user. */
const pathKeyOf = (url: string, from = url): string => {
  const resolved = resolve(url, from)
  return digest(resolved ? resolved.origin + resolved.pathname : url)
}

/**
 * A private HTTP cache for GETs. It obeys `Cache-Control`, `Expires` and `Vary`, revalidates by `ETag` and
 * `Last-Modified`, and drops a path's entries on a write to it. Every request header is in the key, so users never
 * share a reply.
 *
 * - A reply that is served without a request has an `age` header, in seconds. A malformed `Cache-Control` makes a reply
 *   stale.
 * - `requestInit.cache` works as in a browser's `fetch`. A client with an `httpClient` takes no `requestInit`, so send
 *   the header `Cache-Control: no-cache` or `no-store` there.
 * - Streams and redirected replies are not kept. A request with its own `If-` header, or a call with its own
 *   `httpClient`, goes past the cache. When two requests overlap, the reply to the later one stays.
 * - A write also drops the entries of the path it redirects to, and of a same-origin `Location` or `Content-Location`.
 *   A failed write does too, since it may have been done. With `stale`, one that gets a 429, 500 or 503 at its only
 *   attempt does not.
 *
 * @example
 * Middleware.cache({ stale: true })
 */
export const cache = <R = never>(options: CacheOptions<R> = {}): Middleware<never, Types.NoInfer<R>> => {
  checkOptions("cache", options, {
    store: STORE,
    maxBytes: undefined,
    stale: BOOLEAN,
    heuristic: BOOLEAN,
    ignoreHeaders: arrayOf("string"),
  })
  const { store, maxBytes = 32 * 1024 * 1024, stale = false, heuristic = false } = options
  const unkeyed = [...ignoredHeaders(options), "cache-control", "pragma", ...(heuristic ? ["range"] : [])]
  const reads = new Reads()
  const state: CacheState = { reads, revalidations: new Revalidations(), unkeyed, sharesStore: Boolean(store) }
  const entryStores = Effect.isEffect(store)
    ? Effect.map(store as Effect.Effect<CacheStore, never, R>, inUserStore)
    : Effect.succeed(store ? inUserStore(store as CacheStore) : inMemory(countSetting("maxBytes", maxBytes, 0)))

  /** A write that was sent drops entries whatever its outcome, since one that timed out may still have been done. */
  const write = (entries: EntryStore, request: Request, next: Next, call: Call, url: string): ReturnType<Next> => {
    const tally = call.context?.().tally
    const sentBefore = tally?.attempts.length ?? 0
    return Effect.onExit(next(request), (exit) => {
      const attempts = tally ? tally.attempts.length - sentBefore : 1
      const reply = exit._tag === "Success" ? exit.value : undefined
      // If the server itself refused the write, the entries stay, to be served while it is down. After a gateway's
      // error, the write may have been done.
      const isRefused = reply && !reply.redirected && [429, 500, 503].includes(reply.status)
      if (attempts === 0 || (stale && attempts === 1 && isRefused)) return Effect.void
      // A server may not empty another origin's entries by naming them.
      const named = [reply?.headers.location, reply?.headers["content-location"]]
      const touched = [
        url,
        reply?.url,
        ...named.filter((other) => other && resolve(other, url)?.origin === resolve(url)?.origin),
      ]
      const pathKeys = touched.flatMap((other) => (other ? pathKeyOf(other, url) : []))
      reads.invalidate(pathKeys)
      return Effect.forEach(new Set(pathKeys), (pathKey) => dropPath(entries, pathKey, state.sharesStore))
    })
  }

  return sharing<R>((request, next, call) => {
    const isWrite = !isSafe(request.method)
    const isBypassed = bypasses(request.headers) || (!heuristic && "range" in request.headers)
    if (!isWrite && (!isShareable(request, call) || isBypassed)) return next(request)
    return Effect.flatMap(entryStores, (entries) =>
      withIdentity(request, call, unkeyed, (identity) => {
        if (isWrite) return write(entries, request, next, call, (identity?.sent ?? request).url)
        if (!identity || identity.cacheMode === "no-store") return next(request)
        const { sent, cacheMode, opaqueClient = "" } = identity
        // The id of a client would hide the entries of a store from every other process.
        const key = digest(store ? identity.key : identity.key + opaqueClient)
        const read: Read = { key, url: fullUrl(sent), pathKey: pathKeyOf(sent.url), invalidated: false, turn: 0 }
        const demand = { stale, heuristic, headers: request.headers, mode: cacheMode }
        return readThrough({ ...state, entries, request, next, call, demand, read })
      }),
    )
  })
}
