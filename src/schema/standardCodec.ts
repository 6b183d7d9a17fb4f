import type { StandardSchemaV1 } from "@standard-schema/spec"
import * as Effect from "effect/Effect"
import { describeMisfit, isHandle } from "../wire/values/instances.js"
import { once } from "../wire/values/once.js"
import { bytesOf, type Fields, isBlob } from "../wire/values/values.js"
import { MAX_ISSUES, mismatch, thrownIssue, toIssue } from "./issues.js"
import { withoutRounding } from "./rounding.js"
import type { Checked, Codec } from "./schema.js"
import { warnOfCodec } from "./zodCodecs.js"

export const VENDOR = "effect-request-service"

const settle = (value: unknown, result: StandardSchemaV1.Result<unknown>): Checked => {
  if (!result.issues) return Effect.succeed(result.value)
  const first: ReadonlyArray<StandardSchemaV1.Issue> = Array.from(result.issues).slice(0, MAX_ISSUES + 1)
  const issues = first.map(({ path = [], message }) =>
    toIssue(
      value,
      Array.from(path, (step) => (typeof step === "object" ? step.key : step)),
      message,
    ),
  )
  return mismatch(issues, value)
}

const formsOf = (type: unknown): Codec["forms"] => {
  if (typeof type !== "string") return undefined
  if (type === "string") return new Set(["text"])
  if (type === "any" || type === "unknown") return new Set(["text", "bytes", "structure"])
  return /object|array|record|tuple|number|integer|boolean/.test(type) ? new Set(["structure"]) : undefined
}

/** The standard has no reflection. These are the properties that Zod and Valibot happen to have. */
const shapeOf = (schema: unknown): Fields | undefined => {
  const { type, shape, entries, pipe } = Object(schema)
  return type === "object" && !Array.isArray(pipe) ? (shape ?? entries) : undefined
}

const fieldsAt = (schema: unknown, keys: ReadonlyArray<string>): Array<string> | undefined => {
  const { def, wrapped = def?.innerType, pipe } = Object(schema)
  // It is optional or nullable, or has a default.
  if (wrapped && !Array.isArray(pipe)) return fieldsAt(wrapped, keys)
  const [shape, [key, ...rest]] = [shapeOf(schema), keys]
  return shape && (key === undefined ? Object.keys(shape) : fieldsAt(shape[key], rest))
}

/** Some libraries hand back the very object that has passed for a struct. A file or a stream would then be the body. */
const unlessContent = (value: unknown, output: unknown): Checked =>
  output === value &&
  typeof value === "object" &&
  value !== null &&
  (isBlob(value) || bytesOf(value) || isHandle(value))
    ? mismatch([{ path: [], message: describeMisfit(value, "an object") }], value)
    : Effect.succeed(output)

type Result = StandardSchemaV1.Result<unknown>

/** The property under which `twoWay` keeps the function that runs its schema backwards. */
export const BackwardId: unique symbol = Symbol.for("effect-request-service/Backward")

const checker =
  (validate: (...given: Parameters<Codec["decode"]>) => Result | Promise<Result>): Codec["decode"] =>
  (value, options) => {
    try {
      const result = validate(value, options)
      if (!(result instanceof Promise)) return settle(value, result)
      const settled = result.then(
        (awaited) => settle(value, awaited),
        (thrown) => mismatch([thrownIssue(value, thrown)], value),
      )
      return Effect.flatten(Effect.promise(() => settled))
    } catch (thrown) {
      return mismatch([thrownIssue(value, thrown)], value)
    }
  }

/** A Standard Schema runs one way, unless it is from `twoWay`: its output is what is sent, and what is returned. */
export const standardCodec = (
  schema: StandardSchemaV1 & { readonly [BackwardId]?: (value: unknown) => Promise<Result> },
): Codec => {
  const forward = checker((value, options) => {
    const standard = schema["~standard"]
    return standard.vendor === VENDOR
      ? standard.validate(value, { libraryOptions: { ...options } })
      : standard.validate(value)
  })
  const backward = schema[BackwardId]
  const warn = once(() => warnOfCodec(schema))
  const check: Codec["encode"] = backward
    ? checker(backward)
    : (value) => {
        warn()
        return forward(value)
      }
  const shape = shapeOf(schema)
  const names = shape && Object.keys(shape)
  const kind =
    Object(schema).type ?? (schema["~standard"].vendor === "arktype" ? Object(schema).json?.domain : undefined)
  return {
    encode:
      kind === "object" ? (value) => Effect.flatMap(check(value), (output) => unlessContent(value, output)) : check,
    decode: withoutRounding(forward),
    forms: formsOf(kind),
    names: names && { given: names, sent: names },
    fields: (...keys) => fieldsAt(schema, keys),
  }
}
