/** The steps of a GET through a cache. */
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as HttpClientRequest from "#http/HttpClientRequest"
import type { Call, Next } from "../../../call/call.js"
import { faultOfError, faultOfReply, isTemporary } from "../../../call/fault.js"
import type { RawReply } from "../../../call/reply.js"
import type { RequestError } from "../../../errors.js"
import { withLifetime } from "../../../runtime/cancelling/fibers.js"
import { statusPhrase } from "../../../wire/http/status.js"
import type { Entry, EntryStore } from "./entryStore.js"
import { type Demand, isUsable, isUsableStale } from "./freshness.js"
import { partOf } from "./ranges.js"
import type { Read, Reads } from "./reads.js"
import type { Revalidations } from "./revalidations.js"
import { findHit, readMark, save, toHit, toReply } from "./storedReplies.js"
import { conditionsFor, confirms, isWorthStoring, revalidated, storedHeaders, wantsOnlyCached } from "./storing.js"

/** What all calls through one cache share. */
export interface CacheState {
  readonly reads: Reads
  readonly revalidations: Revalidations
  /** The request headers that its keys lack. */
  readonly unkeyed: ReadonlyArray<string>
  /** Whether another cache may write to its store. */
  readonly sharesStore: boolean
}

interface Lookup extends CacheState {
  readonly entries: EntryStore
  readonly request: HttpClientRequest.HttpClientRequest
  readonly next: Next
  readonly call: Call
  readonly demand: Demand
  readonly read: Read
}

/** Whether `stale-if-error` covers a reply. Of the 5xx, RFC 5861 (4) lists these. */
const isError = (reply: RawReply): boolean =>
  faultOfReply(reply) === "quota" || [500, 502, 503, 504].includes(reply.status)

const inFlight = <A, E>({ reads, read }: Lookup, effect: Effect.Effect<A, E>): Effect.Effect<A, E> =>
  withLifetime((lifetime) => {
    reads.add(read, lifetime)
    return effect
  })

/** What was true before a request was sent. */
interface Before {
  readonly time: number
  readonly found: Entry | undefined
  readonly mark: string | undefined
}

/** Puts a reply in the place of the entry that was found before its request. */
const update = /* @__PURE__ */ Effect.fnUntraced(function* (
  { entries, reads, read, demand, unkeyed, sharesStore }: Lookup,
  reply: RawReply,
  { time, found, mark }: Before,
) {
  const kept = { ...reply, headers: storedHeaders(reply.headers, time) }
  // An outage does not displace a reply that could be served during it.
  const displaces = demand.stale && found && found.status < 500 && isError(reply)
  const isKept = !read.invalidated && !reply.redirected && !displaces && isWorthStoring(kept, unkeyed, demand)
  if (!isKept && faultOfReply(reply) !== "none") return
  reads.markAnswered(read)
  if (!isKept && !found) return
  const latest = sharesStore ? yield* entries.get(read.key) : undefined
  if (reads.isSuperseded(read) || (latest && latest.time !== found?.time && latest.time > time)) return
  const latestMark = sharesStore ? readMark(entries, read) : Effect.succeed(mark)
  const isOvertaken = Effect.map(latestMark, (now) => read.invalidated || now !== mark)
  if (isKept) yield* save(entries, read, kept, time, isOvertaken)
  // A newer reply may have come while the entry was being stored.
  if (!isKept || reads.isSuperseded(read)) yield* entries.remove(read.key)
})

/** Sends the request, as a revalidation of `entry` if there is one. The answer replaces what was `found`. */
const ask = /* @__PURE__ */ Effect.fnUntraced(function* (
  lookup: Lookup,
  entry: Entry | undefined,
  found: Entry | undefined,
) {
  const { request, next, entries, reads, read, sharesStore } = lookup
  const mark = sharesStore ? yield* readMark(entries, read) : undefined
  const time = yield* Clock.currentTimeMillis
  reads.markSent(read)
  let reply = yield* next(entry ? HttpClientRequest.setHeaders(request, conditionsFor(entry)) : request)
  if (entry && reply.status === 304) {
    const { status, statusText, headers, body } = entry
    // What is true of a redirect's destination says nothing of the URL that redirected.
    reply =
      !reply.redirected && !reply.hasNewOwner && confirms(headers, reply.headers)
        ? { ...reply, status, statusText, body, url: read.url, headers: revalidated(headers, reply.headers) }
        : yield* next(request)
  }
  // The call that started a shared request stores its reply: only that one knows whether a write has come since.
  if (!reply.joined && !reply.hasNewOwner) yield* update(lookup, reply, { time, found, mark })
  return reply
})

const revalidate = (caller: Lookup, stale: Entry): Effect.Effect<unknown, RequestError> => {
  const lookup = { ...caller, read: { ...caller.read } }
  // Another revalidation may have ended while the caller was reading the store.
  const asking = Effect.flatMap(findHit(lookup.entries, lookup.read), (hit) =>
    hit?.entry.time === stale.time ? Effect.asVoid(ask(lookup, stale, stale)) : Effect.void,
  )
  return inFlight(lookup, asking)
}

/** The store is read again, since the entry has aged and a write may have dropped it. */
const staleOr = (
  { entries, read, demand }: Lookup,
  outcome: Effect.Effect<RawReply, RequestError>,
): Effect.Effect<RawReply, RequestError> =>
  Effect.flatMap(findHit(entries, read), (hit) =>
    hit && isUsableStale(hit.entry, hit.age, demand, "stale-if-error")
      ? Effect.succeed(toReply(hit, read.url))
      : outcome,
  )

/** The answer to `only-if-cached` when there is no entry (RFC 9111, 5.2.1.7). */
const notCached = ({ url }: Read): RawReply => ({
  status: 504,
  statusText: statusPhrase(504),
  headers: {},
  url,
  body: new Uint8Array(),
})

const answer = /* @__PURE__ */ Effect.fnUntraced(function* (lookup: Lookup) {
  const { entries, read, demand, revalidations, call } = lookup
  const found = yield* entries.get(read.key)
  const hit = demand.mode === "reload" ? undefined : yield* toHit(entries, read, found)
  if (hit && isUsable(hit.entry, hit.age, demand)) return toReply(hit, read.url)
  if (wantsOnlyCached(demand)) return notCached(read)
  if (!hit || !demand.stale) return yield* ask(lookup, hit?.entry, found)

  const mayServe = isUsableStale(hit.entry, hit.age, demand, "stale-while-revalidate")
  if (mayServe && (yield* revalidations.start(read.key, call, revalidate(lookup, hit.entry))))
    return toReply(hit, read.url)
  return yield* Effect.matchEffect(ask(lookup, hit.entry, found), {
    onSuccess: (reply) => (isError(reply) ? staleOr(lookup, Effect.succeed(reply)) : Effect.succeed(reply)),
    onFailure: (error) => (isTemporary(faultOfError(error)) ? staleOr(lookup, Effect.fail(error)) : Effect.fail(error)),
  })
})

/** A range is cut from a whole reply that is usable. The server's answer to one is not kept. */
const answerRange = ({ entries, read, demand, request, next }: Lookup, range: string): ReturnType<Next> =>
  Effect.flatMap(findHit(entries, read), (hit) => {
    const whole = hit && demand.mode !== "reload" && isUsable(hit.entry, hit.age, demand) && toReply(hit, read.url)
    const part = whole && partOf(whole, range)
    if (part) return Effect.succeed({ ...part, url: read.url })
    return wantsOnlyCached(demand) ? Effect.succeed(whole || notCached(read)) : next(request)
  })

/** Answers a GET from the cache, from the server, or from both. */
export const readThrough = (lookup: Lookup): ReturnType<Next> => {
  const { range } = lookup.request.headers
  return range === undefined ? inFlight(lookup, answer(lookup)) : answerRange(lookup, range)
}
