import { type OutputUnit, validate } from "@cfworker/json-schema"
import * as Redacted from "effect/Redacted"
import type { Issue } from "../../errors.js"
import { isFields } from "../../wire/values.js"
import { valueAt } from "../issues.js"
import type { Compiled } from "./document.js"

/** The value as the server will see it: no `undefined`, dates as text, and a file as a string. */
const asJson = (value: unknown): unknown => {
  if (typeof value === "bigint") return Number(value)
  if (typeof value !== "object" || value === null) return value
  if (Array.isArray(value)) return value.map((item) => asJson(item) ?? null)
  if (Redacted.isRedacted(value)) return asJson(Redacted.value(value))
  if (value instanceof Blob || value instanceof Uint8Array) return "bytes"
  if ("toJSON" in value && typeof value.toJSON === "function") return value.toJSON()
  if (!isFields(value)) return value
  return Object.fromEntries(
    Object.entries(value).flatMap(([name, item]) => (item === undefined ? [] : [[name, asJson(item)]])),
  )
}

// These only say that something below them failed, which is reported too.
const WRAPPERS =
  /^(\$ref|allOf|if|dependentSchemas|items|properties|(pattern|additional|unevaluated)Properties|(prefix|additional|unevaluated)Items)$/

const toIssue = (root: unknown, { instanceLocation, keyword, error }: OutputUnit): Issue => {
  const path: Array<string | number> = []
  for (const step of instanceLocation.split("/").slice(1)) {
    const key = decodeURIComponent(step).replaceAll("~1", "/").replaceAll("~0", "~")
    path.push(Array.isArray(valueAt(root, path)) ? Number(key) : key)
  }
  if (keyword === "required") return { path: [...path, error.slice(error.indexOf('"') + 1, -2)], message: "Is missing" }
  if (keyword === "false") return { path, message: "Is not allowed" }
  // The messages about numbers start with the number.
  return {
    path,
    message: error.replace(/^\S+ is (?=less|greater|not a multiple)/, "Is ").replace(/^Instance/, "The value"),
  }
}

export const findIssues = ({ schema, draft, lookup }: Compiled, value: unknown): ReadonlyArray<Issue> => {
  if (value === undefined) return [{ path: [], message: "Is missing" }]
  const json = asJson(value)
  const { errors } = validate(json, schema, draft, lookup, false)
  const causes = errors.filter(({ keyword }) => !WRAPPERS.test(keyword))
  return (causes.length > 0 ? causes : errors).map((unit) => toIssue(json, unit))
}
