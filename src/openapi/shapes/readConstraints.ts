/** Reads the keywords that narrow a string, a number or an array, and those that list values. */

import type { Node } from "../document/nodes.js"
import { type Check, type Literal, NULL, possibleList, type Shape, union } from "./shape.js"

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
  if (pattern.text.startsWith("/^"))
    return pattern.warn("a pattern between slashes matches nothing, so it is not checked") ?? []
  // Other dialects' anchors and classes would be read as plain letters.
  for (const flags of /\\[AzZpPhQ]|\[:\w+:\]/.test(pattern.text) ? ["u"] : ["u", ""]) {
    try {
      return [["pattern", new RegExp(pattern.text, flags)]]
    } catch {}
  }
  pattern.warn("JavaScript cannot read this pattern, so it is not checked")
  return []
}

export const isBinaryType = (type: string): boolean =>
  /^(image|audio|video|font)\/|octet-stream|pdf|zip|[/-]tar|office|ms-?(excel|word)|protobuf/.test(type)

const DIGITS = String.raw`^-?(?:0|[1-9]\d*)`

/** ASP.NET also reads a number from a string, and says so with one of these patterns. It writes a number. */
const NUMBER_PATTERNS = new Map<unknown, "integer" | "number">([
  [`${DIGITS}$`, "integer"],
  [String.raw`${DIGITS}(?:\.\d+)?$`, "number"],
  [String.raw`${DIGITS}(?:\.\d+)?(?:[eE][+-]?\d+)?$`, "number"],
])

const numberByPattern = (schema: Node, types: ReadonlyArray<string>): Shape | undefined => {
  const type = NUMBER_PATTERNS.get(schema.get("pattern").value)
  const hasFormat = /^(u?int\d+|float|double|decimal)$/.test(schema.get("format").text ?? "")
  if (!type || !(types.length === 0 ? hasFormat : types.includes(type))) return undefined
  if (types.some((other) => ![type, "string", "null"].includes(other))) return undefined
  return union([numberShape(schema, type), ...(types.includes("null") ? [NULL] : [])])
}

/** The types that a format, a pattern or an extension gives a schema, whatever its `type` says. */
export const extensionShape = (schema: Node, types: ReadonlyArray<string>): Shape | undefined =>
  schema.get("format").value === "int-or-string" || schema.get("x-kubernetes-int-or-string").value === true
    ? union([stringShape(schema), numberShape(schema, "integer")])
    : numberByPattern(schema, types)

export const stringShape = (schema: Node): Shape => {
  const raw = isBinaryType(schema.get("contentMediaType").text ?? "") && !schema.get("contentEncoding").exists
  return raw || schema.get("format").value === "binary"
    ? { kind: "scalar", type: "binary", checks: [] }
    : {
        kind: "scalar",
        type: "string",
        format: schema.get("format").text,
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
  const exact: Shape = { kind: "scalar", type: "int64", checks }
  if (type === "integer" && (is64 || wide)) return exact
  return is64 ? union([{ kind: "scalar", type, checks, format: "int64" }, exact]) : { kind: "scalar", type, checks }
}

export const arrayChecks = (schema: Node): Array<Check> => [
  ...counts(schema, "minItems", "maxItems"),
  ...(schema.get("uniqueItems").value === true ? [["uniqueItems", true] as const] : []),
]

/** `rest` is what may follow the items. A closed tuple that states no `minItems` is meant to have them all. */
export const tupleShape = (schema: Node, listed: ReadonlyArray<Shape>, rest: Shape | undefined): Shape => {
  const most = Number(numberAt(schema, "maxItems") ?? Number.POSITIVE_INFINITY)
  const items = listed.slice(0, most)
  const least = Number(numberAt(schema, "minItems") ?? (rest ? 0 : items.length))
  const isOpen = rest !== undefined && most > items.length
  const checks = arrayChecks(schema).filter(([keyword]) =>
    keyword === "minItems" ? least > items.length : keyword !== "maxItems" || isOpen,
  )
  const required = Math.min(least, items.length)
  return possibleList({ kind: "tuple", items, required, rest: isOpen ? rest : undefined, checks })
}

const isLiteral = (value: unknown): value is Literal =>
  value === null || ["string", "boolean"].includes(typeof value) || Number.isFinite(value)

const isOpenEnum = (schema: Node): boolean =>
  schema.get("const").value === undefined &&
  (schema.get("x-ms-enum").get("modelAsString").value === true ||
    schema.get("x-speakeasy-unknown-values").value === "allow" ||
    schema.get("x-extensible-enum").value === true)

/** Any value of the types that the listed ones have. `text` gives the shape of a string. */
export const openEnum = (
  values: ReadonlyArray<Literal>,
  types: ReadonlyArray<string>,
  text: () => Shape,
): Array<Shape> => {
  const known = values.filter((value) => typeof value === "string")
  const hasNumber = values.some((value) => typeof value === "number")
  const others = values.filter((value) => value === null || typeof value === "boolean")
  return [
    known.length > 0 && { ...text(), known },
    hasNumber && ({ kind: "scalar", type: types.includes("integer") ? "integer" : "number", checks: [] } as const),
    { kind: "literal", values: others } as const,
  ].filter((shape) => shape !== false)
}

/** The values of `const` or `enum`, if there are any and they can be of the schema's `types`. */
export const enumShape = (schema: Node, types: ReadonlyArray<string>): Shape | undefined => {
  const isConst = schema.get("const").value !== undefined
  const nodes = isConst ? [schema.get("const")] : schema.get("enum").items()
  if (nodes.length === 0) return undefined
  // In YAML, the quotes around a number or a boolean are easily forgotten.
  const asText = types.filter((type) => type !== "null").join() === "string"
  const values = nodes.map((node) => (asText && node.exists ? (node.spelling ?? node.value) : node.value))
  if (!values.every(isLiteral)) return void schema.warn("values that are not plain literals are not checked")
  const fits = (value: Literal): boolean =>
    types.some((type) => type.replace("integer", "number") === (value === null ? "null" : typeof value))
  if (types.length > 0 && !values.some(fits))
    return void schema.warn("the values are not of its type, and are not checked")
  const listed: Array<Shape> = isOpenEnum(schema)
    ? openEnum(values, types, () => stringShape(schema))
    : [{ kind: "literal", values, enumOf: isConst ? undefined : types }]
  return union([...listed, ...(types.includes("null") ? [NULL] : [])])
}
