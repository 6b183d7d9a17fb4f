/** Merges two descriptions that a value must both fit. */
import { own } from "../../wire/values/values.js"
import { type Described, NEVER } from "./described.js"

type Merge = (a: never, b: never) => unknown

const both = (a: Described, b: Described): Described => ({ allOf: [a, b] })

const sharedTypes = (a: string | Array<string>, b: string | Array<string>): string | Array<string> => {
  const takes = (types: typeof a, type: string): boolean =>
    [types].flat().some((each) => each === type || (each === "number" && type === "integer"))
  const shared = [...new Set([a, b].flat())].filter((type) => takes(a, type) && takes(b, type))
  return shared.length === 1 ? shared.join() : shared
}

const MERGES: Readonly<Record<string, Merge>> = {
  type: sharedTypes,
  enum: (a: Array<unknown>, b: Array<unknown>) =>
    a.filter((value) => b.some((other) => JSON.stringify(other) === JSON.stringify(value))),
  required: (a: Array<string>, b: Array<string>) => [...new Set([...a, ...b])],
  allOf: (a: Array<Described>, b: Array<Described>) => [...a, ...b],
  items: both,
  additionalProperties: both,
  properties: (a: Record<string, Described>, b: Record<string, Described>) =>
    Object.fromEntries(
      Object.entries({ ...a, ...b }).map(([name, part]) => {
        const first = own(a, name)
        return [name, first && first !== part ? both(first, part) : part]
      }),
    ),
}

const mergeFor = (keyword: string): Merge | undefined => {
  if (/^(min[A-Zi]|exclusiveMin)/.test(keyword)) return Math.max
  if (/^(max[A-Zi]|exclusiveMax)/.test(keyword)) return Math.min
  return /^(~|(title|description|examples|default|format)$)/.test(keyword) ? (_, b) => b : own(MERGES, keyword)
}

/** Where both have an annotation, that of `b` is kept. */
export const intersect = (a: Described, b: Described): Described => {
  const merged = new Map(Object.entries(a))
  const clashes: Array<Described> = []
  for (const [keyword, value] of Object.entries(b)) {
    const [first, merge] = [merged.get(keyword), mergeFor(keyword)]
    if (value === undefined) continue
    if (first === undefined || first === value) merged.set(keyword, value)
    else if (merge) merged.set(keyword, merge(first as never, value as never))
    else clashes.push({ [keyword]: value })
  }
  const result: Described = Object.fromEntries(merged)
  if (result.type?.length === 0 || result.enum?.length === 0) return NEVER
  return clashes.length > 0 ? { ...result, allOf: [...(result.allOf ?? []), ...clashes] } : result
}
