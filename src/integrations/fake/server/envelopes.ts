/** What the envelope of a list says about the page that it holds. */

import { formOfType } from "../../../schema/describe/alternatives.js"
import type { Described } from "../../../schema/describe/described.js"
import { fits } from "../../../schema/describe/fits.js"
import { partAt } from "../../../schema/describe/paths.js"
import type { Fields } from "../../../wire/values/values.js"
import { wordsOf } from "../values/names.js"

interface Facts {
  readonly more: boolean
  readonly total: number
  readonly size: number
  readonly page: number
  readonly offset: number
}

const USUAL_FIELDS: ReadonlyArray<readonly [RegExp, (facts: Facts) => unknown]> = [
  [/\b(has next|more|truncated)\b/, ({ more }) => more],
  [/^(is )?last( page)?$/, ({ more }) => !more],
  [/\b(total pages|page count|pages)$/, ({ total, size }) => Math.ceil(total / size)],
  [/\btotal\b|count$/, ({ total }) => total],
  [/\b(per page|page size|limit|size)$/, ({ size }) => size],
  [/^(current )?page( number)?$|^number$/, ({ page }) => page],
  [/^(is )?first$/, ({ offset }) => offset === 0],
  [/^(offset|skip|start)$/, ({ offset }) => offset],
]

/** A made-up value here would lead to a page that does not exist. */
const LEADS_ON = /(?<!has )\b(next|prev|previous|cursor|continuation)\b/

/** What stands for "no more" in the field at these keys. `null` leaves out one that is optional. */
export const endAt = (envelope: Described, keys: ReadonlyArray<string>): unknown => {
  const field = partAt(envelope, keys) ?? {}
  const isRequired = formOfType(partAt(envelope, keys.slice(0, -1)), "object")?.required?.includes(keys.at(-1) ?? "")
  return (isRequired ? [null, "", false].find((value) => fits(field, value)) : undefined) ?? null
}

/** Values for the usual fields, such as `total` and `has_more`, also inside a `meta`. */
export const usualFields = (envelope: Described, facts: Facts, depth = 0): Fields => {
  const valueFor = (name: string, part: Described): unknown => {
    const words = wordsOf(name)
    if (formOfType(part, "array")) return undefined
    if (LEADS_ON.test(words)) return endAt(envelope, [name])
    if (formOfType(part, "object")) return depth < 2 ? usualFields(part, facts, depth + 1) : undefined
    return USUAL_FIELDS.find(([pattern]) => pattern.test(words))?.[1](facts)
  }
  const parts = Object.entries(formOfType(envelope, "object")?.properties ?? {})
  return Object.fromEntries(
    parts.map(([name, part]) => [name, valueFor(name, part)]).filter(([, value]) => value !== undefined),
  )
}
