/** How long a server asks its client to wait. */
import { parseLooseDate } from "./dates.js"
import type { HeaderRecord } from "./headers.js"

interface Head {
  readonly status: number
  readonly headers: HeaderRecord
}

export const DEFAULT_MAX_RETRY_AFTER = 60_000

const PREFIXES = ["x-ratelimit-", "x-rate-limit-", "ratelimit-"]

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

/** In milliseconds: by `retry-after-ms` or `Retry-After`, or for a 403 or 429 by the reset of a spent quota. */
export const askedPause = ({ status, headers }: Head, now: number): number | undefined => {
  const until = (name: string): number | undefined => millisUntil(headers[name], parseLooseDate(headers.date), now)
  const spent = (status === 403 || status === 429) && PREFIXES.find((prefix) => headers[`${prefix}remaining`] === "0")
  return numberIn(headers["retry-after-ms"]) ?? until("retry-after") ?? (spent ? until(`${spent}reset`) : undefined)
}

/** A 429, or the 403 that GitHub and others send in its place. */
export const isRateLimited = (reply: Head): boolean =>
  reply.status === 429 || (reply.status === 403 && askedPause(reply, 0) !== undefined)
