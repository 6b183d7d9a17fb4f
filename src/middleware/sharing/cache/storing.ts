/** What a private cache stores, and how it revalidates that (RFC 9111, 3 and 4.3). */

import { parseHttpDate } from "../../../wire/http/dates.js"
import type { HeaderRecord } from "../../../wire/http/headers.js"
import { statusPhrase } from "../../../wire/http/status.js"
import { directivesOf } from "./cacheControl.js"
import { CACHEABLE_BY_DEFAULT, type Demand, graceOf, lifetimeOf, type Policy, type Stored } from "./freshness.js"

const CACHEABLE_IF_TOLD = [302, 303, 307]
// The first two are no whole reply, and RFC 6585 forbids the rest.
const NEVER_CACHEABLE = [206, 304, 428, 429, 431, 511]

// These are about one connection or one caller.
const NOT_STORED = /^(set-cookie|connection|keep-alive|transfer-encoding|te|upgrade|proxy-(connection|authenticat.*))$/

const namesIn = (header: string | undefined): Array<string> =>
  header
    ?.toLowerCase()
    .split(",")
    .map((name) => name.trim()) ?? []

/** Whether a request forbids the cache, or has conditions that are its sender's business. */
export const bypasses = (request: HeaderRecord): boolean =>
  directivesOf(request).has("no-store") || Object.keys(request).some((name) => name.startsWith("if-"))

/** Whether a request must be answered from the cache, or else by a 504. */
export const wantsOnlyCached = ({ headers, mode }: Demand): boolean =>
  mode === "only-if-cached" || directivesOf(headers).has("only-if-cached")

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
export const isWorthStoring = (reply: Stored, unkeyed: ReadonlyArray<string>, policy: Policy): boolean => {
  const { status, headers } = reply
  const directives = directivesOf(headers)
  if (directives.has("no-store") || namesIn(headers.vary).some((name) => name === "*" || unkeyed.includes(name)))
    return false
  if (NEVER_CACHEABLE.includes(status) || (directives.has("must-understand") && !statusPhrase(status))) return false
  const isTold = "expires" in headers || ["max-age", "public", "private"].some((name) => directives.has(name))
  const isCacheableIfTold = policy.heuristic || CACHEABLE_IF_TOLD.includes(status)
  if (!CACHEABLE_BY_DEFAULT.includes(status) && !(isTold && isCacheableIfTold)) return false
  const grace = graceOf(reply, "stale-while-revalidate", policy) + graceOf(reply, "stale-if-error", policy)
  return lifetimeOf(reply, policy) + grace > 0 || Object.keys(conditionsFor(reply)).length > 0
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
