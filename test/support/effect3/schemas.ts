/** Schemas that each major spells in its own way. */
import { Schema as OldSchema } from "@effect/schema"
import { Effect, ParseResult, Schema } from "effect"

export const union = (...members) => Schema.Union(...members)
export const tuple = (...elements) => Schema.Tuple(...elements)
export const recordOf = (value) => Schema.Record({ key: Schema.String, value })
export const mapOf = (value) => Schema.MapFromRecord({ key: Schema.String, value })
export const atLeast = (length, list) => list.pipe(Schema.minItems(length))
export const named = (identifier, schema) => schema.annotations({ identifier })
export const withMessage = (message, schema) => schema.annotations({ message: () => message })
export const withDefault = (schema, value) => Schema.optionalWith(schema, { default: () => value })
export const asOption = (schema) => Schema.optionalWith(schema, { as: "Option" })
export const positive = (schema) => schema.pipe(Schema.positive())
export const Secret = Schema.Redacted(Schema.String)

/** A struct whose keys are sent under other names. */
export const renamed = (fields, names) =>
  Schema.Struct({
    ...fields,
    ...Object.fromEntries(
      Object.entries(names).map(([key, sent]) => [
        key,
        Schema.propertySignature(fields[key]).pipe(Schema.fromKey(sent)),
      ]),
    ),
  })

export const converted = (convert) =>
  Schema.transform(Schema.Unknown, Schema.Unknown, { decode: convert, encode: convert })

/** Runs `test`, which gives an effect of a boolean, in both directions. */
export const checkedBy = (schema, test) => {
  const check = (value, _, ast) =>
    Effect.flatMap(test(value), (ok) => (ok ? Effect.succeed(value) : Effect.fail(new ParseResult.Type(ast, value))))
  return Schema.transformOrFail(schema, Schema.typeSchema(schema), { decode: check, encode: check })
}

/** The modules that write this major's schemas. */
export const SCHEMA_MODULES = { effect: Schema, "@effect/schema": OldSchema }

export const annotated = (schema, annotations) => schema.annotations(annotations)

export const decodedBy = (from, to, decode) => Schema.transform(from, to, { decode, encode: (value) => value })
