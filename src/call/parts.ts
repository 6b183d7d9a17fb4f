/** Steps that params, query, headers and body have in common. */
import * as Redacted from "effect/Redacted"
import { type Part, ValidationError } from "../errors.js"
import { issuesOf, refuse } from "../wire/faults.js"
import { type Entries, type Fields, gather, isAbsent, isFields } from "../wire/values.js"

export const invalid = (target: string, part: Part, thrown: unknown): ValidationError =>
  new ValidationError({ target, part, issues: issuesOf(thrown) })

/** The value with every `Redacted` in it unwrapped. It is copied only where it changes. */
export const reveal = (value: unknown): unknown => {
  if (typeof value !== "object" || value === null) return value
  if (Redacted.isRedacted(value)) return Redacted.value(value)
  if (Array.isArray(value)) return value.map(reveal)
  if (!isFields(value)) return value
  let copy: Fields = value
  for (const name of Object.keys(value)) {
    const revealed = reveal(value[name])
    if (!Object.is(revealed, value[name])) copy = { ...copy, [name]: revealed }
  }
  return copy
}

export const isPairs = (value: unknown): value is Iterable<readonly [string, unknown]> =>
  typeof value === "object" && value !== null && Symbol.iterator in value

const toPairs = (value: Iterable<unknown>): Entries => {
  const pairs = [...value]
  return pairs.every((pair) => Array.isArray(pair) && pair.length === 2)
    ? (pairs as Array<[string, unknown]>)
    : refuse("Expected an object")
}

/** A record from a record, from nothing, or from pairs such as `Headers`, `URLSearchParams` and `FormData`. */
export const toFields = (value: unknown): Fields => {
  if (isAbsent(value)) return {}
  if (isPairs(value)) return gather(toPairs(value))
  return isFields(value) ? value : refuse("Expected an object")
}

/** The fields of a part, ready to be written. */
export const revealFields = (value: unknown): Fields => reveal(toFields(value)) as Fields

/** The fields of a query or form, in the order given. Pairs of a name that has a style are written as one array. */
export const revealEntries = (value: unknown, styles: Fields = {}): Entries => {
  if (!isPairs(value)) return Object.entries(revealFields(value))
  const pairs = toPairs(value).map(([name, item]) => [String(name), reveal(item)] as const)
  const styled = new Map(Object.entries(gather(pairs.filter(([name]) => Object.hasOwn(styles, name)))))
  return pairs.flatMap(([name, item]): Entries => {
    if (!Object.hasOwn(styles, name)) return [[name, item]]
    const all = styled.get(name)
    return styled.delete(name) ? [[name, all]] : []
  })
}
