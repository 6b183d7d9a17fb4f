import { NOTES } from "../../schema/describe/described.js"
import { call, list, object, pure, quote } from "../print/code.js"
import type { Spelling } from "../print/spelling.js"

const MAX_CHARACTERS = `/** \`Schema.maxLength\` would count an emoji as two. */
const maxCharacters = (most: number) =>
  Schema.filter<Schema.Schema<string>>((text) => text.length <= most || [...text].length <= most || \`Expected at most \${most} characters\`, {
    jsonSchema: { maxLength: most },
  })`

const HEADER = `/** A header of a reply. It is \`undefined\` if it is missing or does not fit. */
const header = <A>(read: (text: string) => A | undefined): Schema.optional<Schema.Schema<A | undefined, string>> =>
  Schema.optional(
    Schema.transform(Schema.String, Schema.Any, { decode: (text) => read(text), encode: (value) => String(value) }),
  )`

const CONVERTED = `const converted = <From, I, To, J>(
  from: Schema.Schema<From, I>,
  to: Schema.Schema<To, J>,
  decode: (value: From) => unknown,
  encode: (value: J) => unknown,
): Schema.Schema<To, I> => Schema.transform(from, to, { strict: false, decode, encode })`

const SUSPEND_CONVERTED = `/** \`Schema.suspend\` for a schema whose encoded type is not spelled out. */
const suspendConverted = <A, I>(build: () => Schema.Schema<A, I>) =>
  Schema.suspend(build) as Schema.Schema.Any as Schema.Schema<A, unknown>`

const ANNOTATED = `/** Examples, a default and a format, as they are on the wire. Fakes and \`toOpenApi\` read them. */
const annotated = <A, I>(schema: Schema.Schema<A, I>, notes: object): Schema.Schema<A, I> =>
  schema.annotations({ ${quote(NOTES)}: notes })`

export const spelling: Spelling = {
  packageName: "effect-request-service",
  schemaType: (type, encoded) => `Schema.Schema<${type}${encoded ? `, ${encoded}` : ""}>`,
  date: "Schema.ValidDateFromSelf",
  withMessage: (schema, message) => `${schema}.annotations({ message: () => ${quote(message)} })`,
  suspendConverted: (define) => define("suspendConverted"),
  bytes: "Schema.Uint8ArrayFromSelf",
  annotate: "annotations",
  expected: "identifier",
  snippets: {
    upload: `const upload = ${pure("Schema.Union(Schema.instanceOf(Blob), Schema.Uint8ArrayFromSelf, Schema.String)")}`,
    present: `/** Any value. \`Schema.Unknown\` would also let the property be missing. */
const present = ${pure('Schema.Unknown.pipe(Schema.filter((value) => value !== undefined || "is missing", { jsonSchema: {} }))')}`,
    header: HEADER,
    maxCharacters: MAX_CHARACTERS,
    converted: CONVERTED,
    annotated: ANNOTATED,
    suspendConverted: SUSPEND_CONVERTED,
  },
  importsFor: () => [],
  literals: (values) => call("Schema.Literal", ...values.map(quote)),
  union: (members) => call("Schema.Union", ...members),
  optionalItem: (item) => call("Schema.optionalElement", item),
  tuple: (items, rest) => (rest ? call("Schema.Tuple", list(items), rest) : call("Schema.Tuple", ...items)),
  record: (key, value) => call("Schema.Record", object([`key: ${key}`, `value: ${value}`])),
  structWithRest: (fields, record) => call("Schema.Struct", fields, record),
  reference: (name) => name,
  checked: (schema, filters) => call(`${schema}.pipe`, ...filters),
  filter: (predicate, keywords) => `Schema.filter(${predicate}${keywords ? `, { jsonSchema: ${keywords} }` : ""})`,
  maxCharacters: (most, define) => `${define("maxCharacters")}(${most})`,
  filters: {
    minimum: "Schema.greaterThanOrEqualTo",
    maximum: "Schema.lessThanOrEqualTo",
    exclusiveMinimum: "Schema.greaterThan",
    exclusiveMaximum: "Schema.lessThan",
    integer: "Schema.int",
    multipleOf: "Schema.multipleOf",
    minLength: "Schema.minLength",
    pattern: "Schema.pattern",
    minItems: "Schema.minItems",
    maxItems: "Schema.maxItems",
  },
}
