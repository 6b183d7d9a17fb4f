import { sha256 } from "@noble/hashes/sha2.js"
import { bytesToHex, utf8ToBytes } from "@noble/hashes/utils.js"

/** SHA-256, for a key that stands for credentials. `crypto.subtle` is missing on pages that are served without TLS. */
export const digest = (value: string | Uint8Array): string =>
  bytesToHex(sha256(typeof value === "string" ? utf8ToBytes(value) : value))
