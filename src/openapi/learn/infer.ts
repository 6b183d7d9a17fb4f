/** The schema of values that the document does not describe. It holds names, and never data. */
import { type Fields, groupBy, isFields } from "../../wire/values/values.js"
import type { Dialect } from "../document/versions.js"
import { isRedacted, type JsonType, typeOf } from "./fits.js"

export type Schema = Readonly<Record<string, unknown>>

/** Where values stand. A body or an item is seldom a map, and a property often is. */
type Role = "body" | "item" | "property"

const MAX_DEPTH = 12
const MAX_PROPERTIES = 200
const MAX_ENUM_LENGTH = 100

const USUAL_NAMES = /^(id|name|type|title|status|code|message|error|errors|detail|data|url)$/

/** Whether a key may be the name of a property, and is no id, date, address or path. */
const isName = (key: string): boolean =>
  /^[$@_]{0,2}\p{L}[\p{L}\d_.-]{0,63}$/u.test(key) &&
  key.replace(/\D/g, "").length <= 4 &&
  !/[_.-]\d\d/.test(key) &&
  key !== "__proto__" &&
  !isRedacted(key)

/** Of an object's unlisted keys, those that are names. Three or more that hold the same kind of object are data. */
export const namesAmong = (keys: ReadonlyArray<string>, fields: Fields): Array<string> => {
  const kindOf = (key: string): string => (isFields(fields[key]) ? `{${Object.keys(fields[key]).sort()}}` : key)
  return [...groupBy(keys.filter(isName), kindOf).values()].filter(({ length }) => length < 3).flat()
}

export const isEnumValue = (value: unknown): value is string | number | boolean =>
  typeof value === "string"
    ? value.length <= MAX_ENUM_LENGTH && !isRedacted(value)
    : Number.isFinite(value) || typeof value === "boolean"

const numberSchema = (values: ReadonlyArray<unknown>): Schema => ({
  type: values.every((value) => typeof value === "bigint" || Number.isSafeInteger(value)) ? "integer" : "number",
  ...(values.some((value) => typeof value === "bigint") && { format: "int64" }),
})

export class Inference {
  /** `isKnown` tells whether the document has a property of some name. */
  constructor(
    private readonly dialect: Dialect,
    private readonly isKnown: (name: string) => boolean,
  ) {}

  /** Nothing is known of a place where only `null` was seen, so it takes any value. */
  schemaOf(values: ReadonlyArray<unknown>, role: Role, depth = 0): Schema {
    const groups = groupBy(values, typeOf)
    const isNullable = groups.delete("null")
    if (groups.size === 0 || depth > MAX_DEPTH) return {}
    const schemas = Array.from(groups, ([type, some]) => this.ofType(type, some, role, depth))
    const flag = isNullable && this.dialect !== "3.1" && { [nullFlagOf(this.dialect)]: true }
    if (this.dialect === "3.0" && schemas.length > 1) return { anyOf: schemas, ...flag }
    const types = [...schemas.map(({ type }) => type), ...(isNullable && !flag ? ["null"] : [])]
    return { ...Object.assign({}, ...schemas), type: types.length > 1 ? types : types[0], ...flag }
  }

  private ofType(type: JsonType, values: ReadonlyArray<unknown>, role: Role, depth: number): Schema {
    if (type === "number") return numberSchema(values)
    if (type === "array") return { type, items: this.schemaOf(values.flat(), "item", depth + 1) }
    return type === "object" ? this.ofFields(values.filter(isFields), role, depth) : { type }
  }

  /** Whether keys are the names of properties. In doubt they are data, as the keys of a map are. */
  private areNames(keys: ReadonlyArray<string>, values: ReadonlyArray<unknown>, role: Role): boolean {
    if (keys.length > MAX_PROPERTIES || !keys.every(isName)) return false
    const mostly = (test: (key: string) => boolean): boolean => keys.filter(test).length * 2 >= keys.length
    const isFamiliar = (key: string): boolean => USUAL_NAMES.test(key) || this.isKnown(key)
    if (mostly(isFamiliar) || (role === "body" && keys.length === 1)) return true
    const types = new Set(values.filter((value) => value !== null).map(typeOf))
    return types.size > 1 && (role !== "property" || mostly((key) => isFamiliar(key) || /_|[a-z][A-Z]/.test(key)))
  }

  private ofFields(objects: ReadonlyArray<Fields>, role: Role, depth: number): Schema {
    const entries = objects.flatMap((fields) => Object.entries(fields))
    const byKey = groupBy(entries, ([key]) => key)
    const [names, values] = [[...byKey.keys()], entries.map(([, value]) => value)]
    if (names.length === 0) return { type: "object" }
    if (!this.areNames(names, values, role))
      return { type: "object", additionalProperties: this.schemaOf(values, "item", depth + 1) }

    const valuesOf = (name: string): Array<unknown> => byKey.get(name)?.map(([, value]) => value) ?? []
    const required = names.filter((name) => byKey.get(name)?.length === objects.length)
    const properties = Object.fromEntries(
      names.map((name) => [name, this.schemaOf(valuesOf(name), "property", depth + 1)]),
    )
    return { type: "object", ...(required.length > 0 && { required }), properties }
  }
}

export const nullFlagOf = (dialect: Dialect): string => (dialect === "2.0" ? "x-nullable" : "nullable")
