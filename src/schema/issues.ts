import * as Effect from "effect/Effect"
import { type Issue, MORE_ISSUES, oneLine } from "../errors.js"
import { withoutTexts } from "../wire/secrets.js"
import type { Checked } from "./schema.js"

// How Effect, Valibot and ArkType append the rejected value to a message.
const APPENDED_VALUE = /, actual | but received | \(was /

const MAX_TEXTS = 1000
const MAX_PLACES = 100_000
const MAX_MESSAGE_LENGTH = 500

/** The most wrong places that are reported. */
export const MAX_ISSUES = 100

export const valueAt = (root: unknown, path: ReadonlyArray<PropertyKey>): unknown =>
  path.reduce((value: unknown, key) => (value === null || value === undefined ? undefined : Object(value)[key]), root)

export const kindOf = (value: unknown): string => {
  if (value === null || value === undefined) return String(value)
  if (value instanceof Uint8Array) return "bytes"
  return Array.isArray(value) ? "an array" : typeof value === "object" ? "an object" : `a ${typeof value}`
}

const textsIn = (root: unknown): Array<string> => {
  const values = new Set([root])
  let count = 0
  for (const value of values) {
    if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) continue
    // Listing the keys of a long array would make a string of each index.
    for (const key of Array.isArray(value) ? value.keys() : Object.keys(value)) {
      if (values.size >= MAX_TEXTS || count++ >= MAX_PLACES) break
      values.add(valueAt(value, [key]))
    }
  }
  return [...values].filter((value) => ["string", "number", "bigint"].includes(typeof value)).map(String)
}

export const TOO_LARGE =
  "Is an integer that is too large for a number. For a bigint, use Endpoint.Int64, or format: int64 in an OpenAPI document"

export const isUnsafeInteger = (value: unknown): boolean => Number.isInteger(value) && !Number.isSafeInteger(value)

/** A schema library's complaint, with the rejected value replaced by its kind: the value may be a password. */
export const toIssue = (root: unknown, path: ReadonlyArray<PropertyKey>, message: string): Issue => {
  const value = valueAt(root, path)
  const [complaint = "", rest] = message.split(APPENDED_VALUE, 2)
  // "Expected a positive number, got a number" would read as a contradiction.
  const addsKind = rest !== undefined && !new RegExp(`^Expected an? [^{<|]*\\b${typeof value}\\b`).test(complaint)
  const isTooLarge = complaint === "Expected an integer" && isUnsafeInteger(value)
  return {
    path: path.map((key) => (typeof key === "number" ? key : String(key))),
    message: isTooLarge
      ? TOO_LARGE
      : oneLine(withoutTexts(complaint, textsIn(value)), MAX_MESSAGE_LENGTH) +
        (addsKind ? `, got ${kindOf(value)}` : ""),
  }
}

/** A schema that throws has rejected the value too. */
export const thrownIssue = (root: unknown, thrown: unknown): Issue =>
  toIssue(
    root,
    [],
    `The schema threw ${thrown instanceof Error && !(thrown instanceof SyntaxError) ? thrown : "an error"}`,
  )

/** One issue for each wrong place, up to the limit. Past it, a last issue says that there are more. */
export const summarize = (issues: Iterable<Issue>): ReadonlyArray<Issue> => {
  const places = new Map<string, { readonly path: Issue["path"]; readonly messages: Set<string> }>()
  let count = 0
  for (const { path, message } of issues) {
    if (count++ === MAX_ISSUES) break
    const place = places.get(JSON.stringify(path)) ?? { path, messages: new Set() }
    places.set(JSON.stringify(path), place)
    place.messages.add(message)
  }
  const first = Array.from(places.values(), ({ path, messages }) => ({ path, message: [...messages].join("; ") }))
  return count > MAX_ISSUES ? [...first, { path: [], message: MORE_ISSUES }] : first
}

export const mismatch = (issues: Iterable<Issue>, kept: unknown): Checked =>
  Effect.fail({ issues: summarize(issues), kept })
