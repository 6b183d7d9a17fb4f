/**
 * Whether a generated module takes a value as a reply of some shape. It reads a `date-time` as `--dates` does.
 *
 * It must take what a printed schema takes. A test holds that for drawn documents, and `SEED="2 3"` draws others.
 */
import { oncePer } from "../../wire/values/once.js"
import { type Fields, isFields, own } from "../../wire/values/values.js"
import { isDateTime } from "../flags/adapter.js"
import { DATE_TIME } from "../print/snippets.js"
import { membersOf } from "../shapes/directions.js"
import { FAMILIES } from "../shapes/intersect.js"
import { alternatives, asTuple, type Check, isList, type List, type Property, type Shape } from "../shapes/shape.js"

export type JsonType = "null" | "boolean" | "number" | "string" | "array" | "object"

type Scalar = Shape & { kind: "scalar" }

export const typeOf = (value: unknown): JsonType => {
  if (value === null) return "null"
  if (Array.isArray(value)) return "array"
  return typeof value === "bigint" ? "number" : (typeof value as JsonType) // it was parsed from JSON
}

/** What a recorder has replaced may have been any text. */
export const isRedacted = (value: unknown): boolean => typeof value === "string" && value.includes("REDACTED")

export const formsOf: (shape: Shape) => ReadonlyArray<Shape> = oncePer((shape: Shape) => alternatives(shape))

const replyMembersOf = oncePer((form: Shape & { kind: "object" }) => membersOf(form, "reply"))

export const isOfType = (form: Shape, type: JsonType): boolean => {
  if (form.kind === "literal") return form.values.some((value) => typeOf(value) === type)
  if (form.kind === "scalar") return FAMILIES[form.type] === type
  return form.kind === "unknown" || (isList(form) ? type === "array" : form.kind === type)
}

export const takesType = (shape: Shape, type: JsonType): boolean => formsOf(shape).some((form) => isOfType(form, type))

const isMultiple = (value: number | bigint, step: number | bigint): boolean => {
  if (typeof value === "bigint") return !Number.isInteger(Number(step)) || value % BigInt(step) === 0n
  // In binary, 0.3 is no multiple of 0.1.
  const scaled = (each: number | bigint): number => Number(`${each}e${`${step}`.split(".")[1]?.length ?? 0}`)
  return scaled(value) % scaled(step) === 0
}

/** `value` is of the type that the keyword is for. */
const meets = (value: never, [keyword, given]: Check): boolean => {
  const [limit, text, items]: [number, string, Array<unknown>] = [given as number, value, value]
  if (given instanceof RegExp) return given.test(text)
  if (keyword === "minLength" || keyword === "minItems") return items.length >= limit
  if (keyword === "maxLength" || keyword === "maxItems") return items.length <= limit || [...items].length <= limit
  if (keyword === "multipleOf") return isMultiple(value, limit)
  if (keyword === "uniqueItems") {
    const known = items.filter((item) => !isRedacted(item))
    return new Set(known).size === known.length
  }
  if (value === limit || `${value}` === `${limit}`) return !keyword.startsWith("exclusive")
  return /minimum$/i.test(keyword) ? value > limit : value < limit
}

const isInstant = (text: string): boolean => {
  const [, day = "", time = "00:00", , , hours = "+00", minutes = "00"] = DATE_TIME.exec(text) ?? []
  const minute = Date.parse(`${day}T${time}${hours}:${minutes}`)
  return !Number.isNaN(minute) && new Date(day).getUTCDate() === Number(day.slice(8))
}

/** The keywords of a scalar or a list that a value of its type breaks. */
export const brokenLimits = (form: Scalar | List, value: unknown): Array<string> => {
  if (isRedacted(value)) return []
  const broken = form.checks.filter((check) => !meets(value as never, check)).map(([keyword]) => keyword)
  return isDateTime(form) && !isInstant(String(value)) ? [...broken, "format"] : broken
}

/** Whether a number is of the kind that a scalar takes. One that is too large to be exact is parsed as a `bigint`. */
export const takesNumber = ({ type }: Scalar, value: unknown): boolean =>
  typeof value === "bigint"
    ? type !== "integer"
    : (type !== "integer" && type !== "int64") || Number.isSafeInteger(value)

const isTag = ({ isTag, shape }: Property): boolean =>
  isTag === true || formsOf(shape).every((form) => form.kind === "literal" && form.values.length === 1)

/** Judges the values of one reply. It remembers its verdicts on unions, which may hold one another. */
export class Judge {
  private readonly verdicts = new Map<Shape, Map<unknown, boolean>>()

  fits(shape: Shape, value: unknown): boolean {
    const forms = formsOf(shape)
    if (forms.length === 1 || typeof value !== "object") return forms.some((form) => this.fitsForm(form, value))
    const known = this.verdicts.get(shape) ?? new Map<unknown, boolean>()
    const verdict = known.get(value) ?? forms.some((form) => this.fitsForm(form, value))
    this.verdicts.set(shape, known.set(value, verdict))
    return verdict
  }

  private fitsForm(form: Shape, value: unknown): boolean {
    if (!isOfType(form, typeOf(value))) return false
    if (form.kind === "literal") return isRedacted(value) || form.values.some((each) => each === value)
    if (form.kind === "scalar") return takesNumber(form, value) && brokenLimits(form, value).length === 0
    if (isList(form) && Array.isArray(value)) return this.fitsList(form, value)
    return form.kind === "object" && isFields(value) ? this.fitsObject(form, value) : true
  }

  private fitsList(form: List, values: ReadonlyArray<unknown>): boolean {
    const { items, required, rest } = asTuple(form)
    if (values.length < required || brokenLimits(form, values).length > 0) return false
    return values.every((value, at) => {
      const shape = items[at] ?? rest
      return shape !== undefined && this.fits(shape, value)
    })
  }

  private fitsObject(form: Shape & { kind: "object" }, fields: Fields): boolean {
    const { properties, rest } = replyMembersOf(form)
    // With its tag redacted, it may be any member of its union.
    if (properties.some(([name, property]) => isRedacted(own(fields, name)) && isTag(property))) return true
    const hasListed = properties.every(([name, { shape, required, except }]) => {
      const value = own(fields, name)
      if (value === undefined) return !required || Object.keys(fields).some(isRedacted)
      return !except?.includes(String(value)) && this.fits(shape, value)
    })
    return hasListed && (!rest || Object.values(fields).every((value) => this.fits(rest, value)))
  }
}
