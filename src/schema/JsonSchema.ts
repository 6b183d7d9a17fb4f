import type { StandardSchemaV1 } from "@standard-schema/spec"
import type { FromSchema, JSONSchema } from "json-schema-to-ts"
import type { Check } from "./jsonSchema/check.js"
import { compileDocument } from "./jsonSchema/compile.js"
import { readDocument } from "./jsonSchema/document.js"
import { findIssues } from "./jsonSchema/validation.js"
import { VENDOR } from "./standardCodec.js"

/** The values of a document that is written inline or `as const`. For one from a file it is `unknown`. */
export type Type<Document> = Document extends JSONSchema
  ? FromSchema<Document, { keepDefaultedPropertiesOptional: true }>
  : unknown

/** A JSON Schema document as a Standard Schema. */
export interface JsonSchema<A> extends StandardSchemaV1<A> {}

/**
 * A schema from a JSON Schema document: draft-07, or 2020-12 if its `$schema` says so. Formats are checked, and values
 * pass through unchanged. Throws on a document that is invalid, refers to another, or uses what is not supported.
 *
 * It needs no `eval`. A `$dynamicRef` that depends on the path to it is not supported, and no type is inferred from
 * `prefixItems`.
 *
 * @example
 * JsonSchema.make({ type: "object", properties: { id: { type: "integer" } }, required: ["id"] })
 */
export const make = <const Document extends object | boolean>(document: Document): JsonSchema<Type<Document>> => {
  const read = readDocument(document)
  let check: Check | undefined
  const validate = (value: unknown, options?: StandardSchemaV1.Options): StandardSchemaV1.Result<never> => {
    check ??= compileDocument(read)
    const issues = findIssues(check, value, options?.libraryOptions?.parsed === true)
    return issues.length > 0 ? { issues } : { value: value as never } // it has passed the document
  }
  // `type` tells a reply's reader whether to hand over text or parsed JSON.
  const schema = {
    type: Object(document).type,
    "~standard": {
      version: 1,
      vendor: VENDOR,
      validate,
      jsonSchema: { input: () => document, output: () => document },
    },
  } as const
  return schema
}
