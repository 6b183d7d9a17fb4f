import { redactUrl } from "./url.js"

// Shorter texts are no secret, and removing them would garble a message.
const SHORTEST = 4

/** Takes the given texts out of a message, in their plain and their JSON-escaped form. */
export const withoutTexts = (message: string, texts: Iterable<string>): string => {
  let clean = message
  for (const text of texts) {
    if (text.length < SHORTEST || text.length > message.length) continue
    clean = clean.replaceAll(text, "REDACTED").replaceAll(JSON.stringify(text).slice(1, -1), "REDACTED")
  }
  return clean
}

const scrub = (message: string, secrets: ReadonlyArray<string>): string =>
  withoutTexts(message.replace(/(?:https?:\/)?\/[^\s"']+/g, redactUrl), secrets)

const isSafeToPrint = (value: unknown, secrets: ReadonlyArray<string>, depth: number): boolean => {
  if (typeof value === "string") return scrub(value, secrets) === value
  if (typeof value !== "object" || value === null) return true
  if (depth > 4 || !(value instanceof Error)) return false
  const held = [
    value.message,
    value.cause,
    ...Object.values(value),
    ...(value instanceof AggregateError ? value.errors : []),
  ]
  return held.every((item) => isSafeToPrint(item, secrets, depth + 1))
}

/**
 * A transport's error, safe to print. Many carry the whole request, so one that holds objects or quotes a secret is
 * replaced by a copy with its name, code, cleaned message and cause.
 */
export const printableCause = (cause: unknown, secrets: ReadonlyArray<string>, depth = 0): unknown => {
  if (isSafeToPrint(cause, secrets, 0)) return cause
  const { name = "Error", message = typeof cause === "string" ? cause : "", code, cause: inner } = Object(cause)
  const copy = new Error(
    scrub(String(message), secrets),
    inner === undefined || depth > 4 ? {} : { cause: printableCause(inner, secrets, depth + 1) },
  )
  return Object.assign(copy, { name: String(name) }, typeof code === "string" ? { code } : {})
}

/** The innermost message of an error, which is where `fetch` keeps the real cause. */
export const describeCause = (cause: unknown): string => {
  if (!(cause instanceof Error)) return String(cause)
  const inner = cause.cause ?? (cause instanceof AggregateError ? cause.errors[0] : undefined)
  if (inner instanceof Error && cause.message === "fetch failed" && describeCause(inner) === "Error")
    return "fetch gives no reason, as when the reply is a 407 from a proxy"
  if (inner instanceof Error) return describeCause(inner)
  const code =
    "code" in cause && typeof cause.code === "string" && !cause.message.includes(cause.code) ? cause.code : ""
  return `${cause.message || cause.name}${code && ` (${code})`}`
}
