/** The values that a fake should have where they fit: those of the caller, of a request, and of an example. */
import { alternativesOf } from "../../../schema/describe/alternatives.js"
import type { Described } from "../../../schema/describe/described.js"
import { fits } from "../../../schema/describe/fits.js"
import { isPlain } from "../../../wire/values/instances.js"
import { type Fields, isFields, own } from "../../../wire/values/values.js"
import { tellsApart } from "./names.js"
import { pick } from "./seeds.js"

const wholes = new WeakSet<object>()

/** Marks a wanted value as complete: an optional property that it lacks, at any depth, is left out. */
export const whole = <A>(value: A): A => {
  if (typeof value === "object" && value !== null) wholes.add(value)
  return value
}

export const isWhole = (value: unknown): boolean => wholes.has(value as object)

/** `changes` over `base`, at any depth of plain objects. An instance of a class stays one. */
export const overlaid = (base: unknown, changes: unknown): unknown => {
  if (!isFields(base) || !isPlain(changes) || isWhole(changes)) return changes
  const entries = Object.entries(changes).map(([name, value]) => [name, overlaid(own(base, name), value)])
  return Object.setPrototypeOf({ ...base, ...Object.fromEntries(entries) }, Object.getPrototypeOf(base))
}

/** A value inside objects and arrays, so that it stands at this path. */
export const nested = (path: ReadonlyArray<string | 0>, value: unknown): unknown =>
  path.reduceRight((inner, key) => (key === 0 ? [inner] : { [key]: inner }), value)

export const isScalar = (value: unknown): boolean => /^(string|number|bigint|boolean)$/.test(typeof value)

/** The number that a text spells, exactly. */
export const numberIn = (text: string): number | bigint | undefined => {
  if (!/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text) || !Number.isFinite(Number(text))) return undefined
  return /^-?\d{16,40}$/.test(text) && !Number.isSafeInteger(Number(text)) ? BigInt(text) : Number(text)
}

/** A scalar in a type that fits. An id is text in a path, and may be a number in a reply. */
export const fitted = (schema: Described, value: unknown): unknown =>
  [value, typeof value === "string" ? numberIn(value) : `${value}`].find(
    (each) => each !== undefined && fits(schema, each),
  )

/** An example without what would make it look like a copy of the one before. */
const varied = (example: Fields): Fields =>
  Object.fromEntries(
    Object.entries(example).map(([name, value]) => [
      name,
      isFields(value) ? varied(value) : isScalar(value) && tellsApart(name) ? undefined : value,
    ]),
  )

/** One of a schema's examples that fits, or else one whose parts may, or else its default. */
export const exampleOf = (schema: Described, seed: number, isVaried: boolean): unknown => {
  const forms = alternativesOf(schema)
  const all = [...new Set(forms.flatMap(({ examples }) => (Array.isArray(examples) ? examples : [])))]
  const fitting = all.filter((example) => example !== null && fits(schema, example))
  const isOfKind = (example: unknown): boolean =>
    forms.some(({ type }) => (type === "object" ? isFields(example) : type === "array" && Array.isArray(example)))
  const defaults = isVaried ? [] : forms.map((form) => form.default).filter((value) => isScalar(value) && value !== "")
  const example = fitting.length > 0 ? pick(seed, fitting) : (all.find(isOfKind) ?? defaults[0])
  return isVaried && isFields(example) ? varied(example) : example
}
