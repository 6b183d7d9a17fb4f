/** How long a server asks its client to wait. */
import { parseLooseDate } from "./dates.js"
import type { HeaderRecord } from "./headers.js"

interface Head {
  readonly status: number
  readonly headers: HeaderRecord
}

export const DEFAULT_MAX_RETRY_AFTER = 60_000

const PREFIXES = ["x-ratelimit-", "x-rate-limit-", "ratelimit-"]

/** Some servers have a quota of each of these, as in `x-ratelimit-reset-tokens`. */
const SUFFIXES = ["", "-requests", "-tokens"]

const MILLIS_OF: Readonly<Record<string, number>> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 }

// No server means a delay of 31 years. From these on, a number is a time since 1970.
const [EPOCH_SECONDS, EPOCH_MILLIS] = [1e9, 1e12]

const DAY = 86_400_000

const numberIn = (header: string | undefined): number | undefined =>
  /^\s*\d+(\.\d+)?\s*$/.test(header ?? "") ? Number(header) : undefined

/**
 * Milliseconds until a delay has passed or a time has come. A time is counted from the reply's `date`, since the two
 * clocks may differ. A time that is a day or more from that `date` is counted from `now`: the difference no longer
 * matters, and the time may come from another clock.
 */
const millisUntil = (header: string | undefined, date: number | undefined, now: number): number | undefined => {
  const number = numberIn(header)
  if (number !== undefined && number < EPOCH_SECONDS) return number * 1000
  const time = number === undefined ? parseLooseDate(header) : number < EPOCH_MILLIS ? number * 1000 : number
  if (time === undefined) return undefined
  return Math.max(0, time - (date !== undefined && Math.abs(time - date) < DAY ? date : now))
}

/** The milliseconds of a duration such as `6m0s`. */
const durationIn = (header: string | undefined): number | undefined =>
  header && /^(\d+(\.\d+)?(ms|s|m|h))+$/.test(header)
    ? [...header.matchAll(/([\d.]+)(\D+)/g)].reduce(
        (sum, [, count, unit = ""]) => sum + Number(count) * (MILLIS_OF[unit] ?? 0),
        0,
      )
    : undefined

/** What is left of one quota, and when it is reset, as the server has written them. */
type Quota = readonly [remaining: string | undefined, reset: string | undefined]

/** The `RateLimit` header of the IETF's drafts: `"api";r=0;t=120` for each quota, or earlier `remaining=0, reset=120`. */
const quotasIn = (header: string): Array<Quota> => {
  const text = header.replace(/"(?:[^"\\]|\\.)*"/g, "")
  const field = (item: string, name: string) => new RegExp(`(?:^|[;,])\\s*${name}=([\\d.]+)`, "i").exec(item)?.[1]
  const items = text.split(",").map((item): Quota => [field(item, "r"), field(item, "t")])
  return [...items, [field(text, "remaining"), field(text, "reset")]]
}

const quotasOf = (headers: HeaderRecord): Array<Quota> => [
  ...quotasIn(headers.ratelimit ?? ""),
  ...PREFIXES.flatMap((prefix) =>
    SUFFIXES.map((suffix): Quota => {
      const reset = headers[`${prefix}reset-after`] ?? headers[`${prefix}reset${suffix}`]
      return [headers[`${prefix}remaining${suffix}`], reset]
    }),
  ),
]

/** In milliseconds: by `retry-after-ms` or `Retry-After`, or for a 403 or 429 by the last reset of a spent quota. */
export const askedPause = ({ status, headers }: Head, now: number): number | undefined => {
  const until = (header: string | undefined): number | undefined =>
    millisUntil(header, parseLooseDate(headers.date), now)
  const asked = numberIn(headers["retry-after-ms"]) ?? until(headers["retry-after"])
  if (asked !== undefined || (status !== 403 && status !== 429)) return asked
  // A number may have parameters, as in `0;w=21600`.
  const spent = quotasOf(headers).filter(([remaining = ""]) => Number.parseFloat(remaining) === 0)
  const resets = spent.flatMap(([, reset]) => durationIn(reset) ?? until(reset?.split(";")[0]) ?? [])
  return resets.length > 0 ? Math.max(...resets) : undefined
}

/** A 429, or the 403 that GitHub and others send in its place. */
export const isRateLimited = (reply: Head): boolean =>
  reply.status === 429 || (reply.status === 403 && askedPause(reply, 0) !== undefined)
