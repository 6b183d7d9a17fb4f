/** The keywords for objects. */
import type { Schema } from "@cfworker/json-schema"
import { toRegExp } from "../../wire/values/patterns.js"
import type { Fields } from "../../wire/values/values.js"
import { addAt, all, type Check, type Compile, checkParts, type Faults, fault, rule } from "./check.js"

const MISSING = [{ path: [], message: "Is missing" }]

/** A quicker `Object.hasOwn`, for JSON: it has no `undefined`, and inherits only from `Object.prototype`. */
const reader = (name: string): { readonly name: string; readonly isInherited: boolean } => ({
  name,
  isInherited: name in Object.prototype,
})

const requiring = (names: ReadonlyArray<string>): Check<Fields> => {
  const required = names.map(reader)
  return (value) => {
    let found: Faults
    for (const { name, isInherited } of required)
      if (isInherited ? !Object.hasOwn(value, name) : value[name] === undefined) found = addAt(found, name, MISSING)
    return found
  }
}

const listed = (properties: Readonly<Record<string, Schema | boolean>>, compile: Compile): Check<Fields> => {
  const fields = Object.entries(properties).map(([name, schema]) => ({ ...reader(name), check: compile(schema) }))
  return (value, run, evaluated) => {
    let found: Faults
    for (const { name, isInherited, check } of fields) {
      const given = value[name]
      if (given === undefined || (isInherited && !Object.hasOwn(value, name))) continue
      evaluated?.add(name)
      const faults = check(given, run)
      if (!faults) continue
      found = addAt(found, name, faults)
      if (found.length >= run.limit) break
    }
    return found
  }
}

/** Checks the properties that `checkOf` has a check for. */
const eachProperty =
  (checkOf: (key: string) => Check | false): Check<Fields> =>
  (value, run, evaluated) =>
    checkParts(value, Object.keys(value), checkOf, run, evaluated)

export const objectChecks = (schema: Schema, compile: Compile): Array<Check<Fields> | false | undefined> => {
  const { required, properties, additionalProperties, propertyNames, minProperties, maxProperties } = schema
  const patterns = Object.entries(schema.patternProperties ?? {}).map(
    ([pattern, inner]) => [toRegExp(pattern), compile(inner)] as const,
  )
  const names = new Set(Object.keys(properties ?? {}))
  const additional = additionalProperties !== undefined && compile(additionalProperties)
  const checkName = propertyNames !== undefined && compile(propertyNames)
  const dependencies = [schema.dependencies, schema.dependentRequired, schema.dependentSchemas].flatMap((record) =>
    Object.entries<Schema | boolean | Array<string>>(record ?? {}).map(([name, demand]): Check<Fields> => {
      const check = Array.isArray(demand) ? requiring(demand) : compile(demand)
      return (value, run, evaluated) => (Object.hasOwn(value, name) ? check(value, run, evaluated) : undefined)
    }),
  )
  return [
    required && requiring(required),
    minProperties !== undefined &&
      rule((value) => Object.keys(value).length >= minProperties, `Has fewer than ${minProperties} properties.`),
    maxProperties !== undefined &&
      rule((value) => Object.keys(value).length <= maxProperties, `Has more than ${maxProperties} properties.`),
    checkName &&
      ((value, run) =>
        eachProperty((key) => checkName(key, run) !== undefined && (() => fault("Is not an allowed name")))(
          value,
          run,
        )),
    dependencies.length > 0 && all(dependencies),
    properties && listed(properties, compile),
    ...patterns.map(([pattern, check]) => eachProperty((key) => pattern.test(key) && check)),
    additional &&
      eachProperty((key) => !names.has(key) && !patterns.some(([pattern]) => pattern.test(key)) && additional),
  ]
}
