import type { Schema } from "@cfworker/json-schema"
import { oncePer } from "../../wire/values/once.js"
import type { Check } from "../jsonSchema/check.js"
import { checkOf } from "../jsonSchema/compile.js"
import { findIssues } from "../jsonSchema/validation.js"
import type { Described } from "./described.js"

// A description has the keywords of a schema, and holds only other descriptions.
const compile: (schema: Schema | boolean) => Check = /* @__PURE__ */ oncePer((schema: object) =>
  checkOf(schema as Schema, compile, (schema as Described)["~target"] as (() => Schema) | undefined),
) as never

/** Whether a value fits as far as the description tells. Only the schema itself has the last word. */
export const fits = (schema: Described, value: unknown): boolean =>
  findIssues(compile(schema as Schema), value, false).length === 0
