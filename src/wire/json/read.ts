import { Unreadable } from "../faults.js"

const [QUOTE, BACKSLASH, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [0x22, 0x5c, 0x5b, 0x5d, 0x7b, 0x7d]

export const DEFAULT_MAX_JSON_DEPTH = 256

/** A parsed value is measured by recursion, so only up to this depth. */
const MAX_RECURSION = 1000

/** So many arrays and objects take about 15 MB, however they nest. */
const MAX_UNMEASURED_CONTAINERS = 250_000

/** The index of the quote that closes the string which opens at `start`, or past the end if none does. */
export const endOfString = (text: string, start: number): number => {
  let index = start
  while (++index < text.length) {
    const code = text.charCodeAt(index)
    if (code === QUOTE) break
    if (code === BACKSLASH) index++
  }
  return index
}

const textIsDeeperThan = (text: string, limit: number): boolean => {
  let depth = 0
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index)
    if (code === QUOTE) {
      index = endOfString(text, index)
    } else if (code === OPEN_ARRAY || code === OPEN_OBJECT) {
      if (++depth > limit) return true
    } else if (code === CLOSE_ARRAY || code === CLOSE_OBJECT) {
      depth--
    }
  }
  return false
}

/** Whether a text may hold more than `limit` arrays and objects. Brackets in strings count too, which errs safely. */
const opensMoreThan = (text: string, limit: number): boolean => {
  if (text.length <= limit) return false
  let count = 0
  for (const bracket of "[{")
    for (let index = text.indexOf(bracket); index >= 0; index = text.indexOf(bracket, index + 1))
      if (++count > limit) return true
  return false
}

const [TOO_DEEP, ROUNDED] = [1, 2]

const isRounded = (value: unknown): boolean => typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER

/** Whether an object nests more than `levels` deep, and whether it holds an integer that was rounded, as two flags. */
const inspect = (value: object, levels: number): number => {
  if (levels === 0) return TOO_DEEP
  let flags = 0
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length; index++) {
      const item: unknown = value[index]
      if (typeof item === "object" && item !== null) flags |= inspect(item, levels - 1)
      else if (isRounded(item)) flags |= ROUNDED
    }
  } else {
    for (const key in value) {
      const item = (value as Record<string, unknown>)[key]
      if (typeof item === "object" && item !== null) flags |= inspect(item, levels - 1)
      else if (isRounded(item)) flags |= ROUNDED
    }
  }
  return flags
}

const withLargeIntegers = new WeakSet<object>()

/** Whether `readJson` has found an integer in this value that a `number` cannot hold. */
export const hasLargeInteger = (value: unknown): boolean =>
  isRounded(value) || typeof value === "bigint" || withLargeIntegers.has(value as object)

const tooDeep = (maxDepth: number): Unreadable =>
  new Unreadable("TooDeep", `its JSON is nested deeper than maxJsonDepth (${maxDepth})`)

/**
 * Parses JSON that nests no deeper than `maxDepth`. Measuring the value is several times cheaper than scanning the
 * text, so the text is scanned first only where the value could take much memory. A text with an integer that
 * `JSON.parse` rounds is parsed again by `parseExactly`, if that is given.
 */
export const readJson = (text: string, maxDepth: number, parseExactly?: (text: string) => unknown): unknown => {
  const scansFirst = maxDepth > MAX_RECURSION || opensMoreThan(text, MAX_UNMEASURED_CONTAINERS)
  if (scansFirst && textIsDeeperThan(text, maxDepth)) throw tooDeep(maxDepth)
  let flags: number
  let value: unknown
  try {
    value = JSON.parse(text)
    flags = inspect([value], Math.min(maxDepth, MAX_RECURSION) + 1)
    // What lies past the recursion's reach may hold such an integer too.
    if (maxDepth > MAX_RECURSION ? flags > 0 : flags === ROUNDED) {
      if (parseExactly) value = parseExactly(text)
      if (typeof value === "object") withLargeIntegers.add(value as object)
    }
  } catch (thrown) {
    if (textIsDeeperThan(text, maxDepth)) throw tooDeep(maxDepth)
    // The engine's message quotes the text, which may hold a secret.
    const position = /at position \d+/.exec(String(thrown))
    throw new Unreadable("Malformed", `it is not valid JSON${position ? ` ${position[0]}` : ""}`)
  }
  if (flags & TOO_DEEP && maxDepth <= MAX_RECURSION) throw tooDeep(maxDepth)
  return value
}
