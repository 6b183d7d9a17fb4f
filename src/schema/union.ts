import * as Effect from "effect/Effect"
import type { Checked, Codec, Mismatch } from "./schema.js"

/** Takes what any of the codecs takes, from whichever libraries. A value that fits none is judged by the nearest. */
export const unionOf = (codecs: ReadonlyArray<Codec>): Codec => {
  const tryEach = (check: (codec: Codec) => Checked, index = 0, nearest?: Mismatch): Checked => {
    const codec = codecs[index]
    if (!codec) return Effect.fail(nearest as Mismatch) // there is at least one codec
    return Effect.matchEffect(check(codec), {
      onSuccess: Effect.succeed,
      onFailure: (mismatch) =>
        tryEach(check, index + 1, nearest && nearest.issues.length <= mismatch.issues.length ? nearest : mismatch),
    })
  }
  const forms = codecs.map((codec) => codec.forms)
  return {
    encode: (value) => tryEach((codec) => codec.encode(value)),
    decode: (value, options) => tryEach((codec) => codec.decode(value, options)),
    forms: forms.includes(undefined) ? undefined : new Set(forms.flatMap((each) => [...(each ?? [])])),
    names: undefined,
    fields: () => undefined,
    parseJson: codecs.find((codec) => codec.parseJson)?.parseJson,
  }
}
