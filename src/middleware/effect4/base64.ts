import * as Base64 from "effect/encoding/Base64"
import * as Result from "effect/Result"

export { encode as encodeBase64 } from "effect/encoding/Base64"

/** Throws for text that is not base64. */
export const decodeBase64 = (text: string): Uint8Array => Result.getOrThrow(Base64.decode(text))
