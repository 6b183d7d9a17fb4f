import type { Issue } from "../errors.js"
import { withoutTexts } from "../wire/secrets.js"

// How Effect, Valibot and ArkType append the rejected value to a message.
const APPENDED_VALUE = /(?:, actual | but received )[\s\S]*| \(was [\s\S]*\)/

const MAX_TEXTS = 1000

export const valueAt = (root: unknown, path: ReadonlyArray<PropertyKey>): unknown =>
  path.reduce((value: unknown, key) => (value === null || value === undefined ? undefined : Object(value)[key]), root)

const kindOf = (value: unknown): string => {
  if (value === null || value === undefined) return String(value)
  if (value instanceof Uint8Array) return "bytes"
  return Array.isArray(value) ? "an array" : typeof value === "object" ? "an object" : `a ${typeof value}`
}

const textsIn = (root: unknown): Array<string> => {
  const values = new Set([root])
  for (const value of values) {
    if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) continue
    for (const key in value) {
      if (values.size >= MAX_TEXTS) break
      values.add(valueAt(value, [key]))
    }
  }
  return [...values].filter((value) => ["string", "number", "bigint"].includes(typeof value)).map(String)
}

/** A schema library's complaint, with the rejected value replaced by its kind: the value may be a password. */
export const toIssue = (root: unknown, path: ReadonlyArray<PropertyKey>, message: string): Issue => {
  const value = valueAt(root, path)
  const [complaint = "", rest] = message.split(APPENDED_VALUE)
  // "Expected a positive number, got a number" would read as a contradiction.
  const addsKind = rest !== undefined && !new RegExp(`^Expected an? [^{<|]*\\b${typeof value}\\b`).test(complaint)
  return {
    path: path.map((key) => (typeof key === "number" ? key : String(key))),
    message: withoutTexts(complaint, textsIn(value)) + (addsKind ? `, got ${kindOf(value)}` : ""),
  }
}

/** A schema that throws has rejected the value too. */
export const thrownIssue = (root: unknown, thrown: unknown): Issue =>
  toIssue(
    root,
    [],
    `The schema threw ${thrown instanceof Error && !(thrown instanceof SyntaxError) ? thrown : "an error"}`,
  )
