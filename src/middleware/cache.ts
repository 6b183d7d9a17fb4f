import * as HttpClientRequest from "@effect/platform/HttpClientRequest"
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import type { Middleware, Next } from "../call/call.js"
import { sharesReplies } from "../call/chain.js"
import type { RawReply } from "../call/reply.js"
import { holding } from "../runtime/waiting.js"
import { arrayOf, checkOptions, countSetting, type Kind } from "../settings.js"
import { detach } from "../transport/chunks.js"
import { fullUrl } from "../transport/outgoing.js"
import {
  ageOf,
  bypasses,
  conditionsFor,
  confirms,
  isFresh,
  isWorthStoring,
  revalidated,
  storedHeaders,
  wantsOnlyCached,
} from "../wire/caching.js"
import { isSafe } from "../wire/methods.js"
import { statusPhrase } from "../wire/status.js"
import { locate, resolveUrl } from "../wire/url.js"
import { uuid } from "../wire/uuid.js"
import { type Entry, type EntryStore, inMemory } from "./cache/entryStore.js"
import { type CacheStore, digest, inUserStore } from "./cache/userStore.js"
import { type IdentityOptions, ignoredHeaders, isStreamed, withIdentity } from "./identity.js"

type Request = HttpClientRequest.HttpClientRequest

/** Options of `cache`. */
export interface CacheOptions<R = never> extends IdentityOptions {
  /** Where entries are kept, or an effect that gives it, such as the `KeyValueStore` tag. Default: memory. */
  readonly store?: CacheStore | Effect.Effect<CacheStore, never, R> | undefined
  /** The most that is kept in memory. What was used longest ago goes first. Default: 32 MiB. */
  readonly maxBytes?: number | undefined
}

/** A GET in flight. A write to its path invalidates it, since its reply may be from before the write. */
interface Read {
  readonly key: string
  readonly url: string
  readonly pathKey: string
  invalidated: boolean
}

const STORE: Kind = [
  "an object with get, set and remove, or an effect that gives one",
  (value) =>
    Effect.isEffect(value) || ["get", "set", "remove"].every((name) => typeof Object(value)[name] === "function"),
]

const PATH_ENTRY = { time: 0, status: 0, statusText: "", headers: {}, body: /* @__PURE__ */ new Uint8Array() }

// A request's URL is relative when its client adds the origin.
const resolve = (url: string, from = url): URL | undefined => resolveUrl(url, locate(from)?.href)

/** The key of the entry that holds a path's generation, which is the same for every query and every user. */
const pathKeyOf = (url: string, from = url): string => {
  const resolved = resolve(url, from)
  return digest(resolved ? resolved.origin + resolved.pathname : url)
}

const save = Effect.fnUntraced(function* (
  entries: EntryStore,
  key: string,
  pathKey: string,
  reply: RawReply,
  time: number,
) {
  const found = yield* entries.get(pathKey)
  const generation = found?.generation ?? uuid()
  if (!found) yield* entries.set(pathKey, { ...PATH_ENTRY, generation })
  const { status, statusText, headers, body } = reply
  yield* entries.set(key, { generation, time, status, statusText, headers, body: detach(body) })
})

const toReply = (
  { status, statusText, body }: Omit<Entry, "generation">,
  headers: RawReply["headers"],
  url: string,
): RawReply => ({
  status,
  statusText,
  headers,
  url,
  body,
})

/**
 * A private HTTP cache for GETs. It obeys `Cache-Control`, `Expires` and `Vary`, revalidates by `ETag` and
 * `Last-Modified`, and drops a path's entries on a write to it. The key holds every request header, so users never share.
 */
export const cache = <R = never>(options: CacheOptions<R> = {}): Middleware<never, R> => {
  checkOptions("cache", options, { store: STORE, maxBytes: undefined, ignoreHeaders: arrayOf("string") })
  const { store, maxBytes = 32 * 1024 * 1024 } = options
  const unkeyed = [...ignoredHeaders(options), "cache-control", "pragma"]
  const reads = new Set<Read>()
  const entryStores = Effect.isEffect(store)
    ? Effect.map(store as Effect.Effect<CacheStore, never, R>, inUserStore)
    : Effect.succeed(store ? inUserStore(store as CacheStore) : inMemory(countSetting("maxBytes", maxBytes, 0)))

  const read = Effect.fnUntraced(function* (entries: EntryStore, request: Request, next: Next, current: Read) {
    const { key, url } = current
    const found = yield* entries.get(key)
    const entry = found && found.generation === (yield* entries.get(current.pathKey))?.generation ? found : undefined
    if (entry) {
      const age = ageOf(entry, entry.time, yield* Clock.currentTimeMillis)
      if (isFresh(entry, age, request.headers))
        return toReply(entry, { ...entry.headers, age: `${Math.floor(age)}` }, url)
    }

    if (wantsOnlyCached(request.headers))
      return toReply({ ...PATH_ENTRY, status: 504, statusText: statusPhrase(504) }, {}, url)

    const time = yield* Clock.currentTimeMillis
    let sent = yield* next(entry ? HttpClientRequest.setHeaders(request, conditionsFor(entry)) : request)
    // What is true of a redirect's destination says nothing of the URL that redirected.
    const isConfirmed = entry && sent.status === 304 && !sent.redirected && confirms(entry.headers, sent.headers)
    if (entry && sent.status === 304 && !isConfirmed) sent = yield* next(request)
    const reply = isConfirmed ? { ...sent, ...toReply(entry, revalidated(entry.headers, sent.headers), url) } : sent
    // The call that started a shared request stores its reply: only that one knows whether a write has come since.
    if (sent.joined) return reply
    const kept = { ...reply, headers: storedHeaders(reply.headers, time) }
    if (!current.invalidated && !sent.redirected && isWorthStoring(kept, unkeyed))
      yield* save(entries, key, current.pathKey, kept, time)
    else if (found && reply.status < 500) yield* entries.remove(key)
    // A write may have come while the entry was being stored.
    if (current.invalidated) yield* entries.remove(key)
    return reply
  })

  /** Whatever its outcome: a write that timed out may still have been done. */
  const write = (entries: EntryStore, request: Request, next: Next, url: string): ReturnType<Next> =>
    Effect.onExit(next(request), (exit) => {
      const reply = exit._tag === "Success" ? exit.value : undefined
      // A server may not empty another origin's entries by naming them.
      const named = [reply?.headers.location, reply?.headers["content-location"]]
      const touched = [
        url,
        reply?.url,
        ...named.filter((other) => other && resolve(other, url)?.origin === resolve(url)?.origin),
      ]
      const pathKeys = touched.flatMap((other) => (other ? pathKeyOf(other, url) : []))
      for (const current of reads) current.invalidated ||= pathKeys.includes(current.pathKey)
      return Effect.forEach(new Set(pathKeys), entries.remove)
    })

  return sharesReplies<Middleware<never, R>>((request, next, call) => {
    const isWrite = !isSafe(request.method)
    if (!isWrite && (request.method !== "GET" || isStreamed(call) || bypasses(request.headers))) return next(request)
    return Effect.flatMap(entryStores, (entries) =>
      withIdentity(request, call, unkeyed, (identity) => {
        if (isWrite) return write(entries, request, next, (identity?.sent ?? request).url)
        if (!identity) return next(request)
        const { sent, key } = identity
        const current: Read = { key: digest(key), url: fullUrl(sent), pathKey: pathKeyOf(sent.url), invalidated: false }
        return holding(
          () => reads.add(current),
          () => read(entries, request, next, current),
          () => reads.delete(current),
        )
      }),
    )
  })
}
