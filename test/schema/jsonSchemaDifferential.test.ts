import { Validator } from "@cfworker/json-schema"
import { expect, it } from "@effect/vitest"
import { JsonSchema } from "effect-request-service/json-schema"
import { KEYS, nearMiss, randomFrom } from "../support/random.js"

const NAMES = KEYS.slice(0, 4)

const randomDocument = (random, depth) => {
  const { below, pick, oneIn, times } = random
  if (oneIn(10)) return oneIn(2)
  const inner = () => randomDocument(random, depth - 1)
  const some = () => [inner(), ...times(2, inner)]
  const flat = [
    {
      type: pick(["string", "integer", "number", "object", "array", "null", ["string", "null"], ["integer", "object"]]),
    },
    { enum: ["a", 1, null, { a: 1 }, []] },
    { const: pick(["a", { a: 1 }, null]) },
    { [pick(["minLength", "maxLength", "minItems", "maxItems", "minProperties", "maxProperties"])]: below(3) },
    { [pick(["minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum"])]: below(2) },
    { multipleOf: pick([0.5, 2]) },
    { pattern: "^a" },
    { format: "date-time" },
    { uniqueItems: true },
    { required: [pick(KEYS)] },
    { dependentRequired: { a: ["b"] } },
  ]
  const nested = [
    () => ({ properties: Object.fromEntries(times(3, () => [pick(NAMES), inner()])) }),
    () => ({ [pick(["items", "contains", "additionalProperties", "propertyNames", "not"])]: inner() }),
    () => ({ [pick(["anyOf", "oneOf", "allOf", "prefixItems"])]: some() }),
    () => ({ patternProperties: { "^[ab]": inner() } }),
    () => ({ dependentSchemas: { a: inner() } }),
    () => ({ if: inner(), [pick(["then", "else"])]: inner() }),
    () => ({ properties: { c: { $ref: "#" } } }),
  ]
  return Object.assign({}, ...times(3, () => (depth > 0 && !oneIn(3) ? pick(nested)() : pick(flat))))
}

it("judges random documents and values as another validator does", () => {
  const random = randomFrom(7)
  const counts = { true: 0, false: 0 }
  for (let number = 0; number < 600; number++) {
    const document = { $schema: "https://json-schema.org/draft/2020-12/schema", allOf: [randomDocument(random, 3)] }
    const ours = JsonSchema.make(document)["~standard"]
    const theirs = new Validator(structuredClone(document), "2020-12")
    for (const start of [{ a: "a", b: 1, c: { a: 2 } }, ["a", 1, { a: 1 }], "a", [1, 1]]) {
      const value = nearMiss(random, nearMiss(random, start))
      const { valid } = theirs.validate(value)
      expect(!ours.validate(value).issues, JSON.stringify({ document, value })).toBe(valid)
      counts[valid]++
    }
  }
  expect(Math.min(counts.true, counts.false)).toBeGreaterThan(500)
})
