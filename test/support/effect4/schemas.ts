/** Schemas that each major spells in its own way. */
import { Effect, Schema, SchemaGetter, SchemaTransformation } from "effect"

export const union = (...members) => Schema.Union(members)
export const tuple = (...elements) => Schema.Tuple(elements)
export const recordOf = (value) => Schema.Record(Schema.String, value)
export const mapOf = (value) =>
  recordOf(value).pipe(
    Schema.decodeTo(
      Schema.ReadonlyMap(Schema.String, value),
      SchemaTransformation.transform({
        decode: (record) => new Map(Object.entries(record)),
        encode: Object.fromEntries,
      }),
    ),
  )
export const atLeast = (length, list) => list.check(Schema.isMinLength(length))
export const named = (identifier, schema) => schema.annotate({ identifier })
export const withMessage = (message, schema) => schema.annotate({ message })
export const withDefault = (schema, value) => schema.pipe(Schema.withDecodingDefault(Effect.succeed(value)))
export const asOption = Schema.OptionFromOptionalKey
export const positive = (schema) => schema.check(Schema.isGreaterThan(0, { expected: "a positive number" }))
export const Secret = Schema.RedactedFromValue(Schema.String)

/** A struct whose keys are sent under other names. */
export const renamed = (fields, names) => Schema.Struct(fields).pipe(Schema.encodeKeys(names))

export const converted = (convert) =>
  Schema.Unknown.pipe(Schema.decode(SchemaTransformation.transform({ decode: convert, encode: convert })))

/** Runs `test`, which gives an effect of a boolean, in both directions. */
export const checkedBy = (schema, test) =>
  schema.pipe(Schema.decode({ decode: SchemaGetter.checkEffect(test), encode: SchemaGetter.checkEffect(test) }))

/** The modules that write this major's schemas. */
export const SCHEMA_MODULES = { effect: Schema }

export const annotated = (schema, annotations) => schema.annotate(annotations)

export const decodedBy = (from, to, decode) =>
  from.pipe(Schema.decodeTo(to, SchemaTransformation.transform({ decode, encode: (value) => value })))
