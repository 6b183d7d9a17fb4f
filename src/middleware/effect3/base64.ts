import * as Either from "effect/Either"
import * as Encoding from "effect/Encoding"

export { encodeBase64 } from "effect/Encoding"

/** Throws for text that is not base64. */
export const decodeBase64 = (text: string): Uint8Array => Either.getOrThrow(Encoding.decodeBase64(text))
