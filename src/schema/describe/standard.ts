/** Describes a Standard Schema by the Standard JSON Schema that it gives. */
import type { StandardJSONSchemaV1, StandardSchemaV1 } from "@standard-schema/spec"
import { own } from "../../wire/values/values.js"
import {
  CONVERSION_LOSS,
  type Described,
  FILTER_LOSS,
  FLAGS_LOSS,
  isEmpty,
  NATIVES,
  nativeNamed,
  nativeTaking,
} from "./described.js"
import { fromDocument } from "./documents.js"

interface ZodNode {
  readonly zodSchema: {
    readonly _zod: { readonly def: Readonly<Record<string, unknown>> }
    readonly safeParse: (value: unknown) => { readonly success: boolean }
  }
  readonly jsonSchema: Record<string, unknown>
}

const overrideZod = ({ zodSchema, jsonSchema }: ZodNode): void => {
  const { type, checks = [], catchall, shape, out } = Object(zodSchema._zod.def)
  // Zod says that an object's output has no other properties. The API does not refuse them.
  if (type === "object" && !catchall) delete jsonSchema.additionalProperties
  if (Object.keys(Object(jsonSchema.propertyNames)).join() === "type") delete jsonSchema.propertyNames
  // Its output also always has what has a default, which a request may leave out.
  if (type === "object" && Array.isArray(jsonSchema.required))
    jsonSchema.required = jsonSchema.required.filter((name) => shape[name]._zod.def.type !== "default")
  if (jsonSchema.minimum === Number.MIN_SAFE_INTEGER) delete jsonSchema.minimum
  if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum
  if (checks.some((check: ZodNode["zodSchema"]) => check._zod.def.check === "custom")) jsonSchema["~loss"] = FILTER_LOSS
  const hasFlags = ({ _zod: { def } }: ZodNode["zodSchema"]) =>
    def.format === "regex" && /[ims]/.test(Object(def.pattern).flags)
  if (checks.some(hasFlags)) jsonSchema["~loss"] = FLAGS_LOSS
  // Of a pipe's two schemas Zod describes one, and here that has said nothing of the other.
  if (type === "pipe" && out._zod.def.type !== "transform" && JSON.stringify(jsonSchema) === `{"type":"string"}`)
    jsonSchema["~loss"] = CONVERSION_LOSS
  if (/^(date|bigint|file|map|set|symbol)$/.test(type)) Object.assign(jsonSchema, nativeNamed(type))
  if (type === "custom")
    Object.assign(
      jsonSchema,
      nativeTaking((value) => zodSchema.safeParse(value).success),
    )
  if (type === "transform" && isEmpty(jsonSchema)) jsonSchema["~loss"] = "what a transform gives is not known"
}

interface ArkProblem {
  readonly code: string
  readonly base: object
  readonly domain?: string
  readonly proto?: { readonly name: string }
}

const fallBackForArkType = ({ code, base, domain, proto }: ArkProblem): Described =>
  /^(date|domain|proto)$/.test(code)
    ? { ...base, ...nativeNamed(domain ?? proto?.name ?? code) }
    : { ...base, "~loss": code === "predicate" ? FILTER_LOSS : `its ${code} has no form in JSON Schema` }

interface ValibotProblem {
  readonly errors: unknown
  readonly jsonSchema: Described
  readonly valibotSchema: { readonly type: string; readonly class?: { readonly name: string } }
  readonly valibotAction: { readonly type: string }
}

/** Without these options, each library throws on a type or a check that JSON Schema lacks. */
const LIBRARY_OPTIONS: Readonly<Record<string, Record<string, unknown>>> = {
  zod: { unrepresentable: "any", override: overrideZod },
  arktype: { fallback: fallBackForArkType },
  valibot: {
    errorMode: "ignore",
    overrideSchema: ({ errors, jsonSchema, valibotSchema: { type, class: kind } }: ValibotProblem) =>
      errors &&
      (isEmpty(jsonSchema) ? nativeNamed(kind?.name ?? type) : { ...jsonSchema, "~loss": NATIVES.opaque["~loss"] }),
    overrideAction: ({ errors, jsonSchema, valibotAction: { type } }: ValibotProblem) =>
      errors && { ...jsonSchema, "~loss": `its ${type} has no form in JSON Schema` },
  },
}

export const describeStandard = (schema: StandardSchemaV1, which: "input" | "output"): Described => {
  const { vendor, jsonSchema } = (schema as StandardSchemaV1 & StandardJSONSchemaV1)["~standard"]
  return fromDocument(jsonSchema[which]({ target: "draft-2020-12", libraryOptions: own(LIBRARY_OPTIONS, vendor) }))
}
