/** Warns of each keyword that rules values out, and that a generated schema does not check. */

import type { Node } from "../document/nodes.js"
import { definitionOf, hasParts } from "./combinators.js"
import { choicesIn, isList, type Shape, UNKNOWN } from "./shape.js"

// `then`, `else`, `minContains` and `maxContains` mean nothing without `if` or `contains`.
const NEVER_CHECKED =
  /^(not|if|contains|patternProperties|propertyNames|m(in|ax)Properties|dependen(cies|t\w+)|\$(dynamic|recursive)Ref)$/

const LIMITS = /^((exclusiveM|m)(in|ax)(imum|Length|Items)|multipleOf|pattern|uniqueItems)$/

const BESIDE_REFERENCE = /^(enum|const|required|items|prefixItems|additionalProperties)$/

/** Whether a keyword besides `prefixItems` may evaluate an item, which `unevaluatedItems` then does not apply to. */
export const evaluatesOtherItems = (schema: Node): boolean =>
  hasParts(schema) || ["if", "contains", "$dynamicRef"].some((keyword) => schema.get(keyword).exists)

const mayBeContainer = (schema: Node): boolean =>
  !schema.get("enum").exists &&
  [schema.get("type").value ?? "object"].flat().some((type) => type === "object" || type === "array")

const isWellFormed = (keyword: string, value: unknown): boolean =>
  keyword === "pattern"
    ? typeof value === "string" || typeof value === "number"
    : keyword === "uniqueItems"
      ? typeof value === "boolean"
      : typeof value === "number" ||
        typeof value === "bigint" ||
        (/^exclusive/.test(keyword) && typeof value === "boolean")

/** Why a limit is not checked, if it is not. `own` is what the schema says without its references and combinators. */
const faultOfLimit = (schema: Node, keyword: string, own: Shape): string | undefined => {
  const { value } = schema.get(keyword)
  const forms = choicesIn(own)
  const has = (type: string): boolean => forms.some((form) => form.kind === "scalar" && form.type === type)
  if (value === false || value === null || (value === 0 && /^min(Length|Items)$/.test(keyword))) return undefined
  if (!isWellFormed(keyword, value)) return "a limit whose value is of the wrong type is not checked"
  if (own.kind === "literal") return undefined
  if (
    !schema.get("type").exists &&
    !(/Items$/.test(keyword)
      ? forms.some(isList)
      : has("integer") || has("int64") || (own.kind === "scalar" && has("number")))
  )
    return "it has no type, so its limits are not checked"
  if (has("binary") && /Length$|^pattern$/.test(keyword)) return "the limits of a file are not checked"
  if (has("int64") && typeof value === "number" && !Number.isInteger(value))
    return "a limit with a fraction is not checked on an int64"
  if (keyword === "multipleOf" && !/^(?!0$)[\d.]+$/.test(`${value}`)) return "this multipleOf is not checked"
  if (keyword === "uniqueItems" && forms.some(isList) && mayBeContainer(definitionOf(schema.get("items"))))
    return "uniqueItems is not checked for items that are objects or arrays"
  return undefined
}

export const warnOfUnchecked = (schema: Node, own: Shape, whole: Shape): void => {
  for (const [keyword, node] of schema.entries()) {
    const fault = LIMITS.test(keyword) && faultOfLimit(schema, keyword, own)
    const isDropped =
      NEVER_CHECKED.test(keyword) ||
      (keyword === "enum" && Array.isArray(node.value) && node.value.length === 0) ||
      (keyword === "unevaluatedItems" && node.value !== true && (evaluatesOtherItems(schema) || own === UNKNOWN)) ||
      (/^(items|prefixItems)$/.test(keyword) && "implied" in own)
    if (fault) schema.warn(fault)
    else if (isDropped)
      node.warn(`${keyword} ${whole === UNKNOWN ? "cannot be expressed, so this is Schema.Unknown" : "is not checked"}`)
  }
}

/** For a reference whose siblings are ignored. A `type` there is only a mistake or a repetition. */
export const warnOfSiblings = (schema: Node): void => {
  if (schema.entries().some(([key]) => [NEVER_CHECKED, LIMITS, BESIDE_REFERENCE].some((names) => names.test(key))))
    schema.warn("before OpenAPI 3.1, the limits beside a $ref are ignored")
}

/** The shape of a schema that cannot be read at all. */
export const givenUp = (schema: Node, why: string): Shape => {
  schema.warn(`${why}, so it is Schema.Unknown`)
  return UNKNOWN
}
