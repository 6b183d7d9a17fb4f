/** Writes the limits of a string, a number or an array as the filters of a schema. */
import { spelling } from "#openapi/spelling.js"
import type { Check } from "../shapes/shape.js"
import { call, quote } from "./code.js"
import type { Define } from "./spelling.js"

const FILTERS: Readonly<Record<string, string>> = spelling.filters

const isWhole = (value: Check[1]): value is number | bigint => typeof value === "bigint" || Number.isInteger(value)

const bigIntFilter = ([keyword, value]: Check): Array<string> => {
  if (!isWhole(value)) return []
  return [
    keyword === "multipleOf"
      ? spelling.filter(`(value) => value % ${BigInt(value)}n === 0n`, `{ multipleOf: ${Number(value)} }`)
      : `${FILTERS[keyword]}BigInt(${BigInt(value)}n)`,
  ]
}

const filter = ([keyword, value]: Check, define: Define): string => {
  if (value instanceof RegExp)
    return `${FILTERS.pattern}(${call("new RegExp", ...[value.source, value.flags].filter(Boolean).map(quote))})`
  if (keyword === "maxLength") return spelling.maxCharacters(Number(value), define)
  if (keyword === "maxItems" && value === 0)
    return spelling.filter(`(items) => items.length === 0 || "Expected no items"`, "{ maxItems: 0 }")
  if (keyword === "uniqueItems")
    return spelling.filter(
      `(items) => new Set(items).size === items.length || "Expected unique items"`,
      "{ uniqueItems: true }",
    )
  return `${FILTERS[keyword]}(${Number(value)})`
}

export const withChecks = (schema: string, checks: ReadonlyArray<Check>, define: Define, isBigInt = false): string => {
  const filters = new Set(checks.flatMap((check) => (isBigInt ? bigIntFilter(check) : filter(check, define))))
  return filters.size === 0 ? schema : spelling.checked(schema, [...filters])
}
