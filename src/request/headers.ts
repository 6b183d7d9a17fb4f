/** Checks a call's headers against its endpoint's schema. */

import * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import * as Redacted from "effect/Redacted"
import type { Checked, Codec, Mismatch } from "../schema/schema.js"
import type { HeaderRecord } from "../wire/http/headers.js"
import { type Fields, own } from "../wire/values/values.js"

/** A header is text, and a schema may want the value that the text stands for. */
const READINGS: ReadonlyArray<(text: string) => unknown> = [
  (text) => text,
  (text) => (text === "true" || text === "false" ? text === "true" : Number(text)),
  (text) => Redacted.make(text),
  (text) => (/^-?\d+$/.test(text) ? BigInt(text) : new Date(text)),
  (text) => text.split(",").map((item) => item.trim()),
]

/** The name under which a property is sent, which differs where the schema renames it. */
const sentName = ({ names }: Codec, name: string): string => {
  const renamed = names?.given.filter((each) => !names.sent.includes(each)).indexOf(name) ?? -1
  return (names?.sent.filter((each) => !names.given.includes(each))[renamed] ?? name).toLowerCase()
}

const wrongNames = ({ issues }: Mismatch): Array<string> =>
  issues.flatMap(({ path: [name] }) => (typeof name === "string" ? [name] : []))

/** Tries again with the defaults in place of what the call has left out. They are sent as they are, not as encoded. */
const withDefaults = Effect.fnUntraced(function* (
  codec: Codec,
  given: Fields,
  defaults: HeaderRecord,
  first: Mismatch,
) {
  const isGiven = (name: string): boolean =>
    Object.entries(given).some(([key, value]) => value !== undefined && key.toLowerCase() === name.toLowerCase())
  const filled = new Map<string, unknown>()
  let mismatch = first
  for (const read of READINGS) {
    const supplied = wrongNames(mismatch).flatMap((name) => {
      const text = isGiven(name) ? undefined : own(defaults, sentName(codec, name))
      return text === undefined ? [] : [[name, read(text)] as const]
    })
    if (supplied.length === 0) return yield* Effect.fail(mismatch)
    for (const [name, value] of supplied) filled.set(name, value)
    const result = yield* Effect.match(codec.encode({ ...given, ...Object.fromEntries(filled) }), {
      onSuccess: (encoded) => ({ encoded }),
      onFailure: identity,
    })
    if ("encoded" in result) {
      const kept = Array.from(filled.keys(), (name) => sentName(codec, name))
      return Object.fromEntries(
        Object.entries(Object(result.encoded)).filter(([name]) => !kept.includes(name.toLowerCase())),
      )
    }
    mismatch = result
  }
  const issues = mismatch.issues.map((issue) =>
    filled.has(String(issue.path[0])) ? { ...issue, message: "Is missing, and its default does not fit" } : issue,
  )
  return yield* Effect.fail({ ...mismatch, issues })
})

/** Encodes a call's headers. A header that the schema requires may come from `defaults`. */
export const encodeHeaders = (
  codec: Codec,
  given: Fields,
  defaults: HeaderRecord,
  defaultType: string | undefined,
): Checked =>
  Effect.matchEffect(codec.encode(given), {
    onSuccess: Effect.succeed,
    onFailure: (mismatch) =>
      withDefaults(codec, given, defaultType ? { "content-type": defaultType, ...defaults } : defaults, mismatch),
  })
