import { isPairs, reveal } from "../../call/parts.js"

/** A short text that is the same for equal values. A value that cannot be written is equal to no other. */
export const fingerprint = (value: unknown): string => {
  let text: string
  try {
    text = JSON.stringify(reveal([value]), (_, item) =>
      typeof item === "bigint" ? `${item}` : isPairs(item) && !Array.isArray(item) ? [...item] : item,
    )
  } catch {
    return `${Math.random()}`
  }
  // Two multiplicative hashes of 32 bits. SHA-256 would add a dependency to every bundle.
  let a = 1
  let b = 1
  for (let index = 0; index < text.length; index++) {
    a = Math.imul(a ^ text.charCodeAt(index), 0x01000193)
    b = Math.imul(b ^ (b >>> 15) ^ text.charCodeAt(index), 0x5bd1e995)
  }
  return `${a >>> 0}.${b >>> 0}.`
}
