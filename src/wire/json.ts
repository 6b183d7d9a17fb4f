import { refuse, Unreadable } from "./faults.js"
import { isFields } from "./values.js"

const [QUOTE, BACKSLASH, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [0x22, 0x5c, 0x5b, 0x5d, 0x7b, 0x7d]

const nestsDeeperThan = (text: string, limit: number): boolean => {
  let depth = 0
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index)
    if (code === QUOTE) {
      while (++index < text.length) {
        const inner = text.charCodeAt(index)
        if (inner === QUOTE) break
        if (inner === BACKSLASH) index++
      }
    } else if (code === OPEN_ARRAY || code === OPEN_OBJECT) {
      if (++depth > limit) return true
    } else if (code === CLOSE_ARRAY || code === CLOSE_OBJECT) {
      depth--
    }
  }
  return false
}

/** Checks the depth before parsing, so that a bomb of brackets is never built and no schema recurses into one. */
export const readJson = (text: string, maxDepth: number, parse: (text: string) => unknown = JSON.parse): unknown => {
  if (text.length > maxDepth && nestsDeeperThan(text, maxDepth)) {
    throw new Unreadable("TooDeep", `its JSON is nested deeper than maxJsonDepth (${maxDepth})`)
  }
  try {
    return parse(text)
  } catch (thrown) {
    // The engine's message quotes the text, which may hold a secret.
    const position = /at position \d+/.exec(String(thrown))
    throw new Unreadable("Malformed", `it is not valid JSON${position ? ` ${position[0]}` : ""}`)
  }
}

const writeCarefully = (root: unknown): string | undefined => {
  const mark = `bigint${Math.random()}`
  const paths = new Map<unknown, Array<string | number>>()
  const text: string | undefined = JSON.stringify(root, function (this: Record<string, unknown>, key, value: unknown) {
    const parent = paths.get(this)
    const path = parent ? [...parent, Array.isArray(this) ? Number(key) : key] : []
    if (typeof this[key] === "bigint") return `${mark}:${this[key]}`
    if (typeof value === "number" && !Number.isFinite(value)) refuse("Expected a finite number", path)
    if (value === null && this[key] instanceof Date) refuse("Is an invalid date", path)
    if (typeof value !== "object" || value === null) return value
    if (ArrayBuffer.isView(this[key]) || (!Array.isArray(value) && !isFields(value)))
      refuse("Has no form in JSON", path)
    paths.set(value, path)
    return value
  })
  return text?.replace(new RegExp(`"${mark}:(-?\\d+)"`, "g"), "$1")
}

const writeQuickly = (value: unknown): string | undefined => {
  try {
    const text: string | undefined = JSON.stringify(value)
    // These are also what `NaN`, a `Map`, bytes and a `Buffer` silently turn into.
    return text === undefined || /null|\{\}|\{"0":|\{"type":"Buffer"/.test(text) ? undefined : text
  } catch {
    return undefined
  }
}

/** `JSON.stringify`, except that a `bigint` becomes its digits and what JSON would lose is refused. */
export const writeJson = (value: unknown): string =>
  writeQuickly(value) ?? writeCarefully(value) ?? refuse("Has no form in JSON")
