/** What the checks of a JSON Schema document share. */
import type { Schema } from "@cfworker/json-schema"
import type { Issue } from "../../errors.js"
import type { Run } from "../recursion.js"

export interface Checking extends Run {
  /** A check stops once it has found so many issues. */
  readonly limit: number
}

export interface Fault extends Issue {
  /** Whether the value is not even of the right `type`. */
  readonly isOtherType?: boolean
}

/** `undefined` when the value fits. Paths start at the value. */
export type Faults = ReadonlyArray<Fault> | undefined

/** The keys or indexes that have been checked, which are noted only for `unevaluatedProperties` and `unevaluatedItems`. */
export type Evaluated = Set<string | number> | undefined

export type Check<Value = unknown> = (value: Value, run: Checking, evaluated?: Evaluated) => Faults

export type Compile = (schema: Schema | boolean) => Check

export const fault = (message: string): Faults => [{ path: [], message }]

/** A check whose message does not depend on the value. */
export const rule = <Value>(holds: (value: Value) => boolean, message: string): Check<Value> => {
  const faults = fault(message)
  return (value) => (holds(value) ? undefined : faults)
}

/** Adds what was found at `key` to what has been found. */
export const addAt = (found: Faults, key: string | number, faults: ReadonlyArray<Fault>): ReadonlyArray<Fault> => [
  ...(found ?? []),
  ...faults.map(({ path, message }) => ({ path: [key, ...path], message })),
]

export const all = <Value>(given: ReadonlyArray<Check<Value> | false | undefined>): Check<Value> => {
  const checks = given.filter((check) => typeof check === "function")
  if (checks.length <= 1) return checks[0] ?? (() => undefined)
  return (value, run, evaluated) => {
    let found: Faults
    for (let index = 0; index < checks.length; index++) {
      const faults = (checks[index] as Check<Value>)(value, run, evaluated)
      if (!faults) continue
      found = found ? [...found, ...faults] : faults
      if (found.length >= run.limit) return found.slice(0, run.limit)
    }
    return found
  }
}

/** Checks the parts of a value that `checkOf` has a check for. */
export const checkParts = <Key extends string | number>(
  value: Readonly<Record<Key, unknown>>,
  keys: Iterable<Key>,
  checkOf: (key: Key) => Check | false | undefined,
  run: Checking,
  evaluated: Evaluated,
): Faults => {
  let found: Faults
  for (const key of keys) {
    const check = checkOf(key)
    if (!check) continue
    evaluated?.add(key)
    const faults = check(value[key], run)
    if (faults) found = addAt(found, key, faults)
    if (found && found.length >= run.limit) break
  }
  return found
}

/** The same text for values that are equal as JSON. */
export const canonical = (value: unknown): string => {
  if (typeof value !== "object" || value === null) return typeof value === "string" ? JSON.stringify(value) : `${value}`
  if (Array.isArray(value)) return `[${value.map(canonical)}]`
  const entries = Object.entries(value).map(([key, item]) => `${JSON.stringify(key)}:${canonical(item)}`)
  return `{${entries.sort()}}`
}
