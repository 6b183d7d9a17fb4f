/** The one conversion from a schema to JSON Schema, on which fakes and `toOpenApi` stand. */
import type { StandardSchemaV1 } from "@standard-schema/spec"
import { isEffectSchema } from "#schema/codec.js"
import { describeEffectSchema } from "#schema/describe.js"
import { oncePer } from "../../wire/values/once.js"
import { own } from "../../wire/values/values.js"
import type { AnySchema } from "../schema.js"
import type { Described, Side } from "./described.js"
import { describeStandard } from "./standard.js"

/** A schema that runs one way has its output sent, and its input read. */
export const isOneWay = (schema: AnySchema): boolean => !isEffectSchema(schema) && !("isTwoWay" in schema)

const WRAPPERS: Readonly<Record<string, string>> = {
  valibot: "Wrap it in toStandardJsonSchema, from @valibot/to-json-schema",
  zod: "Use Zod 4.2 or later. Wrap a schema of Zod Mini in z.toJSONSchema",
}

export const whyUndescribable = (schema: AnySchema): string | undefined => {
  const standard = isEffectSchema(schema) ? undefined : (schema as StandardSchemaV1)["~standard"]
  if (!standard || "jsonSchema" in standard) return undefined
  const advice =
    own(WRAPPERS, standard.vendor) ?? "Wrap it in its library's converter, or write it with JsonSchema.make"
  return `a schema of ${standard.vendor} gives no Standard JSON Schema. ${advice}`
}

const inputOf = /* @__PURE__ */ oncePer((schema: StandardSchemaV1) => describeStandard(schema, "input"))
const outputOf = /* @__PURE__ */ oncePer((schema: StandardSchemaV1) => describeStandard(schema, "output"))

/** What a schema is on the wire. Ask `whyUndescribable` first. */
export const describe = (schema: AnySchema, side: Side): Described => {
  if (isEffectSchema(schema)) return describeEffectSchema(schema, side)
  return (side === "request" && isOneWay(schema) ? outputOf : inputOf)(schema as StandardSchemaV1)
}
