import { describe, expect, it } from "@effect/vitest"
import { BigDecimal, DateTime, Duration, Equal, Option, Redacted, Schema } from "effect"
import { Api, Endpoint } from "effect-request-service"
import { answer, drain, failure, labelled } from "../../support/server.js"
import { promiseShop } from "../../support/shop.js"

const at = new Date("2026-01-02T03:04:05.000Z")
const price = BigDecimal.fromStringUnsafe("12.5")

/** Sends a value to a server that echoes it. */
const echo = async (schema, body) => {
  const api = Api.make({ "POST /": { body: schema, response: schema } })
  const { server, shop } = await promiseShop(({ text }) => labelled("application/json", text), {}, api)
  return { body: (await shop.send("POST /", { body })).body, text: server.requests[0].text }
}

const receive = async (response, body, options = {}) =>
  (await promiseShop(() => answer(200, body), options, Api.make({ "GET /": { response } }))).shop.send("GET /")

describe.each([
  ["Date", Schema.Date, at],
  ["BigInt", Schema.BigInt, 2n ** 70n],
  ["a bigint literal", Schema.Literal(1n), 1n],
  ["BigDecimal", Schema.BigDecimal, price],
  ["Option", Schema.Option(Schema.Date), Option.some(at)],
  ["an empty Option", Schema.Option(Schema.Number), Option.none()],
  ["Option of a transformation", Schema.Option(Schema.NumberFromString), Option.some(1)],
  ["Duration", Schema.Duration, Duration.seconds(5)],
  ["a Duration in nanoseconds", Schema.Duration, Duration.nanos(5n)],
  ["Redacted", Schema.Redacted(Schema.String), Redacted.make("a")],
  ["DateTime", Schema.DateTimeUtc, DateTime.makeUnsafe(at)],
  ["a Map", Schema.ReadonlyMap(Schema.String, Schema.BigDecimal), new Map([["a", price]])],
])("%s", (_, type, value) => {
  class Row extends Schema.Class("Row")({ value: type }) {}
  const Tree = Schema.Struct({ value: type, children: Schema.Array(Schema.suspend(() => Tree)) })

  it.each([
    ["alone", type, value],
    [
      "in a struct",
      Schema.Struct({ value: type, left: Schema.optionalKey(type), out: Schema.optional(type) }),
      { value },
    ],
    ["in a record of unions", Schema.Record(Schema.String, Schema.NullOr(type)), { a: value, b: null }],
    ["in a class", Row, new Row({ value })],
    ["under another name", Schema.Struct({ value: type }).pipe(Schema.encodeKeys({ value: "v" })), { value }],
    ["behind a reference", Tree, { value, children: [{ value, children: [] }] }],
  ])("is written and read %s as Schema.toCodecJson does", async (_, schema, given) => {
    const { body, text } = await echo(schema, given)
    expect(text).toBe(JSON.stringify(Schema.encodeSync(Schema.toCodecJson(schema))(given)))
    expect(Equal.equals(body, given)).toBe(true)
  })
})

it("beside such a type, everything else is sent as it is without one", async () => {
  const fields = {
    left: Schema.UndefinedOr(Schema.String),
    id: Endpoint.Int64,
    any: Schema.Unknown,
    secret: Schema.Redacted(Schema.String),
    zoned: Schema.DateTimeZoned,
  }
  const zoned = DateTime.makeZonedUnsafe(at, { timeZone: "Europe/Oslo" })
  const body = { left: undefined, id: 2n ** 60n, any: [2n ** 60n, at], secret: Redacted.make("a"), zoned, price }
  const Sent = Schema.Struct({ ...fields, price: Schema.BigDecimal, size: Schema.optional(Schema.Number) })
  const { server, shop } = await promiseShop(undefined, {}, Api.make({ "POST /": { body: Sent } }))
  await shop.send("POST /", { body })
  const [id, date] = [2n ** 60n, JSON.stringify(at)]
  expect(server.requests[0].text).toBe(`{"id":${id},"any":[${id},${date}],"secret":"a","zoned":${date},"price":"12.5"}`)
  const { issues } = await failure(shop.send("POST /", { body: { ...body, size: Number.NaN } }))
  expect(issues).toEqual([{ path: ["size"], message: "Expected a finite number" }])
})

it("files stay files, and a Redacted that forbids its JSON form is still sent", async () => {
  const api = Api.make({
    "POST /:price": {
      params: Schema.Struct({ price: Schema.BigDecimal }),
      query: Schema.Struct({ price: Schema.BigDecimal, since: Schema.Date }),
      headers: Schema.Struct({ key: Schema.Redacted(Schema.String, { disallowJsonEncode: true }) }),
      body: Schema.Struct({ file: Schema.File, bytes: Schema.Uint8Array, price: Schema.BigDecimal }),
      encoding: "multipart",
      response: Schema.Uint8Array,
    },
  })
  const { server, shop } = await promiseShop(() => "abcd", {}, api)
  const { body } = await shop.send("POST /:price", {
    params: { price },
    query: { price, since: at },
    headers: { key: Redacted.make("k") },
    body: { file: new File(["one"], "a.txt"), bytes: new TextEncoder().encode("two"), price },
  })
  expect(body).toEqual(new TextEncoder().encode("abcd"))
  expect(server.requests[0]).toMatchObject({
    url: "/12.5?price=12.5&since=2026-01-02T03%3A04%3A05.000Z",
    headers: { key: "k" },
    text: expect.stringMatching(/filename="a.txt".*\r\none\r.*\r\ntwo\r.*\r\n12.5\r/s),
  })
})

const Dated = Schema.Struct({ at: Schema.Date, id: Schema.BigInt })
const sent = { at: at.toJSON(), id: "1" }

it("is read in streams, errors and headers", async () => {
  const api = Api.make({
    "GET /lines": { response: Endpoint.ndjson(Dated), responseHeaders: Dated },
    "GET /error": { errors: { 409: Dated } },
  })
  const handler = ({ path }) => (path === "/error" ? answer(409, sent) : answer(200, `${JSON.stringify(sent)}\n`, sent))
  const { shop } = await promiseShop(handler, {}, api)
  const { body, parsedHeaders } = await shop.send("GET /lines")
  const all = [...(await drain(body)), parsedHeaders, (await failure(shop.send("GET /error"))).body]
  expect(all).toEqual(Array(3).fill({ at, id: 1n }))
})

it("a wrong value is refused by its place, and under keep the others are decoded", async () => {
  const wrong = [
    { ...sent, id: "1.5" },
    { ...sent, at: "soon" },
  ]
  expect((await failure(receive(Schema.Array(Dated), wrong))).issues).toMatchObject([
    { path: [0, "id"] },
    { path: [1, "at"] },
  ])
  expect((await receive(Schema.Array(Dated), wrong, { onMismatch: "keep" })).body).toEqual([
    { at, id: "1.5" },
    { at: "soon", id: 1n },
  ])
  expect((await failure(echo(Dated, sent))).issues).toMatchObject([{ path: ["at"] }, { path: ["id"] }])
})

it("a value that a hook has decoded already is taken as it is", async () => {
  const hooks = { beforeResolve: (reply) => ({ ...reply, body: { at, id: 1n } }) }
  expect((await receive(Dated, {}, { hooks })).body).toEqual({ at, id: 1n })
})
