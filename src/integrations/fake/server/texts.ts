/** Reads the text of a path, a query, a header or a form as the values that a schema wants. It undoes `wire/urls/styles.ts`. */
import { alternativesOf, formOfType } from "../../../schema/describe/alternatives.js"
import type { Described } from "../../../schema/describe/described.js"
import { fits } from "../../../schema/describe/fits.js"
import { parseExactJson } from "../../../wire/json/exact.js"
import { DEFAULT_MAX_JSON_DEPTH, readJson } from "../../../wire/json/read.js"
import { DELIMITERS, type PathStyle, type QueryStyle } from "../../../wire/urls/styles.js"
import { type Fields, gather, groupBy, isFields, own } from "../../../wire/values/values.js"
import { numberIn } from "../values/wanted.js"

type Pairs = ReadonlyArray<readonly [name: string, text: string]>

const MAX_BRACKETS = 32

/** Throws `Unreadable`. */
export const parseJson = (text: string): unknown => readJson(text, DEFAULT_MAX_JSON_DEPTH, parseExactJson)

export const jsonIn = (text: string): Array<unknown> => {
  try {
    return [parseJson(text)]
  } catch {
    return []
  }
}

const fieldsFrom = (form: Described, fields: Fields): Fields => {
  const { properties = {}, required = [], additionalProperties = {} } = form
  const given = Object.entries(fields).map(([name, text]) => [
    name,
    fromText(own(properties, name) ?? additionalProperties, text),
  ])
  return withEmpties(Object.fromEntries(given), properties, required)
}

/** An empty list, an empty object and `null` are written as nothing at all. */
const withEmpties = (
  fields: Fields,
  properties: Readonly<Record<string, Described>>,
  required: ReadonlyArray<string>,
): Fields => {
  const empties = required.flatMap((name) => {
    const part = Object.hasOwn(fields, name) ? undefined : own(properties, name)
    const empty = [[], {}, null].find(
      (value) => part && alternativesOf(part).some(({ type }) => type) && fits(part, value),
    )
    return empty === undefined ? [] : [[name, empty]]
  })
  return { ...fields, ...Object.fromEntries(empties) }
}

const objectsIn = (text: string, delimiter: string | undefined): Array<Fields> => {
  const words = delimiter ? text.split(delimiter) : []
  const pairs = words.every((word) => word.includes("="))
    ? words.map((word) => word.split(/=(.*)/s))
    : words.flatMap((word, at) => (at % 2 === 0 ? [[word, words[at + 1]]] : []))
  return delimiter ? [Object.fromEntries(pairs)] : []
}

const readingsOf = (form: Described, given: unknown, delimiter: string | undefined): Array<unknown> => {
  const text = typeof given === "string" ? given : undefined
  const json = text !== undefined && /^\s*[[{]/.test(text) ? jsonIn(text) : []
  switch (form.type) {
    case "array": {
      const listed = isFields(given) ? Object.values(given).flat() : [given].flat()
      const lists = text !== undefined && delimiter ? [text.split(delimiter), listed] : [listed]
      const read = (items: Array<unknown>) =>
        items.map((item, at) => fromText(form.prefixItems?.[at] ?? form.items ?? {}, item))
      return [...lists.map(read), ...json]
    }
    case "object":
      return [
        ...json,
        ...(text === undefined ? [given].filter(isFields) : objectsIn(text, delimiter)).map((fields) =>
          fieldsFrom(form, fields),
        ),
      ]
    case "string":
      return [given]
    default: {
      const scalars = text === undefined ? [] : [numberIn(text), own({ true: true, false: false, null: null }, text)]
      return (form.type ? scalars : [given, ...scalars]).filter((value) => value !== undefined)
    }
  }
}

/** `given` is a text, a list of them or a record of either. If no reading fits, the nearest is given for its issues. */
export const fromText = (schema: Described, given: unknown, delimiter?: string): unknown => {
  const readings = alternativesOf(schema).flatMap((form) => readingsOf(form, given, delimiter))
  const at = readings.length > 1 ? readings.findIndex((value) => fits(schema, value)) : 0
  return readings.length > 0 ? readings[Math.max(at, 0)] : given
}

/** Gathers `a[b]=1` as `{ a: { b: "1" } }`. A name that the schema lists keeps its brackets. */
const unflatten = (pairs: Pairs, isListed: (name: string) => boolean, depth = 0): Fields => {
  const split = pairs.map(([name, text]) => {
    const [, head = name, key, rest] =
      (!isListed(name) && depth < MAX_BRACKETS && /^([^[]+)\[([^\]]*)\](.*)$/s.exec(name)) || []
    return { head, inner: key === undefined ? undefined : key + rest, text }
  })
  const groups = Array.from(
    groupBy(split, ({ head }) => head),
    ([head, group]) => {
      const inner = group.flatMap(({ inner, text }) => (inner === undefined ? [] : [[inner, text] as const]))
      const texts = gather(group.map(({ text }) => [head, text]))
      return [head, inner.length > 0 ? unflatten(inner, () => false, depth + 1) : own(texts, head)]
    },
  )
  return Object.fromEntries(groups)
}

const readForm = (form: Described, pairs: Pairs, styles: Readonly<Record<string, QueryStyle>>): Fields => {
  const { properties = {}, required = [], additionalProperties = {} } = form
  const isListed = (name: string): boolean => Object.hasOwn(properties, name)
  const given = new Map(Object.entries(unflatten(pairs, isListed)))
  // The properties of an exploded object stand among the other fields.
  for (const [name, { style = "form", explode = true }] of Object.entries(styles)) {
    const inner =
      style === "form" && explode && !given.has(name) ? formOfType(own(properties, name), "object") : undefined
    const members = [...given].filter(
      ([key]) => inner && !isListed(key) && (!inner.properties || own(inner.properties, key)),
    )
    for (const [key] of members) given.delete(key)
    if (members.length > 0) given.set(name, Object.fromEntries(members))
  }
  const read = Array.from(given, ([name, text]) => {
    const { style = "form", explode = style === "form" || style === "deepObject" } = own(styles, name) ?? {}
    const json = style === "json" && typeof text === "string" ? jsonIn(text) : []
    const delimiter = explode ? undefined : decodeURIComponent(own(DELIMITERS, style) ?? ",")
    return [name, json.length > 0 ? json[0] : fromText(own(properties, name) ?? additionalProperties, text, delimiter)]
  })
  return withEmpties(Object.fromEntries(read), properties, required)
}

/** The fields of a query or a form. */
export const fromPairs = (
  schema: Described,
  pairs: Pairs,
  styles: Readonly<Record<string, QueryStyle>> = {},
): Fields => {
  const forms = alternativesOf(schema).filter(({ type }) => type === "object")
  const readings = (forms.length > 0 ? forms : [{}]).map((form) => readForm(form, pairs, styles))
  return (readings.length > 1 && readings.find((fields) => fits(schema, fields))) || (readings[0] as Fields)
}

/** The params of a path, or the headers that a schema lists. `textOf` finds each by its name. */
export const fromSegments = (
  schema: Described,
  names: ReadonlyArray<string>,
  textOf: (name: string) => string | null | undefined,
  styles: Readonly<Record<string, PathStyle>> = {},
): Fields => {
  const parts = new Map(alternativesOf(schema).flatMap(({ properties = {} }) => Object.entries(properties)))
  const read = [...new Set([...parts.keys(), ...names.filter((name) => !parts.has(`+${name}`))])].flatMap((name) => {
    const { style, explode } = own(styles, name) ?? {}
    const given = textOf(name)
    if (given === undefined || given === null) return []
    const [part = {}, mark] = [parts.get(name), style === "label" ? "." : ";"]
    const text = style === "label" || style === "matrix" ? given.slice(1).replaceAll(`${name}=`, "") : given
    return [[name, fromText(part, text, explode && text !== given ? mark : ",")]]
  })
  return Object.fromEntries(read)
}
