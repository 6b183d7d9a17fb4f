/** Reads the keywords that narrow a string, a number or an array. */
import type { Check, Shape } from "./shape.js"
import type { Node } from "./source.js"

const numberAt = (schema: Node, keyword: string): number | bigint | undefined => {
  const { value } = schema.get(keyword)
  return typeof value === "bigint" || Number.isFinite(value) ? (value as number | bigint) : undefined
}

const counts = (schema: Node, least: string, most: string): Array<Check> =>
  [least, most].flatMap((keyword): Array<Check> => {
    const count = numberAt(schema, keyword)
    return count === undefined || count < (keyword === least ? 1 : 0) ? [] : [[keyword, Number(count)]]
  })

const patternOf = (pattern: Node): Array<Check> => {
  if (pattern.text === undefined) return []
  // Other dialects' anchors and classes would be read as plain letters.
  for (const flags of /\\[AzZpPhQ]|\[:\w+:\]/.test(pattern.text) ? ["u"] : ["u", ""]) {
    try {
      return [["pattern", new RegExp(pattern.text, flags)]]
    } catch {}
  }
  pattern.warn("JavaScript cannot read this pattern, so it is not checked")
  return []
}

export const stringShape = (schema: Node): Shape => {
  const raw =
    schema.get("contentMediaType").value === "application/octet-stream" && !schema.get("contentEncoding").exists
  return raw || schema.get("format").value === "binary"
    ? { kind: "scalar", type: "binary", checks: [] }
    : {
        kind: "scalar",
        type: "string",
        checks: [...counts(schema, "minLength", "maxLength"), ...patternOf(schema.get("pattern"))],
      }
}

export const numberShape = (schema: Node, type: "number" | "integer"): Shape => {
  const bounds = (["Minimum", "Maximum"] as const).flatMap((side) => {
    const [inclusive, exclusive] = [side.toLowerCase(), `exclusive${side}`]
    // Before OpenAPI 3.1, the exclusive keyword is a flag on the inclusive one.
    const found = [
      [schema.get(exclusive).value === true ? exclusive : inclusive, numberAt(schema, inclusive)],
      [exclusive, numberAt(schema, exclusive)],
    ] as const
    return found.flatMap(([keyword, bound]): Array<Check> => (bound === undefined ? [] : [[keyword, bound]]))
  })
  const wide = bounds.some(([, bound]) => Math.abs(Number(bound)) > Number.MAX_SAFE_INTEGER)
  const is64 = /^u?int64$/.test(schema.get("format").text ?? "")
  const step = numberAt(schema, "multipleOf")
  // `Schema.multipleOf` counts decimals, and cannot count those of `1e-7`.
  const checks: Array<Check> = step && /^[\d.]+$/.test(`${step}`) ? [...bounds, ["multipleOf", step]] : bounds
  return { kind: "scalar", type: type === "integer" && (is64 || wide) ? "int64" : type, checks }
}

export const arrayChecks = (schema: Node): Array<Check> => [
  ...counts(schema, "minItems", "maxItems"),
  ...(schema.get("uniqueItems").value === true ? [["uniqueItems", true] as const] : []),
]
