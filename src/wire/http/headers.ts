import { refuse, writeEach } from "../faults.js"
import { members, type PathStyle } from "../urls/styles.js"
import { scalarText } from "../values/scalars.js"
import { type Fields, isAbsent, own } from "../values/values.js"

/** Header values by lower-case name. */
export type HeaderRecord = Readonly<Record<string, string>>

const NAME = /^[!#$%&'*+.^_`|~\w-]+$/
const VALUE = /^[\t\x20-\x7e\x80-\xff]*$/

// These describe the connection or the framing, which only the transport knows.
const TRANSPORT_OWNED = new Set(["content-length", "transfer-encoding"])

/** Whether a text may be the name of a header or a method. */
export const isToken = (text: string): boolean => NAME.test(text)

export const isHeaderValue = (text: string): boolean => VALUE.test(text)

/** The name of a header that no transport can send. For headers that have not come through `mergeHeaders`. */
export const findMalformed = (headers: HeaderRecord): string | undefined =>
  Object.keys(headers).find((name) => !NAME.test(name) || !isHeaderValue(String(headers[name])))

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

/** The `content-length` among a caller's headers. Only a streamed body has a use for it. */
export const declaredLength = (fields: Fields): number | undefined => {
  const [name, value] = Object.entries(fields).findLast(([key]) => key.toLowerCase() === "content-length") ?? []
  if (name === undefined || isAbsent(value)) return undefined
  return /^\d{1,15}$/.test(String(value)) ? Number(value) : refuse("Expected a number of bytes", [name])
}
