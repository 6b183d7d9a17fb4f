/** The keywords for arrays. */
import type { Schema } from "@cfworker/json-schema"
import { addAt, type Check, type Compile, canonical, type Faults, fault } from "./check.js"

type Items = ReadonlyArray<unknown>

const eachItem =
  (leading: ReadonlyArray<Check>, rest: Check | undefined): Check<Items> =>
  (items, run, evaluated) => {
    let found: Faults
    for (let index = 0; index < items.length; index++) {
      const check = index < leading.length ? leading[index] : rest
      if (!check) break
      evaluated?.add(index)
      const faults = check(items[index], run)
      if (!faults) continue
      found = addAt(found, index, faults)
      if (found.length >= run.limit) break
    }
    return found
  }

const containing =
  (check: Check, least: number, most: number): Check<Items> =>
  (items, run, evaluated) => {
    let count = 0
    for (const [index, item] of items.entries()) {
      if (check(item, run)) continue
      evaluated?.add(index)
      count++
    }
    if (count < least) return fault(`Array must contain at least ${least} matching items, and has ${count}.`)
    return count > most ? fault(`Array may contain at most ${most} matching items, and has ${count}.`) : undefined
  }

const unique: Check<Items> = (items) => {
  const seen = new Map<string, number>()
  for (const [index, item] of items.entries()) {
    const key = canonical(item)
    if (seen.has(key)) return fault(`Duplicate items at indexes ${seen.get(key)} and ${index}.`)
    seen.set(key, index)
  }
  return undefined
}

export const arrayChecks = (schema: Schema, compile: Compile): Array<Check<Items> | false | undefined> => {
  const { items, minItems, maxItems, contains, minContains = 1, maxContains = Number.POSITIVE_INFINITY } = schema
  const [leading = [], rest] = Array.isArray(items) ? [items, schema.additionalItems] : [schema.prefixItems, items]
  return [
    maxItems !== undefined &&
      (({ length }) => (length > maxItems ? fault(`Array has too many items (${length} > ${maxItems}).`) : undefined)),
    minItems !== undefined &&
      (({ length }) => (length < minItems ? fault(`Array has too few items (${length} < ${minItems}).`) : undefined)),
    (leading.length > 0 || rest !== undefined) &&
      eachItem(leading.map(compile), rest === undefined ? rest : compile(rest)),
    contains !== undefined && containing(compile(contains), minContains, maxContains),
    schema.uniqueItems && unique,
  ]
}
