/**
 * What a schema is on the wire: JSON Schema 2020-12, in which a reference is a function and the keys with `~` are our
 * own.
 *
 * Fakes and `toOpenApi` read only this. `roundTrip.slow.test.ts` holds it for drawn schemas, and `SEED` draws others.
 */
import type { Fields } from "../../wire/values/values.js"

/** A class or a type that JSON lacks, and that a schema takes as it is. `opaque` is one that is not known here. */
export type Native = "Date" | "URL" | "bigint" | "Blob" | "Uint8Array" | "Redacted" | "opaque"

export interface Described {
  readonly type?: string | ReadonlyArray<string>
  readonly enum?: ReadonlyArray<unknown>
  readonly format?: string
  readonly pattern?: string
  readonly minLength?: number
  readonly maxLength?: number
  readonly minimum?: number
  readonly maximum?: number
  readonly exclusiveMinimum?: number
  readonly exclusiveMaximum?: number
  readonly multipleOf?: number
  readonly properties?: Readonly<Record<string, Described>>
  readonly required?: ReadonlyArray<string>
  readonly additionalProperties?: Described
  readonly propertyNames?: Described
  readonly minProperties?: number
  readonly maxProperties?: number
  readonly prefixItems?: ReadonlyArray<Described>
  readonly items?: Described
  readonly minItems?: number
  readonly maxItems?: number
  readonly allOf?: ReadonlyArray<Described>
  readonly anyOf?: ReadonlyArray<Described>
  readonly oneOf?: ReadonlyArray<Described>
  readonly not?: Described
  readonly examples?: ReadonlyArray<unknown>
  /** In place of `$ref`. Nothing behind it is converted until it is asked for, so recursion ends. */
  readonly "~target"?: (() => Described) | undefined
  /** The name that its author gave it. */
  readonly "~name"?: string | undefined
  /** What the schema checks and this does not say. */
  readonly "~loss"?: string | undefined
  /** What a text or a number is converted to. */
  readonly "~decoded"?: Described | undefined
  /** For a number that is converted to a date, how many milliseconds it counts as one. */
  readonly "~millis"?: number | undefined
  /** The decoded name of each property that has another on the wire. */
  readonly "~renamed"?: Readonly<Record<string, string>> | undefined
  readonly "~native"?: Native | undefined
  /** Whether it also takes `undefined`, which JSON leaves out. */
  readonly "~absent"?: boolean | undefined
  /** Whether it is a property that JSON may leave out, but whose key the schema wants. */
  readonly "~keyed"?: boolean | undefined
  readonly [keyword: string]: unknown
}

/** Whether a schema writes a request or reads a reply. */
export type Side = "request" | "reply"

export const NEVER: Described = { not: {} }

export const isEmpty = (schema: Described): boolean => keywordsOf(schema).length === 0 && !schema["~target"]

export const isNever = ({ not }: Described): boolean => not !== undefined && isEmpty(not)

export const keywordsOf = (schema: Described): Array<[string, unknown]> =>
  Object.entries(schema).filter(([keyword, value]) => !keyword.startsWith("~") && value !== undefined)

const HOLDS_ONE =
  /^(items|additionalItems|contains|additionalProperties|propertyNames|unevaluated(Items|Properties)|not|if|then|else|contentSchema)$/
const HOLDS_LIST = /^(prefixItems|(all|any|one)Of)$/
const HOLDS_RECORD = /^(properties|patternProperties|dependentSchemas)$/

/** The keywords of a schema, with each schema in them changed. `key` is the name or the index that it stands under. */
export const mapParts = (
  schema: Described,
  change: (part: Described, keyword: string, key?: string) => unknown,
): Fields =>
  Object.fromEntries(
    keywordsOf(schema).map(([keyword, value]) => {
      const changed = ([key, part]: [string, Described]) => [key, change(part, keyword, key)] as const
      const parts = () => Object.entries<Described>(Object(value)).map(changed)
      if (HOLDS_RECORD.test(keyword)) return [keyword, Object.fromEntries(parts())]
      if (HOLDS_LIST.test(keyword)) return [keyword, parts().map(([, part]) => part)]
      return [keyword, HOLDS_ONE.test(keyword) ? change(value as Described, keyword) : value]
    }),
  )

const FILE = { type: "string", format: "binary" }

/** How a request writes each such type. */
export const NATIVES: Readonly<Record<Exclude<Native, "Redacted">, Described>> = {
  Date: { type: "string", format: "date-time", "~native": "Date" },
  URL: { type: "string", format: "uri", "~native": "URL" },
  bigint: { type: "integer", format: "int64", "~native": "bigint" },
  Blob: { ...FILE, "~native": "Blob" },
  Uint8Array: { ...FILE, "~native": "Uint8Array" },
  opaque: { "~native": "opaque", "~loss": "its type has no form in JSON Schema" },
}

/** The description of a class or a type, by the name that a schema library has for it. */
export const nativeNamed = (name: string): Described => {
  if (/\bdate(time\.?(utc)?)?$/i.test(name)) return NATIVES.Date
  if (/\b(blob|file)$/i.test(name)) return NATIVES.Blob
  const [known] = /\b(URL|bigint|Uint8Array)$/.exec(name) ?? []
  return NATIVES[(known as "URL" | undefined) ?? "opaque"]
}

/** A schema that tells nothing of itself may be an `instanceof` test for a file. */
export const nativeTaking = (takes: (value: unknown) => boolean): Described => {
  try {
    return takes(new File([], "file")) && !takes({}) ? NATIVES.Blob : NATIVES.opaque
  } catch {
    return NATIVES.opaque
  }
}

export const CONVERSION_LOSS = "it is converted, and the document cannot say which values the conversion takes"
export const FLAGS_LOSS = "a pattern in JSON Schema has no flags"
export const FILTER_LOSS = "a filter has no form in JSON Schema"

/** The annotation under which `--examples` keeps what a document says of a value on the wire. */
export const NOTES = "effect-request-service/notes"
