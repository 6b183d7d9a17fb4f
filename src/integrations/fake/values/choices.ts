/** Chooses among the forms that a schema allows. */
import { alternativesOf } from "../../../schema/describe/alternatives.js"
import type { Described } from "../../../schema/describe/described.js"
import { fits } from "../../../schema/describe/fits.js"
import { type Fields, isFields, own } from "../../../wire/values/values.js"
import { between } from "./seeds.js"

const UNKNOWN_SIZE = 1000

/** About how many values the smallest fake of a form has. */
const leastSize = (form: Described, depth = 3): number => {
  const names = form.type === "object" ? (form.required ?? []) : []
  const parts = form.minItems ? [form.prefixItems?.[0] ?? form.items] : names.map((name) => own(form.properties, name))
  if (parts.length > 0 && depth === 0) return UNKNOWN_SIZE
  const sizes = parts.map((part = {}) =>
    Math.min(UNKNOWN_SIZE, ...alternativesOf(part).map((each) => leastSize(each, depth - 1))),
  )
  return sizes.reduce((sum, size) => sum + size, form.type === "null" ? 1.5 : form.type === "object" ? 2 : 1)
}

const widthOf = ({ properties = {} }: Described): number => Object.keys(properties).length

/** How many of the wanted properties a form lists. One that has another tag is out of the question. */
const likeness = (form: Described, wanted: Fields): number =>
  Object.entries(wanted).reduce((sum, [name, value]) => {
    const part = own(form.properties, name)
    if (!part || value === undefined || value === null) return sum
    return sum + (fits(part, value) ? 2 : alternativesOf(part).every((each) => each.enum) ? -UNKNOWN_SIZE : 1)
  }, 0)

const best = (forms: ReadonlyArray<Described>, score: (form: Described) => number): Array<Described> => {
  const scores = forms.map(score)
  const top = Math.max(...scores)
  return forms.filter((_, index) => scores[index] === top)
}

const nearest = (forms: ReadonlyArray<Described>, wanted: unknown): ReadonlyArray<Described> => {
  if (Array.isArray(wanted)) return best(forms, (form) => Number(form.type === "array") + Number(fits(form, wanted)))
  return isFields(wanted)
    ? best(forms, (form) => (form.type === "object" ? likeness(form, wanted) : Number.MIN_SAFE_INTEGER))
    : forms
}

/** Those of the first type, without a stub that stands beside a full object, such as one for a deleted thing. */
const usual = (forms: ReadonlyArray<Described>): Array<Described> => {
  const { type } = forms.find((form) => form.type !== "null" && form.enum?.[0] !== "") ?? forms[0] ?? {}
  const widest = Math.max(...forms.map(widthOf))
  return forms.filter((form) => form.type === type && (type !== "object" || widthOf(form) * 3 >= widest))
}

export interface Choice {
  readonly seed: number
  readonly wanted: unknown
  /** Whether the fake is to end here as soon as it can. */
  readonly isLean: boolean
  /** Each failure moves on to another form. */
  readonly failures: number
}

export const choose = (
  forms: ReadonlyArray<Described>,
  { seed, wanted, isLean, failures }: Choice,
): Described | undefined => {
  if (forms.length <= 1) return forms[0]
  const near = nearest(forms, wanted)
  const preferred = isLean ? best(near, (form) => -leastSize(form)) : usual(near)
  const first = preferred[between(seed, 0, preferred.length - 1)] as Described
  const others = forms.filter((form) => form !== first)
  return failures % 2 === 0 || others.length === 0 ? first : others[(failures >> 1) % others.length]
}
