/** The source of a regular expression that matches this text alone. */
export const escapeRegExp = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")

/** A pattern of JSON Schema. One that was written without the flag `u` may be invalid with it. */
export const toRegExp = (pattern: string): RegExp => {
  try {
    return new RegExp(pattern, "u")
  } catch {
    return new RegExp(pattern)
  }
}
