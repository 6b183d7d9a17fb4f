/**
 * What a schema says by itself, without its references and combinators.
 *
 * - With no `type`, `properties` make it an object. With `items`, an array is checked and any other value passes.
 * - `additionalProperties` and `unevaluatedProperties` give the type of unlisted properties, which may also have that
 *   of a listed one.
 * - `prefixItems` is a tuple, optional past `minItems`. A closed one without `minItems` needs every item.
 * - `modelAsString`, `x-extensible-enum` and `x-speakeasy-unknown-values` open an enum to any value of its type.
 * - `int64`, or bounds past 2⁵³, give a `bigint`, for which a request takes a safe `number` too. If any reply has a
 *   `bigint`, requests take one for other integers as well. A huge integer in a free-form value is a `bigint`.
 * - `int-or-string` is a string or a number, and a number with ASP.NET's pattern of digits is a number.
 */

import type { Node } from "../document/nodes.js"
import { docOf } from "../print/code.js"
import { choicesOf, hasParts, states } from "./combinators.js"
import { notesOf } from "./notes.js"
import { arrayChecks, enumShape, extensionShape, numberShape, stringShape, tupleShape } from "./readConstraints.js"
import { type Direction, NULL, type Property, possibleList, type Shape, UNKNOWN, union } from "./shape.js"
import { evaluatesOtherItems, givenUp } from "./warnOfUnchecked.js"

/** Reads the schema of a property or an item. */
type ReadInner = (schema: Node) => Shape

// With no `type`, `items` says nothing about these.
const NON_ARRAYS: ReadonlyArray<Shape> = [
  { kind: "object", properties: new Map() },
  ...(["string", "number", "boolean"] as const).map((type): Shape => ({ kind: "scalar", type, checks: [] })),
  NULL,
]

const isFlagged = (schema: Node, flag: string): boolean => states(schema, flag, true, 4)

/** The only direction in which a property travels, if it has one. */
const directionOf = (property: Node): Direction | undefined => {
  if (isFlagged(property, "readOnly")) return "reply"
  if (isFlagged(property, "writeOnly")) return "request"
  const choices = choicesOf(property).filter((choice) => choice.get("type").value !== "null")
  if (choices.length > 0 && ["readOnly", "writeOnly"].some((flag) => choices.every((each) => isFlagged(each, flag))))
    property.warn("readOnly or writeOnly is ignored inside oneOf and anyOf: put it on the property")
  return undefined
}

const objectShape = (schema: Node, inner: ReadInner): Shape & { kind: "object" } => {
  const listed = schema.get("required").value
  const required: Array<string> = Array.isArray(listed) ? listed.map(String) : []
  const properties = new Map<string, Property>()
  for (const [name, node] of schema.get("properties").entries()) {
    const only = directionOf(node)
    const notes = () => notesOf(node)
    properties.set(name, { shape: inner(node), required: required.includes(name), only, doc: docOf(node), notes })
  }
  for (const name of required) if (!properties.has(name)) properties.set(name, { shape: UNKNOWN, required: true })

  const others = schema.get("additionalProperties")
  const patterns = schema
    .get("patternProperties")
    .entries()
    .map(([, node]) => node)
  const isOpen = patterns.length > 0 || (others.exists && others.value !== false)
  const rest = isOpen ? union([others, ...patterns].map((node) => inner(node))) : undefined
  return { kind: "object", properties, rest }
}

const arrayShape = (schema: Node, inner: ReadInner): Shape => {
  const [leading, rest] = Array.isArray(schema.get("items").value)
    ? ["items", "additionalItems"]
    : ["prefixItems", "items"]
  const items = schema
    .get(leading)
    .items()
    .map((item) => inner(item))
  const others = schema.get(schema.get(rest).exists || evaluatesOtherItems(schema) ? rest : "unevaluatedItems")
  const checks = arrayChecks(schema)
  if (items.length === 0) return possibleList({ kind: "array", item: inner(others), checks })
  return tupleShape(schema, items, others.value === false ? undefined : inner(others))
}

const shapeOfType = (schema: Node, type: string, inner: ReadInner): Shape => {
  switch (type) {
    case "null":
      return NULL
    case "boolean":
      return { kind: "scalar", type, checks: [] }
    case "file":
      return { kind: "scalar", type: "binary", checks: [] }
    case "string":
      return stringShape(schema)
    case "number":
    case "integer":
      return numberShape(schema, type)
    case "array":
      return arrayShape(schema, inner)
    case "object":
      return objectShape(schema, inner)
    default:
      return givenUp(schema.get("type"), `there is no type "${type}"`)
  }
}

export const ownShape = (schema: Node, inner: ReadInner): Shape => {
  const types = [schema.get("type").value ?? []]
    .flat()
    .map((type) => (typeof type === "object" && type ? "?" : String(type)))
  const values = enumShape(schema, types) ?? extensionShape(schema, types)
  if (values) return values
  if (types.length > 0) return union(types.map((type) => shapeOfType(schema, type, inner)))
  const has = (...keys: ReadonlyArray<string>): boolean => keys.some((key) => typeof schema.get(key).value === "object")
  if (has("properties", "additionalProperties", "required")) return { ...objectShape(schema, inner), implied: true }
  if (schema.get("format").value === "binary") return stringShape(schema)
  if (!has("items", "prefixItems")) return UNKNOWN
  if (!hasParts(schema) && !/Of$/.test(schema.path.at(-2) ?? ""))
    schema.warn("it has items but no type, so any value that is not an array fits too")
  return union([arrayShape(schema, inner), ...NON_ARRAYS])
}
