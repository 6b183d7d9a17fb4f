/** The schema of values that the document does not describe. It holds names, and never data. */
import { type Fields, isFields } from "../../wire/values/values.js"
import type { Dialect } from "../document/versions.js"
import { isRedacted, type JsonType, typeOf } from "./fits.js"

export type Schema = Readonly<Record<string, unknown>>

const MAX_DEPTH = 12
const MAX_PROPERTIES = 200
const MAX_ENUM_LENGTH = 100

const USUAL_NAMES = /^(id|name|type|title|status|code|message|error|errors|detail|data|url)$/

/** Whether a key may be the name of a property, and is no id, date, address or path. */
export const isName = (key: string): boolean =>
  /^[$@_]{0,2}\p{L}[\p{L}\d_.-]{0,63}$/u.test(key) &&
  key.replace(/\D/g, "").length <= 4 &&
  !/[_.-]\d\d/.test(key) &&
  key !== "__proto__" &&
  !isRedacted(key)

export const isEnumValue = (value: unknown): value is string | number | boolean =>
  typeof value === "string"
    ? value.length <= MAX_ENUM_LENGTH && !isRedacted(value)
    : Number.isFinite(value) || typeof value === "boolean"

const groupBy = <Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Array<Item>> => {
  const groups = new Map<Key, Array<Item>>()
  for (const item of items) {
    const group = groups.get(keyOf(item)) ?? []
    groups.set(keyOf(item), group)
    group.push(item)
  }
  return groups
}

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
  schemaOf(values: ReadonlyArray<unknown>, depth = 0): Schema {
    const groups = groupBy(values, typeOf)
    const isNullable = groups.delete("null")
    if (groups.size === 0 || depth > MAX_DEPTH) return {}
    const schemas = Array.from(groups, ([type, some]) => this.ofType(type, some, depth))
    const flag = isNullable && this.dialect !== "3.1" && { [nullFlagOf(this.dialect)]: true }
    if (this.dialect === "3.0" && schemas.length > 1) return { anyOf: schemas, ...flag }
    const types = [...schemas.map(({ type }) => type), ...(isNullable && !flag ? ["null"] : [])]
    return { ...Object.assign({}, ...schemas), type: types.length > 1 ? types : types[0], ...flag }
  }

  /** The schema of a member of a union, which takes only its own value of the tag. */
  memberOf(values: ReadonlyArray<unknown>, [name, tag]: readonly [string, string]): Schema {
    const { properties, required } = this.ofFields(values.filter(isFields), 0, true)
    const names = new Set([name, ...Object.values(Object(required))])
    return {
      type: "object",
      required: [...names],
      properties: { ...Object(properties), [name]: { type: "string", enum: [tag] } },
    }
  }

  private ofType(type: JsonType, values: ReadonlyArray<unknown>, depth: number): Schema {
    if (type === "number") return numberSchema(values)
    if (type === "array") return { type, items: this.schemaOf(values.flat(), depth + 1) }
    return type === "object" ? this.ofFields(values.filter(isFields), depth, false) : { type }
  }

  /** Objects are taken for maps if their keys may be data: they are no names, or are unknown and hold one type. */
  private ofFields(objects: ReadonlyArray<Fields>, depth: number, isStruct: boolean): Schema {
    const entries = objects.flatMap((fields) => Object.entries(fields))
    const byKey = groupBy(entries, ([key]) => key)
    const names = [...byKey.keys()].filter(isName)
    const known = names.filter((name) => USUAL_NAMES.test(name) || this.isKnown(name))
    const types = new Set(entries.flatMap(([, value]) => (value === null ? [] : typeOf(value))))
    const hasNames = isStruct || (names.length === byKey.size && (known.length * 2 >= names.length || types.size > 1))
    if (byKey.size === 0) return { type: "object" }
    if (!hasNames || names.length > MAX_PROPERTIES)
      return {
        type: "object",
        additionalProperties: this.schemaOf(
          entries.map(([, value]) => value),
          depth + 1,
        ),
      }

    const valuesOf = (name: string): Array<unknown> => byKey.get(name)?.map(([, value]) => value) ?? []
    const required = names.filter((name) => byKey.get(name)?.length === objects.length)
    const properties = Object.fromEntries(names.map((name) => [name, this.schemaOf(valuesOf(name), depth + 1)]))
    return { type: "object", ...(required.length > 0 && { required }), properties }
  }
}

export const nullFlagOf = (dialect: Dialect): string => (dialect === "2.0" ? "x-nullable" : "nullable")
