/** The rules of RFC 9111 for a private cache. */
import CachePolicy from "http-cache-semantics"
import type { HeaderRecord } from "./headers.js"

interface Stored {
  readonly status: number
  readonly headers: HeaderRecord
}

const directives = (headers: HeaderRecord): string => headers["cache-control"]?.toLowerCase() ?? ""

// With no heuristics: an API's reply is fresh only for as long as the API says.
const policyOf = ({ status, headers }: Stored): CachePolicy =>
  new CachePolicy(
    { method: "GET", headers: {} },
    { status, headers: headers["cache-control"] ? { ...headers, "cache-control": directives(headers) } : headers },
    { shared: false, cacheHeuristic: 0, immutableMinTimeToLive: 0 },
  )

/** Whether a request forbids the cache, or has conditions or a range that are its sender's business. */
export const bypasses = (request: HeaderRecord): boolean =>
  directives(request).includes("no-store") || Object.keys(request).some((name) => /^(if-|range$)/.test(name))

/** The headers that ask whether a stored reply still holds. */
export const conditionsFor = ({ headers: { etag, "last-modified": modified } }: Stored): HeaderRecord => ({
  ...(etag && { "if-none-match": etag }),
  ...(modified && { "if-modified-since": modified }),
})

/** Whether a reply may be stored and could be of use, in a cache whose key lacks the `unkeyed` request headers. */
export const isWorthStoring = (reply: Stored, unkeyed: ReadonlyArray<string>): boolean => {
  const varies = reply.headers.vary?.toLowerCase().split(/\s*,\s*/) ?? []
  if (varies.some((name) => name === "*" || unkeyed.includes(name))) return false
  const policy = policyOf(reply)
  return policy.storable() && (policy.maxAge() > 0 || Object.keys(conditionsFor(reply)).length > 0)
}

/** In seconds, counting the time it spent in caches on the way. */
export const ageOf = ({ headers }: Stored, received: number, now: number): number => {
  const apparent = Math.floor((received - Date.parse(headers.date ?? "")) / 1000) || 0
  return Math.max(0, apparent, Number.parseInt(headers.age ?? "", 10) || 0) + (now - received) / 1000
}

export const isFresh = (reply: Stored, age: number, request: HeaderRecord): boolean => {
  const asked = directives(request) || (request.pragma ?? "")
  const [, limit = Number.POSITIVE_INFINITY] = /max-age="?(\d+)/.exec(asked) ?? []
  return age >= 0 && !asked.includes("no-cache") && age < Math.min(policyOf(reply).maxAge(), Number(limit))
}

/** The headers of a stored reply after a 304, whose own say nothing of the body. */
export const revalidated = ({ age: _, date: __, ...stored }: HeaderRecord, update: HeaderRecord): HeaderRecord => ({
  ...stored,
  ...Object.fromEntries(Object.entries(update).filter(([name]) => !name.startsWith("content-"))),
})
