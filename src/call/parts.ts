/** Steps that params, query, headers and body have in common. */
import * as Effect from "effect/Effect"
import * as Redacted from "effect/Redacted"
import { type Part, RequestError, ValidationError } from "../errors.js"
import { issuesOf, refuse } from "../wire/faults.js"
import { isDataType, refuseValue, showsFields } from "../wire/values/instances.js"
import { type Entries, type Fields, gather, isAbsent, isBlob } from "../wire/values/values.js"

export const invalid = (target: string, part: Part, thrown: unknown): ValidationError =>
  new ValidationError({ target, part, issues: issuesOf(thrown) })

/** What `write` gives. Whatever it throws is a fault of that part of the input. */
export const writing = <A>(
  target: string,
  part: Part,
  write: () => A,
): Effect.Effect<A, ValidationError | RequestError> => {
  try {
    return Effect.succeed(write())
  } catch (thrown) {
    return Effect.fail(thrown instanceof RequestError ? thrown : invalid(target, part, thrown))
  }
}

/**
 * What an object's `toJSON` gives. Some objects are left as they are, because `toJSON` would misstate them: it gives
 * `null` for an invalid date, a list of numbers for a `Buffer`, and a description for Effect's data types.
 */
const jsonOf = (value: object): unknown => {
  if (!("toJSON" in value) || typeof value.toJSON !== "function" || ArrayBuffer.isView(value) || isBlob(value))
    return value
  const json: unknown = value.toJSON()
  return isAbsent(json) || isDataType(value) ? value : json
}

/** The value with every `Redacted` in it unwrapped, and every `toJSON` applied. It is copied only where it changes. */
export const reveal = (given: unknown): unknown => {
  if (typeof given !== "object" || given === null) return given
  if (Redacted.isRedacted(given)) return reveal(Redacted.value(given))
  const value = jsonOf(given)
  if (Redacted.isRedacted(value)) return reveal(value)
  if (Array.isArray(value)) return value.map(reveal)
  return showsFields(value) ? revealEach(value) : value
}

const revealEach = (value: Fields): Fields => {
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
  if (ArrayBuffer.isView(value)) return refuseValue(value, "an object")
  const pairs = [...value]
  return pairs.every((pair) => Array.isArray(pair) && pair.length === 2)
    ? (pairs as Array<[string, unknown]>)
    : refuse("Expected an object")
}

/** A record from a record, from nothing, or from pairs such as `Headers`, `URLSearchParams` and `FormData`. */
export const toFields = (value: unknown): Fields => {
  if (isAbsent(value)) return {}
  if (isPairs(value)) return gather(toPairs(value))
  const fields = typeof value === "object" ? jsonOf(value) : value
  return showsFields(fields) ? fields : refuseValue(value, "an object")
}

/** The fields of a part, ready to be written. */
export const revealFields = (value: unknown): Fields => revealEach(toFields(value))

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
