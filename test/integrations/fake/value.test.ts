import { describe, expect, it } from "@effect/vitest"
import { toStandardJsonSchema } from "@valibot/to-json-schema"
import { type } from "arktype"
import { Option, Redacted, Schema } from "effect"
import { Api, Endpoint, ValidationError } from "effect-request-service"
import { Fake } from "effect-request-service/fake"
import { JsonSchema } from "effect-request-service/json-schema"
import * as v from "valibot"
import { z } from "zod"
import { annotated, asOption, decodedBy, recordOf, renamed, Secret, tuple, union } from "#support/schemas.js"
import {
  BigIntFromText,
  DateFromNumber,
  DateFromText,
  DateObject,
  oneOf,
  refined,
  UrlFromText,
  within,
} from "#support/spelling.js"
import { isTicket, TICKETS } from "../../support/kinds.js"

const SEEDS = Array.from({ length: 20 }, (_, seed) => seed)
const fakesOf = (schema, options) => SEEDS.map((seed) => Fake.value(schema, { seed, ...options }))

const thrownBy = (run) => {
  try {
    run()
  } catch (thrown) {
    return thrown
  }
  throw new Error("It did not throw")
}

describe.each(Object.entries(TICKETS))("with %s", (_, Ticket) => {
  it("a fake fits, is the same for a seed, and differs between seeds", () => {
    const tickets = fakesOf(Ticket)
    expect(tickets.filter((ticket) => !isTicket(ticket))).toEqual([])
    expect(fakesOf(Ticket)).toEqual(tickets)
    expect(new Set(tickets.map(({ id }) => id)).size).toBeGreaterThan(15)
    expect(new Set(tickets.map(({ state }) => state)).size).toBe(2)
  })

  it("`with` changes only what it names, and is checked", () => {
    expect(Fake.value(Ticket, { with: { title: "Lamp", tags: ["a"] } })).toEqual({
      ...Fake.value(Ticket),
      title: "Lamp",
      tags: ["a"],
    })
    const error = thrownBy(() => Fake.value(Ticket, { with: { id: -1 } }))
    expect(error).toBeInstanceOf(ValidationError)
    expect(error.issues.map(({ path }) => path)).toEqual([["id"]])
  })
})

it("gives decoded values, also of types that JSON lacks", () => {
  class Lamp extends Schema.Class("Lamp")({ watts: within(Schema.NumberFromString, 500, 600), made: DateFromText }) {}
  const fields = { lamp: Lamp, at: DateObject, site: UrlFromText, big: BigIntFromText, exact: Endpoint.Int64 }
  const schema = Schema.Struct({
    ...fields,
    key: Secret,
    maybe: asOption(Schema.Number),
    file: Schema.instanceOf(Blob),
  })
  const { lamp, at, site, big, exact, key, maybe, file } = Fake.value(schema, { with: { lamp: { made: new Date(5) } } })
  expect(lamp).toBeInstanceOf(Lamp)
  expect([lamp.made, lamp.watts >= 500 && lamp.watts <= 600]).toEqual([new Date(5), true])
  expect([at.getUTCFullYear(), site.hostname, typeof big, typeof exact]).toEqual([
    2025,
    "example.com",
    "bigint",
    "bigint",
  ])
  expect([Redacted.isRedacted(key), Option.isOption(maybe), file instanceof Blob]).toEqual([true, true, true])

  const zod = z.object({ at: z.date(), since: z.coerce.date(), big: z.bigint(), count: z.string().transform(Number) })
  expect(Fake.value(zod)).toEqual({
    at: expect.any(Date),
    since: expect.any(Date),
    big: expect.any(BigInt),
    count: expect.any(Number),
  })
  expect(Fake.value(zod, { with: { count: 7 } }).count).toBe(7)
  expect(Fake.value(type({ at: "string.date.iso.parse", on: "Date" }))).toEqual({
    at: expect.any(Date),
    on: expect.any(Date),
  })
})

it("`with` is in decoded terms, whatever the wire has", () => {
  expect(
    Fake.value(renamed({ userName: Schema.String }, { userName: "user_name" }), { with: { userName: "ann" } }),
  ).toEqual({ userName: "ann" })
  const Euros = z.codec(z.int(), z.number(), { decode: (cents) => cents / 100, encode: (euros) => euros * 100 })
  expect(Fake.value(Endpoint.twoWay(z.object({ price: Euros })), { with: { price: 12.5 } })).toEqual({ price: 12.5 })
  expect(
    Fake.value(Schema.Struct({ note: Schema.optional(Schema.String) }), { with: { note: undefined } }).note,
  ).toBeUndefined()
})

it("`with` chooses the member of a union, and the seed does otherwise", () => {
  const Pet = union(
    Schema.Struct({ kind: oneOf("cat"), lives: Schema.Int }),
    Schema.Struct({ kind: oneOf("dog"), breed: Schema.String }),
  )
  expect(new Set(fakesOf(Pet).map(({ kind }) => kind)).size).toBe(2)
  expect(fakesOf(Pet, { with: { kind: "dog" } })).toEqual(SEEDS.map(() => ({ kind: "dog", breed: expect.any(String) })))
})

it("reads like real data", () => {
  const texts = ["name", "email", "login", "avatarUrl", "created_at", "updated_at", "description", "currency"]
  const User = Schema.Struct({ ...Object.fromEntries(texts.map((name) => [name, Schema.String])), age: Schema.Int })
  for (const user of fakesOf(User)) {
    expect(user.name).toMatch(/^[A-Z][a-z]+ [A-Z][a-z]+$/)
    expect([user.email, user.login]).toEqual([
      `${user.name.replace(" ", ".").toLowerCase()}@example.com`,
      user.name.replace(" ", "-").toLowerCase(),
    ])
    expect([new URL(user.avatarUrl).hostname, user.age > 17]).toEqual(["example.com", true])
    expect(Date.parse(user.created_at)).toBeLessThan(Date.parse(user.updated_at))
    expect(`${user.description} ${user.currency}`).toMatch(/^[A-Z][a-z]*( [a-z]+)+\. [A-Z]{3}$/)
  }
})

it("prefers an example that fits, and keeps what fits of one that does not", () => {
  const Effectful = Schema.Struct({
    name: annotated(Schema.String, { examples: ["Lamp"] }),
    at: annotated(DateFromText, { examples: [new Date(7)] }),
  })
  expect(Fake.value(Effectful)).toEqual({ name: "Lamp", at: new Date(7) })
  expect(
    Fake.value(
      z
        .string()
        .min(3)
        .meta({ examples: ["no", "Desk"] }),
    ),
  ).toBe("Desk")
  const properties = { name: { type: "string" }, size: { type: "integer", default: 3 }, note: { type: "string" } }
  const described = (examples) => JsonSchema.make({ type: "object", properties, required: ["name", "size"], examples })
  expect(Fake.value(described([{ name: "Rex", size: 2 }]))).toEqual({ name: "Rex", size: 2 })
  expect(Fake.value(described([{ name: "Rex", size: "large" }]))).toEqual({ name: "Rex", size: expect.any(Number) })
  expect(Fake.value(described([])).size).toBe(3)
})

it("meets limits, and filters that say nothing of themselves", () => {
  const Span = refined(
    Schema.Struct({ from: Schema.Int, to: refined(Schema.Int, (value) => value % 7 === 0) }),
    ({ from, to }) => from < to,
  )
  expect(fakesOf(Span).filter(({ from, to }) => from >= to || to % 7 !== 0)).toEqual([])
  const documents = [
    { type: "number", exclusiveMinimum: 0.001, exclusiveMaximum: 0.002 },
    { type: "integer", minimum: 1e12, multipleOf: 7 },
    { type: "number", maximum: -5, multipleOf: 0.25 },
    { type: "string", minLength: 300, maxLength: 301 },
    { type: "string", maxLength: 2, format: "hostname" },
    { type: "string", pattern: "^([a-z]+ ?)*!$" },
    { type: "array", items: { enum: [1, 2, 3] }, minItems: 3, uniqueItems: true },
    { type: "array", items: { const: 1 }, minItems: 20 },
    { type: "array", items: { type: "integer" }, contains: { const: -3 } },
    { type: "array", items: [{ type: "string" }, { type: "boolean" }], minItems: 2, additionalItems: false },
    {
      type: "object",
      patternProperties: { "^x-\\d$": { type: "integer" } },
      additionalProperties: false,
      minProperties: 2,
    },
    { properties: { a: { type: "string" }, b: { type: "string" } }, maxProperties: 1, required: ["b"] },
    { oneOf: [{ required: ["a"] }, { required: ["b"] }], properties: { a: { type: "string" }, b: { type: "string" } } },
    { allOf: [{ type: "integer", minimum: 500 }, { maximum: 501 }], not: { const: 500 } },
    {
      required: ["kind"],
      properties: { kind: { const: "a" } },
      if: { required: ["kind"] },
      else: false,
      dependencies: { kind: ["more"] },
    },
  ]
  for (const document of documents) {
    const schema = JsonSchema.make(document)
    expect(
      fakesOf(schema).flatMap((value) => schema["~standard"].validate(value).issues ?? []),
      JSON.stringify(document),
    ).toEqual([])
  }
})

it("recursion ends", () => {
  const Tree = Schema.Struct({
    name: Schema.String,
    parent: Schema.NullOr(Schema.suspend(() => Tree)),
    children: Schema.Array(Schema.suspend(() => Tree)),
  })
  const Sum = Schema.suspend(() =>
    union(
      ...["+", "-", "*"].map((op) => Schema.Struct({ op: oneOf(op), sides: tuple(Sum, Sum) })),
      Schema.Struct({ value: Schema.Int }),
    ),
  )
  const endless = () => Schema.Struct({ more: recordOf(Schema.suspend(endless)) })
  const Zod = z.object({ id: z.int(), replies: z.array(z.lazy(() => Zod)) })
  for (const schema of [Tree, Sum, endless(), Zod, type({ name: "string", "next?": "this" })])
    expect(Math.max(...fakesOf(schema).map((value) => JSON.stringify(value).length))).toBeLessThan(5000)
  expect(Fake.value(Tree).children[0].name).toEqual(expect.any(String))
})

it("names the place for which there is no fake, and leaves out one that is optional", () => {
  const Never = refined(Schema.String, () => false)
  const error = thrownBy(() => Fake.value(Schema.Struct({ id: Schema.Int, owner: Schema.Struct({ pin: Never }) })))
  expect(error.issues.map(({ path }) => path)).toEqual([["owner", "pin"]])
  expect(error.message).toContain("owner.pin")
  const Lenient = Schema.Struct({ a: Schema.optional(Never), b: Schema.NullOr(Never), c: Schema.Array(Never) })
  expect(Fake.value(Lenient)).toEqual({ b: null, c: [] })
  const Loop = Schema.Struct({ next: Schema.suspend(() => Loop) })
  expect(thrownBy(() => Fake.value(Loop)).message).toContain("next.next")
  expect(thrownBy(() => Fake.value(z.object({ text: z.string().min(1e9) }))).message).toContain("text")
})

it("says what is wrong with a call", () => {
  const bare = v.object({ id: v.number() })
  expect(() => Fake.value(bare)).toThrow(/toStandardJsonSchema, from @valibot\/to-json-schema/)
  expect(() => Fake.fetch(Api.make({ "GET /a": { errors: { 404: bare } } }))).toThrow(/"GET \/a".*toStandardJsonSchema/)
  expect(() => Fake.value(z.string().refine(async () => true))).toThrow(/async schema/)
  expect(() => Fake.value({})).toThrow(/takes an Effect schema/)
  expect(() => Fake.value(Schema.String, { seed: "a" })).toThrow(/seed must be a number/)
  expect(() => Fake.fetch({})).toThrow(/takes an API/)
})

it("finds values for the stock schemas of each library", () => {
  const valibot = [v.isoDateTime(), v.isoTime(), v.isoTimestamp()].map((action) =>
    toStandardJsonSchema(v.pipe(v.string(), action)),
  )
  const password = z.string().min(12).regex(/[A-Z]/).regex(/\d/).regex(/[!@#]/)
  const later = refined(DateFromText, (date) => date.getUTCFullYear() > 2030)
  for (const schema of [
    ...valibot,
    password,
    later,
    Schema.DateTimeZoned,
    Schema.TimeZone,
    Schema.Uint8ArrayFromHex,
    z.jwt(),
    z.emoji(),
    z.file().mime("image/png"),
  ])
    expect(Fake.value(schema)).toBeDefined()
  expect(Fake.value(Schema.StringFromBase64)).toMatch(/^[A-Z][a-z ]+\.$/)
  expect(Fake.value(z.string().regex(/^usr_[\s\S]*$/))).toMatch(/^usr_[a-z]+$/)
  const seconds = decodedBy(Schema.Number, DateObject, (value) => new Date(value * 1000))
  for (const schema of [DateFromNumber, seconds]) expect(Fake.value(schema).getUTCFullYear()).toBe(2025)
})

it("`with` gives a value where no fake is found, also under another name", () => {
  const schema = renamed({ pin: refined(Schema.String, (text) => text === "zz") }, { pin: "PIN" })
  expect(() => Fake.value(schema)).toThrow(/PIN: No fake fits here/)
  expect(Fake.value(schema, { with: { pin: "zz" } })).toEqual({ pin: "zz" })
})
