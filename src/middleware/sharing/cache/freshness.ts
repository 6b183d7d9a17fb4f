/**
 * For how long a private cache may serve a reply (RFC 9111, 4.2, and RFC 5861). Times are in seconds.
 *
 * The rules are written here from the standards, since the usual libraries read them loosely and so serve stale
 * replies.
 */

import { parseHttpDate } from "../../../wire/http/dates.js"
import type { HeaderRecord } from "../../../wire/http/headers.js"
import { directivesOf, secondsOf } from "./cacheControl.js"

export interface Stored {
  readonly status: number
  readonly headers: HeaderRecord
}

/** The `cache` option of the Fetch standard. */
export type CacheMode = RequestCache | undefined

/** What the standards leave to a cache to choose. */
export interface Policy {
  readonly stale: boolean
  readonly heuristic: boolean
}

/** A request, and the cache that it asks. */
export interface Demand extends Policy {
  readonly headers: HeaderRecord
  readonly mode: CacheMode
}

type StaleUse = "stale-while-revalidate" | "stale-if-error"

export const CACHEABLE_BY_DEFAULT: ReadonlyArray<number> = [200, 203, 204, 300, 301, 308, 404, 405, 410, 414, 501]

const LONGEST_GUESS = 24 * 60 * 60
const FOREVER = Number.POSITIVE_INFINITY

const secondsBetween = (from: string | undefined, to: string | undefined): number => {
  const [start, end] = [parseHttpDate(from), parseHttpDate(to)]
  return start === undefined || end === undefined ? 0 : Math.max(0, end - start) / 1000
}

/** What cannot be read means that the reply is stale already. */
export const lifetimeOf = ({ status, headers }: Stored, { heuristic }: Policy): number => {
  const directives = directivesOf(headers)
  if (directives.has("no-cache")) return 0
  if (directives.has("max-age")) return secondsOf(directives.get("max-age")) ?? 0
  if ("expires" in headers) return secondsBetween(headers.date, headers.expires)
  const isCacheable = CACHEABLE_BY_DEFAULT.includes(status) || directives.has("public") || directives.has("private")
  if (!heuristic || !isCacheable) return 0
  return Math.min(secondsBetween(headers["last-modified"], headers.date) / 10, LONGEST_GUESS)
}

/** It counts the time spent in caches on the way. Of an `Age` the first member counts, and an invalid one is ignored (5.1). */
export const ageOf = ({ headers }: Stored, received: number, now: number): number => {
  const apparent = Math.floor((received - (parseHttpDate(headers.date) ?? received)) / 1000)
  return Math.max(0, apparent, secondsOf(headers.age?.split(",")[0]?.trim()) ?? 0) + (now - received) / 1000
}

const mayBeStale = ({ headers }: Stored, { stale }: Policy): boolean => {
  if (!stale) return false
  const directives = directivesOf(headers)
  return !directives.has("must-revalidate") && !directives.has("no-cache")
}

/** For how long after its lifetime a reply allows this use. */
export const graceOf = (reply: Stored, use: StaleUse, policy: Policy): number =>
  mayBeStale(reply, policy) ? (secondsOf(directivesOf(reply.headers).get(use)) ?? 0) : 0

/** Whether a request takes a reply of this age, when the reply's lifetime is longer by `grace`. */
const accepts = (reply: Stored, age: number, demand: Demand, grace: number): boolean => {
  const asked = directivesOf(demand.headers)
  if (demand.mode === "no-cache" || asked.has("no-cache") || age < 0) return false
  const oldest = asked.has("max-age") ? (secondsOf(asked.get("max-age")) ?? 0) : FOREVER
  const margin = secondsOf(asked.get("min-fresh")) ?? 0
  return age < Math.min(lifetimeOf(reply, demand) + grace - margin, oldest)
}

/** Whether a stored reply may be served without asking the server. */
export const isUsable = (reply: Stored, age: number, demand: Demand): boolean => {
  if (demand.mode === "force-cache" || demand.mode === "only-if-cached") return true
  const maxStale = mayBeStale(reply, demand) ? directivesOf(demand.headers).get("max-stale") : undefined
  return accepts(reply, age, demand, maxStale === "" ? FOREVER : (secondsOf(maxStale) ?? 0))
}

/** Whether a stored reply may be served while the server is asked, or after asking has failed. */
export const isUsableStale = (reply: Stored, age: number, demand: Demand, use: StaleUse): boolean => {
  if (!mayBeStale(reply, demand)) return false
  const asked = directivesOf(demand.headers)
  const ownGrace = use === "stale-if-error" ? secondsOf(asked.get(use)) : undefined
  // A request that says how fresh its reply must be wants none that is staler (5.2.1).
  const isStrict = ["max-age", "min-fresh", "max-stale"].some((name) => asked.has(name))
  return accepts(reply, age, demand, ownGrace ?? (isStrict ? 0 : graceOf(reply, use, demand)))
}
