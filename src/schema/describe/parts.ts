/** Builds the description of an Effect schema from those of its parts, in the same way on both majors. */
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { writeJson } from "../../wire/json/write.js"
import type { Fields } from "../../wire/values/values.js"
import type { Codec } from "../schema.js"
import {
  CONVERSION_LOSS,
  type Described,
  FILTER_LOSS,
  FLAGS_LOSS,
  isEmpty,
  isNever,
  keywordsOf,
  NATIVES,
  NEVER,
} from "./described.js"
import { intersect } from "./intersect.js"

export const ABSENT: Described = { ...NEVER, "~absent": true }
export const ANY: Described = { "~absent": true }

export const literalOf = (value: string | number | bigint | boolean | null): Described => {
  if (typeof value === "bigint") return { ...NATIVES.bigint, enum: [Number(value)] }
  return value === null ? { type: "null" } : { type: typeof value, enum: [value] }
}

const hasOnly = (schema: Described, ...keywords: Array<string>): boolean =>
  Object.entries(schema).every(([key, value]) => value === undefined || key === "~absent" || keywords.includes(key))

export const unionOf = (given: ReadonlyArray<Described>): Described => {
  const flat = given.flatMap((member) => (member.anyOf && hasOnly(member, "anyOf") ? member.anyOf : member))
  const members: Array<Described> = []
  for (const member of flat.filter((each) => !isNever(each))) {
    const last = members.at(-1)
    const isLiteral = (each: Described): boolean => each.type === member.type && hasOnly(each, "type", "enum")
    if (last?.enum && member.enum && isLiteral(last) && isLiteral(member))
      members.splice(-1, 1, { ...last, enum: [...last.enum, ...member.enum] })
    else members.push(member)
  }
  const union = members.length > 1 ? { anyOf: members } : (members[0] ?? NEVER)
  return given.some((member) => member["~absent"]) ? noted(union, { "~absent": true }) : union
}

/** A schema with more annotations. One that has parts is referred to, so that it is still the same as elsewhere. */
export const noted = (schema: Described, notes: Described): Described => {
  if (Object.keys(notes).length === 0) return schema
  const isShared = schema.properties !== undefined || schema["~name"] !== undefined
  return { ...(isShared ? { "~target": () => schema, "~absent": schema["~absent"] } : schema), ...notes }
}

export interface Member {
  readonly schema: Described
  readonly isOptional: boolean
}

export const arrayOf = (elements: ReadonlyArray<Member>, rest: ReadonlyArray<Described>): Described => {
  const minItems = elements.filter(({ isOptional }) => !isOptional).length + Math.max(0, rest.length - 1)
  return {
    type: "array",
    ...(elements.length > 0 && { prefixItems: elements.map(({ schema }) => schema) }),
    ...(minItems > 0 && { minItems }),
    ...(rest.length > 0 ? { items: unionOf(rest) } : { maxItems: elements.length }),
    ...(rest.length > 1 && { "~loss": "the items after a rest are not told apart from it" }),
  }
}

/** An index signature with a filter or a template for its keys says nothing of other keys. */
export const objectOf = (
  fields: ReadonlyArray<Member & { readonly name: PropertyKey }>,
  signatures: ReadonlyArray<readonly [key: Described, value: Described]>,
): Described => {
  const listed = fields.filter(({ name }) => typeof name !== "symbol")
  const required = listed.filter(({ isOptional }) => !isOptional).map(({ name }) => String(name))
  const struct: Described = {
    type: "object",
    ...(listed.length > 0 && { properties: Object.fromEntries(listed.map(({ name, schema }) => [name, schema])) }),
    ...(required.length > 0 && { required }),
  }
  return signatures.reduce((schema, [key, value]) => {
    if (isEmpty(value) && listed.length > 0) return schema
    const pattern = key.type === "number" ? "^-?\\d+(\\.\\d+)?$" : key.pattern
    if (pattern !== undefined) return intersect(schema, { patternProperties: { [pattern]: value } })
    const isFiltered = keywordsOf(key).some(([keyword]) => keyword !== "type")
    return intersect(schema, {
      additionalProperties: value,
      ...(isFiltered && { propertyNames: key }),
      "~loss": key["~loss"],
    })
  }, struct)
}

/** What a filter leaves of a schema. `keywords` are those that say the same, if any do. */
export const refined = (schema: Described, keywords: Described | undefined): Described => {
  const [decoded, present] = [schema["~decoded"], { ...schema, "~absent": undefined }]
  // Every `number` that stands for an integer has these bounds.
  const stated = Object.entries(keywords ?? {}).filter(
    ([, value]) => Math.abs(value as number) !== Number.MAX_SAFE_INTEGER,
  )
  if (keywords && !decoded) return intersect(present, Object.fromEntries(stated))
  const isSaid = keywords && stated.every(([keyword, value]) => schema[keyword] === value)
  const loss = schema["~loss"] ?? (isSaid ? undefined : decoded && keywords ? CONVERSION_LOSS : FILTER_LOSS)
  return { ...present, "~loss": loss, "~decoded": decoded && refined(decoded, keywords) }
}

/** A pattern in JSON Schema has no flags. */
export const patternOf = ({ source, flags }: Pick<RegExp, "source" | "flags">): Described => ({
  pattern: source,
  "~loss": /[ims]/.test(flags) ? FLAGS_LOSS : undefined,
})

/** A schema that reads `from` off the wire, and converts it to `to`. */
export const converted = (from: Described, to: Described): Described => {
  const native = to["~native"]
  if (from["~native"] === "opaque" || isEmpty(from)) {
    // This is how `--tolerant` reads a member of a union that the document does not list.
    const isUnlisted = Object.values(to.properties ?? {}).some((part) => part.enum?.[0] === "$unknown")
    return isUnlisted ? { type: "object" } : native === "opaque" ? from : to
  }
  if (from.enum || !["string", "number", "integer"].includes(`${from.type}`) || native === "Redacted") return from
  if (from.type !== "string") return native === "bigint" ? from : { ...from, "~decoded": to }
  if (native === "Date" || native === "URL") return { ...from, format: from.format ?? `${to.format}` }
  if (from.format !== undefined) return from
  if (native === "Uint8Array") return { ...from, "~loss": CONVERSION_LOSS }
  const isFree = native === "opaque" || keywordsOf(to).every(([, value]) => value === "string")
  return {
    ...from,
    "~decoded": to,
    "~loss": isFree ? undefined : CONVERSION_LOSS,
  }
}

/** The `examples` and the `default` of a schema, which are decoded values, as they are on the wire. */
export const encodedNotes = (codec: () => Codec, examples: unknown, fallback: unknown): Fields => {
  const encode = (value: unknown): Array<unknown> => {
    try {
      return [JSON.parse(writeJson(Effect.runSync(codec().encode(value))))]
    } catch {
      return [] // it does not fit, or JSON cannot hold it
    }
  }
  const encoded = Array.isArray(examples) ? examples.flatMap(encode) : []
  const [first] = fallback === undefined ? [] : encode(fallback)
  return { ...(encoded.length > 0 && { examples: encoded }), ...(first !== undefined && { default: first }) }
}

/** A date may be sent in seconds or in milliseconds, and only decoding one tells which. */
export const withTimeUnit = (schema: Described, codec: () => Codec): Described => {
  if (schema["~decoded"]?.["~native"] !== "Date") return schema
  const exit = Effect.runSyncExit(codec().decode(1e9))
  const millis = Exit.isSuccess(exit) ? Date.parse(Object(exit.value).toJSON?.()) / 1e9 : 0
  return { ...schema, "~millis": millis || undefined }
}

/** Only a structure or a choice is worth a name. Effect gives names to its own scalars. */
export const named = (schema: Described, name: unknown): Described => {
  const isWorth = schema.type === undefined || schema.enum || schema.type === "object" || schema.type === "array"
  return typeof name === "string" && isWorth && !schema["~native"] && !schema["~decoded"] && !isEmpty(schema)
    ? { ...schema, "~name": name }
    : schema
}
