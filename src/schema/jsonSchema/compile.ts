/** Builds the check of a document out of closures, once. */
import type { Schema } from "@cfworker/json-schema"
import { oneLine } from "../../errors.js"
import type { Fields } from "../../wire/values/values.js"
import { reference } from "../recursion.js"
import { arrayChecks } from "./arrays.js"
import { all, type Check, type Checking, type Compile, canonical, checkParts, type Faults, rule } from "./check.js"
import { combinatorChecks } from "./combinators.js"
import type { Document } from "./document.js"
import { objectChecks } from "./objects.js"
import { numberChecks, stringChecks } from "./scalars.js"

const MAX_LIST_LENGTH = 200

const typeOf = (value: unknown): string => (value === null ? "null" : Array.isArray(value) ? "array" : typeof value)

const among = (values: ReadonlyArray<unknown>, message: string): Check => {
  const structures = new Set(values.filter((value) => typeof value === "object" && value !== null).map(canonical))
  const plain = new Set(values)
  return rule(
    (value) =>
      plain.has(value) || (structures.size > 0 && typeof value === "object" && structures.has(canonical(value))),
    `The value does not match ${oneLine(message, MAX_LIST_LENGTH)}.`,
  )
}

/** `type`, and the keywords that apply to one type only. Looking at a value's type once saves most of the calls. */
const byType = (schema: Schema, compile: Compile): Check => {
  const types: ReadonlyArray<string> | undefined = schema.type && [schema.type].flat()
  const refuse = (value: unknown): Faults => [
    {
      path: [],
      message: `The value type "${typeOf(value)}" is invalid. Expected "${types?.join('", "')}".`,
      isOtherType: true,
    },
  ]
  const when = <Value>(
    type: string,
    checks: ReadonlyArray<Check<Value> | false | undefined>,
  ): Check<Value> | undefined => {
    if (types && !types.includes(type)) return refuse
    return checks.some(Boolean) ? all(checks) : undefined
  }
  const wholeOnly = types?.includes("integer") === true && !types.includes("number")
  const string = when("string", stringChecks(schema))
  const number = when(wholeOnly ? "integer" : "number", numberChecks(schema))
  const array = when("array", arrayChecks(schema, compile))
  const object = when("object", objectChecks(schema, compile))
  const [boolean, nothing] = [when("boolean", []), when("null", [])]
  return (value, run, evaluated) => {
    if (typeof value === "string") return string?.(value, run)
    if (typeof value === "number") return wholeOnly && !Number.isInteger(value) ? refuse(value) : number?.(value, run)
    if (typeof value === "boolean") return boolean?.(value, run)
    if (value === null) return nothing?.(value, run)
    if (typeof value !== "object") return refuse(value)
    return Array.isArray(value) ? array?.(value, run, evaluated) : object?.(value as Fields, run, evaluated)
  }
}

/** Adds the checks of whatever `check` has not evaluated. */
const withUnevaluated = (check: Check, schema: Schema, compile: Compile): Check => {
  const [properties, items] = [schema.unevaluatedProperties, schema.unevaluatedItems].map(
    (inner) => inner !== undefined && compile(inner),
  )
  if (!properties && !items) return check
  const rest: Check = (value, run, evaluated) => {
    if (typeof value !== "object" || value === null) return undefined
    const [keys, inner] = Array.isArray(value) ? [value.keys(), items] : [Object.keys(value), properties]
    return checkParts<string | number>(value as Fields, keys, (key) => !evaluated?.has(key) && inner, run, evaluated)
  }
  const both = all([check, rest])
  return (value, run, outer) => {
    const evaluated = new Set<string | number>()
    const faults = both(value, run, evaluated)
    for (const key of outer ? evaluated : []) outer?.add(key)
    return faults
  }
}

const follow = (target: () => Schema | boolean, compile: Compile): Check => {
  const remembering = reference<Checking, Faults>(() => compile(target()))
  return (value, run, evaluated) => (evaluated ? compile(target())(value, run, evaluated) : remembering(value, run))
}

/** The check of one schema. `target` gives the schema that it refers to, if any. */
export const checkOf = (schema: Schema, compile: Compile, target: (() => Schema | boolean) | undefined): Check => {
  const check = all([
    target && follow(target, compile),
    byType(schema, compile),
    schema.const !== undefined && among([schema.const], JSON.stringify(schema.const)),
    schema.enum && among(schema.enum, `any of ${JSON.stringify(schema.enum)}`),
    ...combinatorChecks(schema, compile),
  ])
  return withUnevaluated(check, schema, compile)
}

export const compileDocument = ({ schema: root, draft, lookup }: Document): Check => {
  const checks = new Map<Schema | boolean, Check>([
    [true, () => undefined],
    [false, rule(() => false, "Is not allowed")],
  ])

  const build = (schema: Schema): Check => {
    const uri = schema.$ref === undefined ? undefined : (schema.__absolute_ref__ ?? schema.$ref)
    const target = uri === undefined ? undefined : () => lookup[uri] ?? false
    // In draft-07, a reference hides the keywords beside it.
    return target && draft === "7" ? follow(target, compile) : checkOf(schema, compile, target)
  }

  const compile: Compile = (schema) => {
    const check = checks.get(schema) ?? build(schema as Schema)
    checks.set(schema, check)
    return check
  }
  return compile(root)
}
