const MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"

const WEEKDAY = "(?:mon|tue|wed|thu|fri|sat|sun)"
const TIME = "(?<hour>[01]\\d|2[0-3]):(?<minute>[0-5]\\d):(?<second>[0-5]\\d|60)"

// The three forms of RFC 9110, 5.6.7. Each is in GMT, though the oldest does not say so.
const HTTP_FORMS = [
  `${WEEKDAY}, (?<day>\\d\\d) (?<month>[a-z]{3}) (?<year>\\d{4}) ${TIME} gmt`,
  `(?:mon|tues|wednes|thurs|fri|satur|sun)day, (?<day>\\d\\d)-(?<month>[a-z]{3})-(?<year>\\d\\d) ${TIME} gmt`,
  `${WEEKDAY} (?<month>[a-z]{3}) (?<day>[ \\d]\\d) ${TIME} (?<year>\\d{4})`,
].map((form) => new RegExp(`^${form}$`))

const LOOSE_FORMS = [
  `[a-z]{3,9},? (?<day>\\d\\d?)[ -](?<month>[a-z]{3})[ -](?<year>\\d\\d|\\d{4}) ${TIME}(?: gmt| utc| \\+0000)?`,
  `[a-z]{3,9},? (?<month>[a-z]{3}) (?<day>[ \\d]?\\d) ${TIME} (?<year>\\d{4})`,
].map((form) => new RegExp(`^${form}$`))

/** A year of two digits is the latest such year that is at most 50 years ahead. */
const fullYear = (digits: string): number => {
  if (digits.length === 4) return Number(digits)
  const latest = new Date().getUTCFullYear() + 50
  return latest - ((latest - Number(digits)) % 100)
}

const parseDate = (forms: ReadonlyArray<RegExp>, header: string | undefined): number | undefined => {
  const text = header?.trim().toLowerCase() ?? ""
  const parts = forms.find((form) => form.test(text))?.exec(text)?.groups
  if (!parts) return undefined
  const { year = "", month = "", day, hour, minute, second } = parts
  const monthIndex = MONTHS.split(" ").indexOf(month)
  const date = new Date(0)
  date.setUTCFullYear(fullYear(year), monthIndex, Number(day))
  // A day that the month lacks has moved the date to another month.
  if (date.getUTCMonth() !== monthIndex) return undefined
  return date.setUTCHours(Number(hour), Number(minute), Number(second))
}

/** Milliseconds since 1970, or `undefined` for anything but an HTTP date. Case is ignored (RFC 9111, 4.2). */
export const parseHttpDate = (header: string | undefined): number | undefined => parseDate(HTTP_FORMS, header)

/**
 * Also takes the near misses that servers send, such as `UTC` for `GMT`. Use it where ignoring a date would do more
 * harm.
 */
export const parseLooseDate = (header: string | undefined): number | undefined => parseDate(LOOSE_FORMS, header)
