/** What a schema tells of its properties, beyond what a call needs. */
import type { StandardJSONSchemaV1 } from "@standard-schema/spec"
import { isEffectSchema } from "#schema/codec.js"
import { annotatedDefault } from "#schema/defaults.js"
import { type Fields, own } from "../wire/values/values.js"
import type { AnySchema } from "./schema.js"

/** Each property's schema, which is Valibot's own or a JSON Schema. */
export const propertiesOf = (
  schema: Partial<StandardJSONSchemaV1> & { readonly entries?: Fields },
): Fields | undefined => {
  try {
    return (
      schema.entries ??
      (schema["~standard"]?.jsonSchema?.input({ target: "draft-07" }).properties as Fields | undefined)
    )
  } catch {
    return undefined // the schema has no form in JSON Schema
  }
}

/** The default that a schema states for a property, whether or not it fills that in. */
export const defaultIn = (schema: AnySchema, name: string): unknown =>
  isEffectSchema(schema) ? annotatedDefault(schema, name) : Object(own(propertiesOf(schema as object), name)).default
