/** Values from json-schema-faker. They follow patterns, conditions and the like, but do not read well. */
import { generateSync, type JsonSchema } from "json-schema-faker"
import { type Described, mapParts } from "../../../schema/describe/described.js"

const MAX_REFERENCES = 2

/** The library would read these keywords as instructions of its own. */
const INSTRUCTIONS = { faker: undefined, chance: undefined, template: undefined, jsonPath: undefined }

const written = (schema: Described, references: number): JsonSchema => {
  const own: Described = { ...mapParts(schema, (part) => written(part, references)), ...INSTRUCTIONS }
  const target = references > 0 && schema["~target"]?.()
  return (target ? { allOf: [own, written(target, references - 1)] } : own) as JsonSchema
}

/** Gives `undefined` if the library finds no value, or would have to make a huge one. */
export const drawn = (schema: Described, seed: number): unknown => {
  const document = written(schema, MAX_REFERENCES)
  if (/\{\d{6}|"min(Length|Items|Properties)":(\d{6}|\de)/.test(JSON.stringify(document))) return undefined
  try {
    return generateSync(document, { seed })
  } catch {
    return undefined
  }
}
