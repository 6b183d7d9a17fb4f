/** Reads `Cache-Control` (RFC 9111, 5.2). */
import type { HeaderRecord } from "../../../wire/http/headers.js"

const DIRECTIVE = /([^\s,;="]+)(?:(\s*=\s*)(?:"((?:[^"\\]|\\.)*)"(?=\s*(?:[,;]|$))|([^\s,;]*)))?/g

const INVALID = "?"

/**
 * The directives by name. A value is invalid when it has a space beside its `=`, or is repeated differently. After a quote
 * that is not closed, what forbids caching counts and what allows it does not.
 */
export const directivesOf = (headers: HeaderRecord): Map<string, string> => {
  const found = new Map<string, string>()
  const text = headers["cache-control"] ?? (/no-cache/i.test(headers.pragma ?? "") ? "no-cache" : "")
  for (const [, name = "", equals = "=", quoted, plain = ""] of text.toLowerCase().matchAll(DIRECTIVE)) {
    const value = quoted ?? plain
    found.set(name, equals === "=" && (found.get(name) ?? value) === value ? value : INVALID)
    if (plain.includes('"')) found.set("no-cache", "")
  }
  return found
}

export const secondsOf = (text: string | undefined): number | undefined =>
  /^\d+$/.test(text ?? "") ? Number(text) : undefined
