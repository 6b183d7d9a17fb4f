import * as HttpClientRequest from "@effect/platform/HttpClientRequest"
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import type { Middleware, Next, RawReply } from "../call/call.js"
import { sharing } from "../call/chain.js"
import { holding } from "../runtime/waiting.js"
import { countSetting } from "../settings.js"
import { detach } from "../transport/chunks.js"
import { fullUrl } from "../transport/outgoing.js"
import { ageOf, bypasses, conditionsFor, isFresh, isWorthStoring, revalidated } from "../wire/caching.js"
import { isSafe } from "../wire/methods.js"
import { resolveUrl } from "../wire/url.js"
import { uuid } from "../wire/uuid.js"
import { type Entry, memoryShelf, type Shelf } from "./cache/entries.js"
import { type CacheStore, digest, storeShelf } from "./cache/storedEntries.js"
import { asSent, type IdentityOptions, identify, ignoredHeaders, isStreamed } from "./identity.js"

type Request = HttpClientRequest.HttpClientRequest

/** Options of `cache`. */
export interface CacheOptions<R = never> extends IdentityOptions {
  /** Where entries are kept, or an effect that gives it, such as the `KeyValueStore` tag. Default: memory. */
  readonly store?: CacheStore | Effect.Effect<CacheStore, never, R> | undefined
  /** The most that is kept in memory. What was used longest ago goes first. Default: 32 MiB. */
  readonly maxBytes?: number | undefined
}

/** A GET that is under way. A write to its path spoils it, since its reply may be from before the write. */
interface Reading {
  readonly key: string
  readonly url: string
  readonly mark: string
  spoiled: boolean
}

const MARK = { time: 0, status: 0, statusText: "", headers: {}, body: /* @__PURE__ */ new Uint8Array() }

/** The key of the mark that all entries of a path share, whatever their query and their user. */
const markOf = (url: string, from = url): string => {
  // A request's URL is relative when its client adds the origin.
  const resolved = resolveUrl(url, resolveUrl(from, globalThis.location?.href ?? "http://origin")?.href)
  return digest(resolved ? resolved.origin + resolved.pathname : url)
}

const keep = Effect.fnUntraced(function* (shelf: Shelf, key: string, mark: string, reply: RawReply, time: number) {
  const found = yield* shelf.get(mark)
  const generation = found?.generation ?? uuid()
  if (!found) yield* shelf.set(mark, { ...MARK, generation })
  const { status, statusText, body } = reply
  const { "set-cookie": _, ...kept } = reply.headers
  const headers = { date: new Date(time).toUTCString(), ...kept }
  yield* shelf.set(key, { generation, time, status, statusText, headers, body: detach(body) })
})

const toReply = ({ status, statusText, body }: Entry, headers: RawReply["headers"], url: string): RawReply => ({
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
  const { store, maxBytes = 32 * 1024 * 1024 } = options
  const unkeyed = [...ignoredHeaders(options), "cache-control", "pragma"]
  const readings = new Set<Reading>()
  const shelves = Effect.isEffect(store)
    ? Effect.map(store as Effect.Effect<CacheStore, never, R>, storeShelf)
    : Effect.succeed(store ? storeShelf(store as CacheStore) : memoryShelf(countSetting("maxBytes", maxBytes, 0)))

  const read = Effect.fnUntraced(function* (shelf: Shelf, request: Request, next: Next, reading: Reading) {
    const { key, url } = reading
    const found = yield* shelf.get(key)
    const entry = found && found.generation === (yield* shelf.get(reading.mark))?.generation ? found : undefined
    if (entry) {
      const age = ageOf(entry, entry.time, yield* Clock.currentTimeMillis)
      if (isFresh(entry, age, request.headers))
        return toReply(entry, { ...entry.headers, age: `${Math.floor(age)}` }, url)
    }

    const time = yield* Clock.currentTimeMillis
    let sent = yield* next(entry ? HttpClientRequest.setHeaders(request, conditionsFor(entry)) : request)
    // What is true of a redirect's destination says nothing of the URL that redirected.
    if (entry && sent.status === 304 && sent.redirected) sent = yield* next(request)
    const reply = entry && sent.status === 304 ? toReply(entry, revalidated(entry.headers, sent.headers), url) : sent
    // The call that started a shared request stores its reply: only that one knows whether a write has come since.
    if (sent.joined) return reply
    if (!reading.spoiled && !sent.redirected && isWorthStoring(reply, unkeyed))
      yield* keep(shelf, key, reading.mark, reply, time)
    else if (found && reply.status < 500) yield* shelf.remove(key)
    // A write may have come while the entry was being stored.
    if (reading.spoiled) yield* shelf.remove(key)
    return reply
  })

  /** Whatever its outcome: a write that timed out may still have been done. */
  const write = (shelf: Shelf, request: Request, next: Next, url: string): ReturnType<Next> =>
    Effect.onExit(next(request), (exit) => {
      const reply = exit._tag === "Success" ? exit.value : undefined
      const touched = [url, reply?.url, reply?.headers.location, reply?.headers["content-location"]]
      const marks = touched.flatMap((other) => (other ? markOf(other, url) : []))
      for (const reading of readings) reading.spoiled ||= marks.includes(reading.mark)
      return Effect.forEach(new Set(marks), shelf.remove)
    })

  return sharing<Middleware<never, R>>((request, next, call) => {
    const isWrite = !isSafe(request.method)
    if (!isWrite && (request.method !== "GET" || isStreamed(call) || bypasses(request.headers))) return next(request)
    return Effect.flatMap(Effect.zip(shelves, asSent(request, call)), ([shelf, sent]) => {
      if (isWrite) return write(shelf, request, next, (sent ?? request).url)
      if (!sent) return next(request)
      const key = digest(identify(sent, unkeyed, call))
      const reading: Reading = { key, url: fullUrl(sent), mark: markOf(sent.url), spoiled: false }
      return holding(
        () => readings.add(reading),
        () => read(shelf, request, next, reading),
        () => readings.delete(reading),
      )
    })
  })
}
