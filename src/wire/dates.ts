// The three forms of RFC 9110. Each starts with a weekday and is in GMT, though the oldest does not say so.
const HTTP_DATE =
  /^[a-z]{3,9},? (?:\d\d?[ -][a-z]{3}[ -]\d{2,4} \d\d:\d\d:\d\d(?: GMT| UTC| \+0000)?|[a-z]{3} [ \d]?\d \d\d:\d\d:\d\d \d{4})$/i

/** Milliseconds since 1970, or `undefined` for anything but an HTTP date. `Date.parse` alone would take `3600` as a year. */
export const parseHttpDate = (header: string | undefined): number | undefined => {
  const text = header?.trim() ?? ""
  const time = HTTP_DATE.test(text) ? Date.parse(/\d\d:\d\d( \d{4})?$/.test(text) ? `${text} GMT` : text) : Number.NaN
  return Number.isNaN(time) ? undefined : time
}
