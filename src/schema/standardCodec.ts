import type { StandardSchemaV1 } from "@standard-schema/spec"
import * as Effect from "effect/Effect"
import { thrownIssue, toIssue } from "./issues.js"
import type { Checked, Codec } from "./schema.js"

const settle = (value: unknown, result: StandardSchemaV1.Result<unknown>): Checked =>
  result.issues
    ? Effect.fail(
        Array.from(result.issues, ({ path = [], message }) =>
          toIssue(
            value,
            Array.from(path, (step) => (typeof step === "object" ? step.key : step)),
            message,
          ),
        ),
      )
    : Effect.succeed(result.value)

const formsOf = (type: unknown): Codec["forms"] => {
  if (typeof type !== "string") return undefined
  if (type === "string") return new Set(["text"])
  if (type === "any" || type === "unknown") return new Set(["text", "bytes", "structure"])
  return /object|array|record|tuple|number|integer|boolean/.test(type) ? new Set(["structure"]) : undefined
}

/** A Standard Schema runs one way: its output is what is sent, and what is returned. */
export const standardCodec = (schema: StandardSchemaV1): Codec => {
  const check = (value: unknown): Checked => {
    try {
      const result = schema["~standard"].validate(value)
      if (!(result instanceof Promise)) return settle(value, result)
      const settled = result.then(
        (awaited) => settle(value, awaited),
        (thrown) => Effect.fail([thrownIssue(value, thrown)]),
      )
      return Effect.flatten(Effect.promise(() => settled))
    } catch (thrown) {
      return Effect.fail([thrownIssue(value, thrown)])
    }
  }
  // The standard has no reflection. These are the properties that Zod and Valibot happen to have.
  const { type, shape, entries, pipe } = schema as { type?: unknown; shape?: object; entries?: object; pipe?: unknown }
  const fields = type === "object" && !Array.isArray(pipe) ? (shape ?? entries) : undefined
  return {
    encode: check,
    decode: check,
    forms: formsOf(type),
    names: fields && { given: Object.keys(fields), sent: Object.keys(fields) },
  }
}
