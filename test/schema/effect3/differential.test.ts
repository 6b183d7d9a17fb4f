import { setImmediate as nextTurn } from "node:timers/promises"
import { types } from "node:util"
import { expect, it } from "@effect/vitest"
import { Effect, ParseResult, Schema } from "effect"
import { Api, Fetcher, MimeParser, ResponseProcessor, Transport } from "effect-request-service"
import { nearMiss, randomFrom } from "../../support/random.js"
import { randomSchema } from "./randomSchemas.js"

const SCHEMAS = Number(process.env.DIFFERENTIAL_SCHEMAS ?? 150)
const VALUES = 12

/** Text that differs for values that differ in anything: key order, prototypes and `undefined` too. */
const print = (value) => {
  if (typeof value !== "object" || value === null) return `${typeof value} ${String(value)}`
  if (types.isDate(value) || types.isSet(value))
    return `${value.constructor.name}(${print(value.toJSON?.() ?? [...value])})`
  const prototype = Object.getPrototypeOf(value)
  const kind = prototype && Object.hasOwn(prototype, "constructor") ? prototype.constructor.name : print(prototype)
  return `${kind}{${Reflect.ownKeys(value).map((key) => `${String(key)}: ${print(value[key])}`)}}`
}

const outcomeOf = (effect) =>
  Effect.runPromise(
    Effect.matchCause(Effect.suspend(effect), { onSuccess: (value) => ({ value }), onFailure: () => undefined }),
  )
const verdict = (outcome) => (outcome ? print(outcome.value) : "refused")

const fromJson = ResponseProcessor.make()
const keeping = ResponseProcessor.make({ onMismatch: "keep" })
// What a parser of the user's own gives is copied, and not decoded in place.
const copying = ResponseProcessor.make({ mimeParser: MimeParser.make([["application/json", ({ json }) => json()]]) })
const replyOf = (text) => ({
  status: 200,
  statusText: "",
  url: "",
  headers: { "content-type": "application/json" },
  body: Buffer.from(text),
})

/** Gives a function that encodes a value as a request's body, and gives the result before it is written. */
const encoderOf = async (schema) => {
  let encoded = null
  const keep = (value) => {
    encoded = value
    return null
  }
  const body = Schema.compose(Schema.transform(Schema.Null, Schema.Unknown, { decode: keep, encode: keep }), schema, {
    strict: false,
  })
  const fetcher = await Fetcher.make(Api.make({ "POST /": { body } }), { baseUrl: "http://stub.test" }).pipe(
    Effect.provide(Transport.fromHandler(() => ({ status: 204 }))),
    Effect.runPromise,
  )
  return (value) => Effect.map(fetcher.send("POST /", { body: value }), () => encoded)
}

const schemaFor = (random) => {
  try {
    const made = randomSchema(random, 3)
    for (const build of [ParseResult.decodeUnknown, ParseResult.encodeUnknown]) build(made.schema)
    return made
  } catch {
    // Effect refuses some combinations, such as a new name beside an index signature, or a tag named toString.
    return schemaFor(random)
  }
}

it("decodes and encodes random schemas and near misses exactly as Effect's parser does", async () => {
  const random = randomFrom(13)
  const counts = { accepted: 0, refused: 0, encoded: 0 }
  for (let number = 0; number < SCHEMAS; number++) {
    await nextTurn() // or a long run would keep the worker from reporting
    const { schema, sample } = schemaFor(random)
    const encode = await encoderOf(schema)
    for (let index = 0; index < VALUES; index++) {
      const text = JSON.stringify(index % 3 === 0 ? sample() : nearMiss(random, sample()))
      const label = `schema ${number}, on ${text}`
      const right = await outcomeOf(() => ParseResult.decodeUnknown(schema)(JSON.parse(text)))
      counts[right ? "accepted" : "refused"]++
      for (const processor of [fromJson, copying]) {
        const ours = await outcomeOf(() =>
          Effect.map(processor.process(replyOf(text), { response: schema }), ({ body }) => body),
        )
        expect(verdict(ours), label).toBe(verdict(right))
      }
      const kept = await Effect.runPromise(keeping.process(replyOf(text), { response: schema }))
      expect(verdict(kept.issues ? undefined : { value: kept.body }), label).toBe(verdict(right))

      if (index > 3) continue
      const input = right ? right.value : JSON.parse(text)
      const encoded = await outcomeOf(() => ParseResult.encodeUnknown(schema)(input))
      expect(verdict(await outcomeOf(() => encode(input))), `encoding with ${label}`).toBe(verdict(encoded))
      counts.encoded++
    }
  }
  expect(Math.min(counts.accepted, counts.refused)).toBeGreaterThan((SCHEMAS * VALUES) / 4)
  if (process.env.DIFFERENTIAL_SCHEMAS) console.log(counts)
})
