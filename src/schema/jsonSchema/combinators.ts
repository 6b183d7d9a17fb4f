/** The keywords that apply other schemas to the same value. */
import type { Schema } from "@cfworker/json-schema"
import { type Check, type Checking, type Compile, type Evaluated, type Fault, type Faults, fault } from "./check.js"

/** Applies a schema that may fail without harm. What it has evaluated counts only if it fits. */
const tryOut = (check: Check, value: unknown, run: Checking, evaluated: Evaluated): Faults => {
  const own = evaluated && new Set<string | number>()
  const faults = check(value, run, own)
  if (!faults) for (const key of own ?? []) evaluated?.add(key)
  return faults
}

/** The faults of the choice that comes closest, or one fault when no choice stands out. */
const closest = (failures: ReadonlyArray<ReadonlyArray<Fault>>): Faults => {
  const sameType = failures.filter((faults) => !faults.some(({ isOtherType }) => isOtherType))
  if (sameType.length === 1) return sameType[0]
  const inParts = sameType.filter((faults) => faults.every(({ path }) => path.length > 0))
  const message = "The value does not match any subschemas."
  return inParts.sort((a, b) => a.length - b.length)[0] ?? [{ path: [], message, isOtherType: sameType.length === 0 }]
}

const choice =
  (checks: ReadonlyArray<Check>, onlyOne: boolean): Check =>
  (value, run, evaluated) => {
    let failures: Array<ReadonlyArray<Fault>> | undefined
    for (const check of checks) {
      const faults = tryOut(check, value, run, evaluated)
      if (!faults && !onlyOne && !evaluated) return undefined
      if (!faults) continue
      failures ??= []
      failures.push(faults)
    }
    const matches = checks.length - (failures?.length ?? 0)
    if (matches === 0) return closest(failures ?? [])
    return onlyOne && matches > 1
      ? fault(`The value does not match exactly one subschema (${matches} matches).`)
      : undefined
  }

export const combinatorChecks = (schema: Schema, compile: Compile): Array<Check | undefined> => {
  const [not, condition, whenTrue, whenFalse] = [schema.not, schema.if, schema.then, schema.else].map((inner) =>
    inner === undefined ? undefined : compile(inner),
  )
  return [
    not && ((value, run) => (not(value, run) ? undefined : fault(`The value matched "not" schema.`))),
    schema.anyOf && choice(schema.anyOf.map(compile), false),
    ...(schema.allOf ?? []).map(compile),
    schema.oneOf && choice(schema.oneOf.map(compile), true),
    condition &&
      ((value, run, evaluated) =>
        (tryOut(condition, value, run, evaluated) ? whenFalse : whenTrue)?.(value, run, evaluated)),
  ]
}
