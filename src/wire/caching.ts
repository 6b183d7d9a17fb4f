/** The rules of RFC 9111 for a private cache, with no heuristics: a reply is fresh only for as long as its API says. */
import { parseHttpDate } from "./dates.js"
import type { HeaderRecord } from "./headers.js"

interface Stored {
  readonly status: number
  readonly headers: HeaderRecord
}

const CACHEABLE_BY_DEFAULT = [200, 203, 204, 300, 301, 308, 404, 405, 410, 414, 501]
const CACHEABLE_IF_TOLD = [302, 303, 307]

// These are about one connection or one caller.
const NOT_STORED = /^(set-cookie|connection|keep-alive|transfer-encoding|te|upgrade|proxy-(connection|authenticat.*))$/

const DIRECTIVE = /([^\s,;="]+)(?:\s*=\s*(?:"((?:[^"\\]|\\.)*)"?|([^\s,;]*)))?/g

/** The directives of `Cache-Control` by name. One that is repeated with another value has the invalid value `"?"`. */
const directivesOf = (headers: HeaderRecord): Map<string, string> => {
  const found = new Map<string, string>()
  const text = headers["cache-control"] ?? (/no-cache/i.test(headers.pragma ?? "") ? "no-cache" : "")
  for (const [, name = "", quoted, plain = ""] of text.toLowerCase().matchAll(DIRECTIVE))
    found.set(name, (found.get(name) ?? quoted ?? plain) === (quoted ?? plain) ? (quoted ?? plain) : "?")
  return found
}

const secondsOf = (text: string | undefined): number | undefined =>
  /^\d+$/.test(text ?? "") ? Number(text) : undefined

const namesIn = (header: string | undefined): Array<string> =>
  header
    ?.toLowerCase()
    .split(",")
    .map((name) => name.trim()) ?? []

/** In seconds. What cannot be read means that the reply is stale already. */
const lifetimeOf = ({ headers }: Stored): number => {
  const directives = directivesOf(headers)
  if (directives.has("no-cache")) return 0
  if (directives.has("max-age")) return secondsOf(directives.get("max-age")) ?? 0
  const [expires, date] = [parseHttpDate(headers.expires), parseHttpDate(headers.date)]
  return expires === undefined || date === undefined ? 0 : (expires - date) / 1000
}

/** Whether a request forbids the cache, or has conditions or a range that are its sender's business. */
export const bypasses = (request: HeaderRecord): boolean =>
  directivesOf(request).has("no-store") || Object.keys(request).some((name) => /^(if-|range$)/.test(name))

/** Whether a request must be answered from the cache, or else by a 504. */
export const wantsOnlyCached = (request: HeaderRecord): boolean => directivesOf(request).has("only-if-cached")

/** The headers that ask whether a stored reply still holds. */
export const conditionsFor = ({ headers: { etag, "last-modified": modified } }: Stored): HeaderRecord => ({
  ...(etag && { "if-none-match": etag }),
  ...(modified && { "if-modified-since": modified }),
})

/** The headers that are kept of a reply that was received at `time`. */
export const storedHeaders = (headers: HeaderRecord, time: number): HeaderRecord => {
  const hopByHop = namesIn(headers.connection)
  const kept = Object.entries(headers).filter(([name]) => !NOT_STORED.test(name) && !hopByHop.includes(name))
  const date = parseHttpDate(headers.date) === undefined ? { date: new Date(time).toUTCString() } : {}
  return { ...Object.fromEntries(kept), ...date }
}

/** Whether a reply may be stored and could be of use, in a cache whose key lacks the `unkeyed` request headers. */
export const isWorthStoring = (reply: Stored, unkeyed: ReadonlyArray<string>): boolean => {
  const { status, headers } = reply
  const directives = directivesOf(headers)
  if (directives.has("no-store") || namesIn(headers.vary).some((name) => name === "*" || unkeyed.includes(name)))
    return false
  const isTold = "expires" in headers || ["max-age", "public", "private"].some((name) => directives.has(name))
  if (!CACHEABLE_BY_DEFAULT.includes(status) && !(isTold && CACHEABLE_IF_TOLD.includes(status))) return false
  return lifetimeOf(reply) > 0 || Object.keys(conditionsFor(reply)).length > 0
}

/** In seconds, counting the time it spent in caches on the way. */
export const ageOf = ({ headers }: Stored, received: number, now: number): number => {
  const apparent = Math.floor((received - (parseHttpDate(headers.date) ?? received)) / 1000)
  return Math.max(0, apparent, secondsOf(namesIn(headers.age)[0]) ?? 0) + (now - received) / 1000
}

export const isFresh = (reply: Stored, age: number, request: HeaderRecord): boolean => {
  const asked = directivesOf(request)
  const oldest = asked.has("max-age") ? (secondsOf(asked.get("max-age")) ?? 0) : Number.POSITIVE_INFINITY
  const margin = secondsOf(asked.get("min-fresh")) ?? 0
  return age >= 0 && !asked.has("no-cache") && age < Math.min(lifetimeOf(reply) - margin, oldest)
}

// Servers that compress a reply weaken its tag, and do not weaken the tag of its 304.
const opaqueTag = (etag: string | undefined): string | undefined => etag?.replace(/^W\//, "")

/** Whether a 304 is about the stored reply, and not about another version of it. */
export const confirms = (stored: HeaderRecord, update: HeaderRecord): boolean => {
  if (update.etag !== undefined && stored.etag !== undefined) return opaqueTag(update.etag) === opaqueTag(stored.etag)
  return (update["last-modified"] ?? stored["last-modified"]) === (stored["last-modified"] ?? update["last-modified"])
}

/** The headers of a stored reply after a 304, whose own say nothing of the body. */
export const revalidated = ({ age: _, date: __, ...stored }: HeaderRecord, update: HeaderRecord): HeaderRecord => ({
  ...stored,
  ...Object.fromEntries(
    Object.entries(update).filter(([name]) => !/^content-(type|length|encoding|range)$/.test(name)),
  ),
})
