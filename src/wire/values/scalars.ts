import { refuse } from "../faults.js"
import { refuseValue } from "./instances.js"

const LONE_SURROGATE = /\p{Surrogate}/u

/** The text of a single value in a URL, a header or a form. */
export const scalarText = (value: unknown): string => {
  switch (typeof value) {
    case "string":
      return LONE_SURROGATE.test(value) ? refuse("Holds half of a surrogate pair, which UTF-8 cannot carry") : value
    case "number":
      return Number.isFinite(value) ? String(value) : refuse("Expected a finite number")
    case "bigint":
    case "boolean":
      return String(value)
  }
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? refuse("Is an invalid date") : value.toISOString()
  if (value instanceof URL) return value.href
  return refuseValue(value, "a string, a number, a boolean, a date, or a value whose toJSON gives one")
}
