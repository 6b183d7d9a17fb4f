/** What each keyword's value must be, and where it holds further schemas. Any other keyword is an annotation. */
import { isFields } from "../../wire/values/values.js"

export type Draft = "7" | "2020-12"

export interface Keyword {
  readonly expected: string
  readonly test: (value: unknown, draft: Draft) => boolean
  /** Whether the value is a schema (or a list of them), or a record of them. */
  readonly holds?: "schemas" | "record"
  readonly only?: Draft
}

const isSchemaNode = (value: unknown): boolean => typeof value === "boolean" || isFields(value)

const isNames = (value: unknown): boolean => Array.isArray(value) && value.every((name) => typeof name === "string")

const isPattern = (value: unknown): boolean => {
  try {
    return typeof value === "string" && Boolean(new RegExp(value, "u"))
  } catch {
    return false
  }
}

const recordOf = (test: (value: unknown) => boolean) => (value: unknown) =>
  isFields(value) && Object.values(value).every(test)

const TYPES: ReadonlyArray<unknown> = ["null", "boolean", "object", "array", "number", "string", "integer"]

const text: Keyword = { expected: "a string", test: (value) => typeof value === "string" }
const flag: Keyword = { expected: "true or false", test: (value) => typeof value === "boolean" }
const number: Keyword = { expected: "a number", test: Number.isFinite }
const count: Keyword = {
  expected: "a whole number, 0 or more",
  test: (value) => Number.isInteger(value) && Number(value) >= 0,
}
const schema: Keyword = { expected: "a schema", test: isSchemaNode, holds: "schemas" }
const list: Keyword = {
  expected: "a list of schemas that is not empty",
  test: (value) => Array.isArray(value) && value.length > 0 && value.every(isSchemaNode),
  holds: "schemas",
}
const record: Keyword = { expected: "an object of schemas", test: recordOf(isSchemaNode), holds: "record" }
const unsupported: Keyword = {
  expected: "left out: it belongs to draft 2019-09, which is not supported",
  test: () => false,
}
const recent = (keyword: Keyword): Keyword => ({ ...keyword, only: "2020-12" })

export const KEYWORDS: Readonly<Record<string, Keyword>> = {
  $id: text,
  $ref: text,
  $anchor: recent(text),
  $dynamicRef: recent(text),
  $dynamicAnchor: recent(text),
  $recursiveRef: unsupported,
  $recursiveAnchor: unsupported,
  $defs: record,
  definitions: record,
  type: {
    expected: `one or more of ${TYPES.join(", ")}`,
    test: (value) => [value].flat().length > 0 && [value].flat().every((type) => TYPES.includes(type)),
  },
  nullable: flag,
  enum: { expected: "an array", test: Array.isArray },
  format: text,
  pattern: { expected: "a regular expression that is valid with the u flag", test: isPattern },
  minLength: count,
  maxLength: count,
  multipleOf: { expected: "a number above 0", test: (value) => Number.isFinite(value) && Number(value) > 0 },
  minimum: number,
  maximum: number,
  exclusiveMinimum: number,
  exclusiveMaximum: number,
  items: {
    expected: "a schema, or in draft-07 a list of them",
    test: (value, draft) => isSchemaNode(value) || (draft === "7" && Array.isArray(value) && value.every(isSchemaNode)),
    holds: "schemas",
  },
  prefixItems: recent(list),
  additionalItems: { ...schema, only: "7" },
  unevaluatedItems: recent(schema),
  contains: schema,
  minContains: recent(count),
  maxContains: recent(count),
  minItems: count,
  maxItems: count,
  uniqueItems: flag,
  properties: record,
  patternProperties: {
    ...record,
    expected: "an object of schemas by regular expression",
    test: (value) => recordOf(isSchemaNode)(value) && Object.keys(Object(value)).every(isPattern),
  },
  additionalProperties: schema,
  unevaluatedProperties: recent(schema),
  propertyNames: schema,
  required: { expected: "an array of names", test: isNames },
  minProperties: count,
  maxProperties: count,
  dependencies: {
    expected: "an object of schemas or arrays of names",
    test: recordOf((value) => isSchemaNode(value) || isNames(value)),
    holds: "record",
    only: "7",
  },
  dependentRequired: recent({ expected: "an object of arrays of names", test: recordOf(isNames) }),
  dependentSchemas: recent(record),
  allOf: list,
  anyOf: list,
  oneOf: list,
  not: schema,
  if: schema,
  // biome-ignore lint/suspicious/noThenProperty: a keyword of JSON Schema, in a table that is never awaited
  then: schema,
  else: schema,
}
