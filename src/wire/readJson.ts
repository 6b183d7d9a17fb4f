import { Unreadable } from "./faults.js"

const [QUOTE, BACKSLASH, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [0x22, 0x5c, 0x5b, 0x5d, 0x7b, 0x7d]

/** A parsed value is measured by recursion, so only up to this depth. */
const MAX_RECURSION = 1000
const STRETCH = 4096

const textIsDeeperThan = (text: string, limit: number): boolean => {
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

/** Whether some long stretch closes nothing, as in megabytes of opening brackets. */
const hasOpenStretch = (text: string): boolean => {
  for (let start = 0; start + STRETCH <= text.length; start += STRETCH)
    if (!/[\]}]/.test(text.slice(start, start + STRETCH))) return true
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

const tooDeep = (maxDepth: number): Unreadable =>
  new Unreadable("TooDeep", `its JSON is nested deeper than maxJsonDepth (${maxDepth})`)

/**
 * Parses JSON that nests no deeper than `maxDepth`. Measuring the value is several times cheaper than scanning the
 * text, so the text is scanned first only where building the value could be dangerous. A text with an integer that
 * `JSON.parse` rounds is parsed again by `parseExactly`, if that is given.
 */
export const readJson = (text: string, maxDepth: number, parseExactly?: (text: string) => unknown): unknown => {
  if ((maxDepth > MAX_RECURSION || hasOpenStretch(text)) && textIsDeeperThan(text, maxDepth)) throw tooDeep(maxDepth)
  let flags: number
  let value: unknown
  try {
    value = JSON.parse(text)
    flags = parseExactly || text.length > maxDepth ? inspect([value], Math.min(maxDepth, MAX_RECURSION) + 1) : 0
    // What lies past the recursion's reach may hold such an integer too.
    if (parseExactly && (maxDepth > MAX_RECURSION ? flags > 0 : flags === ROUNDED)) value = parseExactly(text)
  } catch (thrown) {
    if (textIsDeeperThan(text, maxDepth)) throw tooDeep(maxDepth)
    // The engine's message quotes the text, which may hold a secret.
    const position = /at position \d+/.exec(String(thrown))
    throw new Unreadable("Malformed", `it is not valid JSON${position ? ` ${position[0]}` : ""}`)
  }
  if (flags & TOO_DEEP && maxDepth <= MAX_RECURSION) throw tooDeep(maxDepth)
  return value
}
