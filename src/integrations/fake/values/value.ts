/** A decoded fake of one schema. */
import * as Effect from "effect/Effect"
import { isEffectSchema } from "#schema/codec.js"
import { reveal } from "../../../call/parts.js"
import type { Issue } from "../../../errors.js"
import { codecOf } from "../../../schema/codec.js"
import { describe } from "../../../schema/describe/describe.js"
import { valueAt } from "../../../schema/issues.js"
import { canonical } from "../../../schema/jsonSchema/check.js"
import type { AnySchema, Checked } from "../../../schema/schema.js"
import { revived } from "./natives.js"
import { search } from "./search.js"
import { overlaid } from "./wanted.js"

/** A schema that runs one way checks only its input. So a change is checked unless the schema converts that place. */
const changeOneWay = (schema: AnySchema, input: unknown, output: unknown, changes: unknown): Checked => {
  const isConverted = ({ path }: Issue): boolean =>
    path.length > 0 &&
    valueAt(input, path) !== undefined &&
    canonical(valueAt(input, path)) !== canonical(valueAt(output, path))
  const changed = overlaid(output, changes)
  return Effect.matchEffect(codecOf(schema).decode(overlaid(input, changes)), {
    onSuccess: (decoded) => Effect.succeed(overlaid(decoded, changes)),
    onFailure: (mismatch) => (mismatch.issues.every(isConverted) ? Effect.succeed(changed) : Effect.fail(mismatch)),
  })
}

export const fakeValue = (
  schema: AnySchema,
  seed: number,
  changes: unknown,
): Effect.Effect<unknown, ReadonlyArray<Issue>> => {
  const [described, codec] = [describe(schema, "reply"), codecOf(schema)]
  const check = (value: unknown): Checked => {
    const input = revived(described, value, () => {})
    return Effect.flatMap(codec.decode(input), (output) => {
      if (changes === undefined) return Effect.succeed(output)
      if (!isEffectSchema(schema)) return changeOneWay(schema, input, output, changes)
      const changed = overlaid(output, changes)
      // Decoding makes an instance of each class again.
      return Effect.flatMap(codec.encode(changed), (encoded) =>
        Effect.orElseSucceed(codec.decode(encoded), () => changed),
      )
    })
  }
  return Effect.map(search(described, { seed, name: "", wanted: reveal(changes) }, check), ({ decoded }) => decoded)
}
