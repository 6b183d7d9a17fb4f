import * as Redacted from "effect/Redacted"
import type { Issue } from "../../errors.js"
import { isFields } from "../../wire/values/values.js"
import { MAX_ISSUES, summarize } from "../issues.js"
import type { Check } from "./check.js"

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

/** `isParsed` says that the value is JSON already. */
export const findIssues = (check: Check, value: unknown, isParsed: boolean): ReadonlyArray<Issue> => {
  if (value === undefined) return [{ path: [], message: "Is missing" }]
  const json = isParsed ? value : asJson(value)
  const upTo = (limit: number) => check(json, { limit, depth: 0, results: undefined })
  return upTo(1) ? summarize(upTo(MAX_ISSUES + 1) ?? []) : []
}
