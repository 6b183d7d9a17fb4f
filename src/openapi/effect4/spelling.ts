import { call, list, quote } from "../print/code.js"
import type { Spelling } from "../print/spelling.js"

const BUILT = `/** The schema behind a name, built now. Effect's schema compiler stops at a \`Schema.suspend\`. */
const built = <A>({ ast }: Schema.Codec<A>): Schema.Codec<A> =>
  Schema.make<Schema.Codec<A>>(ast._tag === "Suspend" ? ast.thunk() : ast)`

const HEADER = `/** A header of a reply. It is \`undefined\` if it is missing or does not fit. */
const header = <A>(read: (text: string) => A | undefined): Schema.optional<Schema.Codec<A | undefined, string>> =>
  Schema.optional(
    Schema.String.pipe(
      Schema.decodeTo(Schema.Any, { decode: transform(read), encode: transform(String) }),
    ),
  )`

export const spelling: Spelling = {
  packageName: "effect-request-service-v4",
  schemaType: (type) => `Schema.Codec<${type}>`,
  bytes: "Schema.Uint8Array",
  annotate: "annotate",
  snippets: {
    upload: "const upload = Schema.Union([Schema.instanceOf(Blob), Schema.Uint8Array, Schema.String])",
    present: `/** Any value. \`Schema.Unknown\` would also take \`undefined\`, which JSON leaves out. */
const present = Schema.Unknown.check(Schema.makeFilter((value) => value !== undefined || "is missing"))`,
    header: HEADER,
    built: BUILT,
  },
  headerImport: `import { transform } from "effect/SchemaGetter"`,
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
  filter: (predicate) => `Schema.makeFilter(${predicate})`,
  maxCharacters: (most) => `Schema.isMaxCodePoints(${most})`,
  filters: {
    minimum: "Schema.isGreaterThanOrEqualTo",
    maximum: "Schema.isLessThanOrEqualTo",
    exclusiveMinimum: "Schema.isGreaterThan",
    exclusiveMaximum: "Schema.isLessThan",
    multipleOf: "Schema.isMultipleOf",
    minLength: "Schema.isMinLength",
    pattern: "Schema.isPattern",
    minItems: "Schema.isMinLength",
    maxItems: "Schema.isMaxLength",
  },
}
