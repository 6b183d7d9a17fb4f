import { redactUrl } from "./urls/url.js"

/** Shorter texts are no secret, and removing them would garble a message. */
export const SHORTEST_SECRET = 4

/** The usual names of credentials. */
export const SECRET_NAME = /auth|cookie|key|pass|secret|sig|token/i

/** Under another name, a shorter value in a query is more likely to be a number or a word than a credential. */
export const SHORTEST_TOKEN = 8

/** Takes the given texts out of a message, in their plain and their JSON-escaped form. */
export const withoutTexts = (message: string, texts: Iterable<string>): string => {
  let clean = message
  for (const text of texts) {
    if (text.length < SHORTEST_SECRET || text.length > message.length) continue
    clean = clean.replaceAll(text, "REDACTED").replaceAll(JSON.stringify(text).slice(1, -1), "REDACTED")
  }
  return clean
}

type Clean = (text: string) => string

const scrub = (message: string, secrets: ReadonlyArray<string>): string =>
  withoutTexts(message.replace(/(?:https?:\/)?[/?][^\s"]*[^\s"']/g, redactUrl), secrets)

const MAX_DEPTH = 5
const MAX_ERRORS = 16

// What kind of fault it was, and where. Any other field may hold the input or the request.
const SAFE_FIELD =
  /^(_tag|type|code|errno|syscall|reason|target|address|host(name)?|port|path|status(Code)?|lines?|row|column|position|offset)$/

// A class's own ways to print itself may show what it keeps in private.
const PRINTERS = ["toJSON", Symbol.for("nodejs.util.inspect.custom")]

const isSafeField = (key: PropertyKey, value: unknown, clean: Clean): boolean => {
  if (typeof value === "boolean" || value === undefined || value === null) return true
  if (typeof key !== "string" || !SAFE_FIELD.test(key)) return false
  return typeof value === "number" || (typeof value === "string" && value.length <= 256 && clean(value) === value)
}

/** A stack begins with the message that the error had when it was made. */
const splitStack = ({ stack, message }: Error): [heading: string, frames: string] => {
  const text = typeof stack === "string" ? stack : ""
  const start = text.indexOf("\n    at ", text.includes(message) ? text.indexOf(message) + message.length : 0)
  return start < 0 ? [text, ""] : [text.slice(0, start), text.slice(start)]
}

const isSafe = (value: unknown, clean: Clean, depth: number): boolean => {
  if (typeof value === "string") return clean(value) === value
  if (Object(value) !== value) return true
  if (depth >= MAX_DEPTH || !(value instanceof Error) || PRINTERS.some((key) => key in value)) return false
  const held = [value.name, value.message, splitStack(value)[0], value.cause]
  return (
    held.every((item) => isSafe(item, clean, depth + 1)) &&
    Reflect.ownKeys(value).every(
      (key) => /^(name|message|stack|cause)$/.test(String(key)) || isSafeField(key, Reflect.get(value, key), clean),
    )
  )
}

const copyOf = (thrown: unknown, clean: Clean, depth: number): Error => {
  const source = typeof thrown === "string" ? { message: thrown } : Object(thrown)
  const textOf = (value: unknown): string => (typeof value === "string" ? clean(value) : "")
  const inner = (value: unknown): unknown => printable(value, clean, depth + 1)
  const [name, message] = [textOf(source.name) || "Error", textOf(source.message)]
  const copy = new Error(
    message,
    source.cause === undefined || depth >= MAX_DEPTH ? {} : { cause: inner(source.cause) },
  )
  const define = (key: PropertyKey, value: unknown, enumerable = false): unknown =>
    Object.defineProperty(copy, key, { value, enumerable, writable: true, configurable: true })

  // `code` is a getter of the class in a `DOMException`.
  for (const key of new Set([...Reflect.ownKeys(source), "code"]))
    if (key in source && isSafeField(key, source[key], clean)) define(key, source[key], typeof key === "string")
  define("name", name)
  define("stack", `${name}: ${message}${thrown instanceof Error ? splitStack(thrown)[1] : ""}`)
  if (thrown instanceof AggregateError)
    define("errors", depth >= MAX_DEPTH ? [] : thrown.errors.slice(0, MAX_ERRORS).map(inner))
  if (!(thrown instanceof Error)) return copy
  for (const key of PRINTERS) define(key, undefined)
  define("toString", Error.prototype.toString)
  return Object.setPrototypeOf(copy, Object.getPrototypeOf(thrown))
}

const printable = (thrown: unknown, clean: Clean, depth: number): unknown => {
  try {
    return isSafe(thrown, clean, depth) ? thrown : copyOf(thrown, clean, depth)
  } catch {
    return new Error("The cause could not be read")
  }
}

/**
 * Another library's error, safe to print. It is kept only if all that it holds is known to be safe. Otherwise it is
 * replaced by a copy of the same class, with its safe fields and a message that has no query value and none of `secrets`.
 */
export const printableCause = (cause: unknown, secrets: ReadonlyArray<string>): unknown =>
  printable(cause, (text) => scrub(text, secrets), 0)

/** Parsers show their input in double quotes, which it may itself contain, or on the lines below their message. */
const withoutExcerpts = (message: string): string => message.replace(/"(?:.*"|.*)/s, '"REDACTED"').replace(/\n.*/s, "")

/** `printableCause` for the error of code that was reading a reply, and may quote it. */
export const printableParserCause = (cause: unknown, secrets: ReadonlyArray<string> = []): unknown =>
  printable(cause, (text) => scrub(withoutExcerpts(text), secrets), 0)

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
