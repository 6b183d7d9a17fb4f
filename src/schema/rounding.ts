/**
 * `JSON.parse` rounds a large integer, and a schema may then make a `bigint` or text of it, which looks exact. This finds
 * such a value from what a codec takes and gives, whichever library is behind it.
 */
import * as Effect from "effect/Effect"
import { andThen } from "../runtime/eager.js"
import { hasLargeInteger } from "../wire/json/read.js"
import { isUnsafeInteger, mismatch, TOO_LARGE } from "./issues.js"
import type { Codec } from "./schema.js"

type Path = ReadonlyArray<string | number>

interface Place {
  readonly value: unknown
  readonly key?: string | number
  readonly parent?: Place
}

/** Every value that is no object, at any depth. */
function* leavesOf(root: unknown): Generator<Place> {
  const seen = new Set<unknown>()
  const open: Array<Place> = [{ value: root }]
  for (let parent = open.pop(); parent; parent = open.pop()) {
    const { value } = parent
    if (typeof value !== "object" || value === null) yield parent
    else if (!seen.has(value) && !ArrayBuffer.isView(value)) {
      seen.add(value)
      const isList = Array.isArray(value) || value instanceof Map || value instanceof Set
      for (const [key, part] of isList ? [...value].entries() : Object.entries(value))
        open.push({ value: part, key, parent })
    }
  }
}

const pathOf = ({ parent, key }: Place): Path => (parent && key !== undefined ? [...pathOf(parent), key] : [])

/** The digits that only rounding can have made, each with the place of its integer. */
const roundingsIn = (root: unknown): Map<string, Place> => {
  const roundings = new Map<string, Place>()
  const exact: Array<string> = []
  for (const place of leavesOf(root)) {
    const { value } = place
    if (typeof value !== "number") exact.push(`${value}`)
    const rounded = typeof value === "string" ? 0 : Number(value)
    if (isUnsafeInteger(rounded))
      for (const digits of [`${BigInt(rounded)}`, `${rounded}`]) if (!digits.includes("e")) roundings.set(digits, place)
  }
  for (const text of exact) roundings.delete(text)
  return roundings
}

export const withoutRounding =
  (decode: Codec["decode"]): Codec["decode"] =>
  (value, options) => {
    // Before decoding, which may change the value in place.
    const roundings = hasLargeInteger(value) && roundingsIn(value)
    if (!roundings || roundings.size === 0) return decode(value, options)
    return andThen(decode(value, options), (output) => {
      const places = [...leavesOf(output)].flatMap(({ value: leaf }) =>
        typeof leaf === "bigint" || typeof leaf === "string" ? (roundings.get(`${leaf}`) ?? []) : [],
      )
      const issues = places.reverse().map((place) => ({ path: pathOf(place), message: TOO_LARGE }))
      return issues.length > 0 ? mismatch(issues, output) : Effect.succeed(output)
    })
  }
