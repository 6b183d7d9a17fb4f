/** The simple forms that a described value can take. */
import { oncePer } from "../../wire/values/once.js"
import { type Described, isNever } from "./described.js"
import { intersect } from "./intersect.js"

const MAX_ALTERNATIVES = 512

/** The type that the keywords of a schema with no `type` are about. */
const impliedType = (schema: Described): string | undefined => {
  const has = (keywords: RegExp): boolean => Object.keys(schema).some((keyword) => keywords.test(keyword))
  if (has(/^(required|properties)$|Properties$/)) return "object"
  if (has(/^items$|Items$/)) return "array"
  if (has(/^pattern$|Length$/)) return "string"
  return has(/(min|max)imum$|^multipleOf$/i) ? "number" : undefined
}

const expand = (schema: Described, open: ReadonlyArray<Described>): Array<Described> => {
  if (open.includes(schema) || isNever(schema)) return []
  const { "~target": target, allOf = [], anyOf, oneOf, ...own } = schema
  const formsOf = (parts: ReadonlyArray<Described>) => parts.flatMap((part) => expand(part, [...open, schema]))
  const demands = [...allOf.map((part) => [part]), anyOf, oneOf, target && [target()]].filter((parts) => !!parts)
  const typed = Array.isArray(own.type) ? own.type.map((type) => ({ ...own, type })) : [own]
  return [...demands.map(formsOf), typed].reduce((forms, others) =>
    forms
      .flatMap((form) => others.map((other) => intersect(form, other)))
      .filter((form) => !isNever(form))
      .slice(0, MAX_ALTERNATIVES),
  )
}

/** Each has at most one `type`, and no reference or choice at its top. */
export const alternativesOf: (schema: Described) => ReadonlyArray<Described> = /* @__PURE__ */ oncePer((schema) =>
  expand(schema, []).map((form) => {
    const type = form.type ?? (form.enum ? undefined : impliedType(form))
    return type === undefined ? form : { ...form, type }
  }),
)

/** The first alternative of this type. */
export const formOfType = (schema: Described | undefined, type: string): Described | undefined =>
  schema && alternativesOf(schema).find((form) => form.type === type)

/** Whether the value may be left out altogether. */
export const mayBeAbsent = (schema: Described, depth = 0): boolean =>
  schema["~absent"] === true ||
  (depth < 8 && [schema["~target"]?.() ?? [], schema.anyOf ?? []].flat().some((part) => mayBeAbsent(part, depth + 1)))
