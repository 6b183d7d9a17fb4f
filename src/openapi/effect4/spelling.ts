import { NOTES } from "../../schema/describe/described.js"
import { call, list, pure, quote } from "../print/code.js"
import type { Spelling } from "../print/spelling.js"

const BUILT = `/** The schema behind a name, built now. Effect's schema compiler stops at a \`Schema.suspend\`. */
const built = <A, I>({ ast }: Schema.Codec<A, I>): Schema.Codec<A, I> =>
  Schema.make<Schema.Codec<A, I>>(ast._tag === "Suspend" ? ast.thunk() : ast)`

const HEADER = `/** A header of a reply. It is \`undefined\` if it is missing or does not fit. */
const header = <A>(read: (text: string) => A | undefined): Schema.optional<Schema.Codec<A | undefined, string>> =>
  Schema.optional(
    Schema.String.pipe(
      Schema.decodeTo(Schema.Any, { decode: transform(read), encode: transform(String) }),
    ),
  )`

const CONVERTED = `const converted = <From, I, To, J>(
  from: Schema.Codec<From, I>,
  to: Schema.Codec<To, J>,
  decode: (value: From) => unknown,
  encode: (value: J) => unknown,
): Schema.Codec<To, I> =>
  from.pipe(
    Schema.decodeTo(to, { decode: transform(decode as (value: From) => J), encode: transform(encode as (value: J) => From) }),
  )`

const ANNOTATED = `/** Examples, a default and a format, as they are on the wire. Fakes and \`toOpenApi\` read them. */
const annotated = <A, I>(schema: Schema.Codec<A, I>, notes: object): Schema.Codec<A, I> =>
  schema.annotate({ ${quote(NOTES)}: notes })`

export const spelling: Spelling = {
  packageName: "effect-request-service-v4",
  schemaType: (type, encoded) => `Schema.Codec<${type}${encoded ? `, ${encoded}` : ""}>`,
  date: "Schema.Date",
  withMessage: (schema, message) => `${schema}.annotate({ message: ${quote(message)} })`,
  suspendConverted: () => "Schema.suspend",
  bytes: "Schema.Uint8Array",
  annotate: "annotate",
  expected: "expected",
  snippets: {
    upload: `const upload = ${pure("Schema.Union([Schema.instanceOf(Blob), Schema.Uint8Array, Schema.String])")}`,
    present: `/** Any value. \`Schema.Unknown\` would also take \`undefined\`, which JSON leaves out. */
const present = ${pure('Schema.Unknown.check(Schema.makeFilter((value) => value !== undefined || "is missing", { toJsonSchema: () => ({}) }))')}`,
    header: HEADER,
    built: BUILT,
    converted: CONVERTED,
    annotated: ANNOTATED,
  },
  importsFor: (snippets) =>
    snippets.includes(HEADER) || snippets.includes(CONVERTED)
      ? [`import { transform } from "effect/SchemaGetter"`]
      : [],
  literals: (values) => {
    // `Schema.Literal` reads only its first argument, and `null` is not a literal.
    const others = values.filter((value) => value !== null).map(quote)
    const schema = others.length === 1 ? call("Schema.Literal", ...others) : call("Schema.Literals", list(others))
    return values.includes(null) ? call("Schema.NullOr", schema) : schema
  },
  union: (members) => call("Schema.Union", list(members)),
  optionalItem: (item) => call("Schema.optionalKey", item),
  tuple: (items, rest) => {
    const tuple = call("Schema.Tuple", list(items))
    return rest ? call("Schema.TupleWithRest", tuple, list([rest])) : tuple
  },
  record: (key, value) => call("Schema.Record", key, value),
  structWithRest: (fields, record) => call("Schema.StructWithRest", call("Schema.Struct", fields), list([record])),
  reference: (name, define) => `${define("built")}(${name})`,
  checked: (schema, filters) => call(`${schema}.check`, ...filters),
  filter: (predicate, keywords) =>
    `Schema.makeFilter(${predicate}${keywords ? `, { toJsonSchema: () => (${keywords}) }` : ""})`,
  maxCharacters: (most) => `Schema.isMaxCodePoints(${most})`,
  filters: {
    minimum: "Schema.isGreaterThanOrEqualTo",
    maximum: "Schema.isLessThanOrEqualTo",
    exclusiveMinimum: "Schema.isGreaterThan",
    exclusiveMaximum: "Schema.isLessThan",
    integer: "Schema.isInt",
    multipleOf: "Schema.isMultipleOf",
    minLength: "Schema.isMinLength",
    pattern: "Schema.isPattern",
    minItems: "Schema.isMinLength",
    maxItems: "Schema.isMaxLength",
  },
}
