import { endOfString } from "./read.js"

/** Puts each integer that a `number` would round in a string that starts with `mark`. */
const quoteLargeIntegers = (text: string, mark: string): string => {
  const token = /"|-?\d[\d.eE+-]*/g
  const parts: Array<string> = []
  let copied = 0
  for (let found = token.exec(text); found; found = token.exec(text)) {
    const [digits] = found
    if (digits === '"') token.lastIndex = endOfString(text, found.index) + 1
    else if (/^-?\d{16,40}$/.test(digits) && !Number.isSafeInteger(Number(digits))) {
      parts.push(text.slice(copied, found.index), `"${mark}${digits}"`)
      copied = token.lastIndex
    }
  }
  return parts.join("") + text.slice(copied)
}

/** Changes `value` in place. A reviver would do the same at several times the cost. */
const restoreIntegers = (value: unknown, mark: string): unknown => {
  if (typeof value === "string") return value.startsWith(mark) ? BigInt(value.slice(mark.length)) : value
  if (typeof value !== "object" || value === null) return value
  const fields = value as Record<string | number, unknown>
  for (const key of Array.isArray(value) ? value.keys() : Object.keys(value))
    fields[key] = restoreIntegers(fields[key], mark)
  return value
}

/**
 * `JSON.parse` for a valid text, except that an integer which a `number` would round becomes a `bigint`. The engine
 * still does the parsing: lossless-json, for one, takes 32 bytes of heap for each character of a string.
 */
export const parseExactJson = (text: string): unknown => {
  const mark = `bigint${Math.random()}:`
  return restoreIntegers(JSON.parse(quoteLargeIntegers(text, mark)), mark)
}
