/** The default `errorMessage` of an SDK. */
import { isFields } from "../../wire/values/values.js"

// The most telling first. `detail` and `title` are those of RFC 9457, and `error_description` is OAuth's.
const FIELDS = ["message", "detail", "errordescription", "errormessage", "msg", "description", "title", "error"]

// These list what is wrong with each part of a request.
const LISTS = ["errors", "details"]

const MAX_DEPTH = 3
const MAX_ITEMS = 3

const joined = (texts: ReadonlyArray<string | undefined>, separator: string): string | undefined =>
  [...new Set(texts)].filter(Boolean).join(separator) || undefined

/** Rails, Laravel and ASP.NET list the messages under the names of the fields. */
const byField = (list: unknown): unknown =>
  isFields(list) && Object.values(list).every((each) => Array.isArray(each) && typeof each[0] === "string")
    ? Object.entries(list).map(([name, messages]) => `${name}: ${Object(messages)[0]}`)
    : list

const wordsIn = (value: unknown, depth: number): string | undefined => {
  if (typeof value === "string") return value.trim() || undefined
  if (depth > MAX_DEPTH) return undefined
  const inner = (part: unknown): string | undefined => wordsIn(part, depth + 1)
  if (Array.isArray(value)) return joined(value.slice(0, MAX_ITEMS).map(inner), "; ")
  if (!isFields(value)) return undefined
  const fields = new Map(Object.entries(value).map(([name, part]) => [name.toLowerCase().replace(/[_-]/g, ""), part]))
  const firstOf = (names: ReadonlyArray<string>, read = inner) =>
    names.map((name) => read(fields.get(name))).find(Boolean)
  // An unknown member of a union keeps what the server sent in `raw`.
  return joined([firstOf(FIELDS), firstOf(LISTS, (list) => inner(byField(list)))], ": ") ?? firstOf(["raw"])
}

/** The server's words, from the fields in which most APIs put them, or from a body of plain text. Markup gives none. */
export const usualMessage = (body: unknown): string | undefined =>
  typeof body === "string" && /^\s*</.test(body) ? undefined : wordsIn(body, 0)
