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
  /** Where entries are kept, or an effect that gives it, such as the `KeyValueStore` tag. Default: memory. */
  readonly store?: CacheStore | Effect.Effect<CacheStore, never, R> | undefined
  /** The most bytes that are kept in memory. The least recently used entry is dropped first. Default: 32 MiB. */
  readonly maxBytes?: number | undefined
  /** Serves a stale reply where `stale-while-revalidate`, `stale-if-error` or `max-stale` allows it. Default: `false`. */
  readonly stale?: boolean | undefined
  /**
   * A reply that states no lifetime is fresh for a tenth of the time since its `Last-Modified`, and a day at most. A reply
   * that states one is kept even with a status such as 400 or 503, and a `Range` is cut from a whole reply. Default: `false`.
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
