import { refuse, writeEach } from "./faults.js"
import { members, type PathStyle } from "./styles.js"
import { type Fields, isAbsent, own, scalarText } from "./values.js"

/** Header values by lower-case name. */
export type HeaderRecord = Readonly<Record<string, string>>

const NAME = /^[!#$%&'*+.^_`|~\w-]+$/
const VALUE = /^[\t\x20-\x7e\x80-\xff]*$/

// These describe the connection or the framing, which only the transport knows.
const TRANSPORT_OWNED = new Set(["content-length", "transfer-encoding"])

export const isHeaderValue = (text: string): boolean => VALUE.test(text)

/** Lays `fields` over a copy of `base`. `undefined` leaves a header as it is, and `null` removes it. */
export const mergeHeaders = (
  base: HeaderRecord,
  fields: Fields,
  styles?: Readonly<Record<string, Pick<PathStyle, "explode">>>,
): Record<string, string> => {
  const headers = { ...base }
  writeEach(Object.entries(fields), (given, value) => {
    const name = given.toLowerCase()
    if (value === null) delete headers[name]
    if (isAbsent(value) || TRANSPORT_OWNED.has(name)) return
    if (!NAME.test(name)) refuse("Is not a header name")
    const text = members(value, own(styles, given)?.explode ?? false, scalarText).join(",")
    headers[name] = isHeaderValue(text) ? text : refuse("Holds a line break or another character no header can carry")
  })
  return headers
}

export const DEFAULT_MAX_RETRY_AFTER = 60_000

/** No server means a delay of 31 years. From here on, a number is a time in seconds since 1970. */
const EPOCH_SECONDS = 1e9

/** Milliseconds to wait, from a `Retry-After` of seconds or a date. */
export const retryAfter = (headers: HeaderRecord, now: number): number | undefined => {
  const value = headers["retry-after"]?.trim() ?? ""
  if (/^\d+(\.\d+)?$/.test(value))
    return Number(value) < EPOCH_SECONDS ? Number(value) * 1000 : Math.max(0, Number(value) * 1000 - now)
  // Every HTTP date starts with a weekday and is in GMT, though the oldest form does not say so.
  const date = /^[a-z]{3}/i.test(value) ? Date.parse(value.endsWith("GMT") ? value : `${value} GMT`) : Number.NaN
  return Number.isNaN(date) ? undefined : Math.max(0, date - now)
}
