import { expect, it } from "@effect/vitest"
import { Effect, Option, Schema } from "effect"
import { Api, Endpoint } from "effect-request-service"
import { vi } from "vitest"
import { failure, labelled } from "../../support/server.js"
import { promiseShop } from "../../support/shop.js"

const LARGE = "9007199254740993"
const receive = async (response, text) =>
  (await promiseShop(() => labelled("application/json", text), {}, Api.make({ "GET /": { response } }))).shop.send(
    "GET /",
  )

it("a schema that also has ~standard still encodes what is sent", async () => {
  const Count = Schema.toStandardSchemaV1(Schema.Struct({ n: Schema.NumberFromString }))
  const api = Api.make({ "POST /": { body: Count, response: Count } })
  const { shop, server } = await promiseShop(({ text }) => JSON.parse(text), {}, api)
  expect((await shop.send("POST /", { body: { n: 1 } })).body).toEqual({ n: 1 })
  expect(server.requests[0].text).toBe('{"n":"1"}')
})

it("an openStruct keeps the unlisted properties of its own level", async () => {
  const Open = Endpoint.openStruct({
    open: Endpoint.openStruct({ n: Schema.Number }),
    shut: Schema.Struct({ a: Schema.Null }),
  })
  const { body } = await receive(Open, `{"open":{"n":${LARGE},"b":${LARGE}},"shut":{"a":null,"b":1},"c":[1]}`)
  expect(body).toEqual({ open: { n: Number(LARGE), b: BigInt(LARGE) }, shut: { a: null }, c: [1] })
})

it("rounding a large number leaves classes, new names, defaults and fallbacks as they are", async () => {
  class Row extends Schema.Class("Row")({ id: Endpoint.Int64, size: Schema.NullOr(Schema.Number) }) {}
  const Page = Schema.Struct({
    firstRow: Row,
    note: Schema.OptionFromOptionalKey(Schema.String),
  }).pipe(Schema.encodeKeys({ firstRow: "first_row" }))
  const Rank = Schema.Number.pipe(Schema.catchDecoding(() => Effect.succeedSome(0)))
  const { body } = await receive(Schema.Tuple([Page, Rank]), `[{"first_row":{"id":${LARGE},"size":${LARGE}}},"none"]`)
  const firstRow = new Row({ id: BigInt(LARGE), size: Number(LARGE) })
  expect(body).toStrictEqual([{ firstRow, note: Option.none() }, 0])
})

it("a value that fits two members of a oneOf is refused", async () => {
  const Either = Schema.Union([Schema.Number, Schema.Finite], { mode: "oneOf" })
  expect((await failure(receive(Either, "1"))).issues).toEqual([
    { path: [], message: "Expected exactly one member to match" },
  ])
})

it("nothing behind a suspend is looked at until a call needs it", async () => {
  const thunk = vi.fn(() => Schema.String)
  const Lazy = Schema.Struct({ a: Schema.suspend(thunk) })
  const api = Api.make({ "POST /:a": { params: Lazy, body: Lazy, response: Schema.suspend(() => Lazy) } })
  const { shop } = await promiseShop(() => ({ a: "b" }), {}, api)
  expect(thunk).not.toHaveBeenCalled()
  expect((await shop.send("POST /:a", { params: { a: "b" }, body: { a: "b" } })).body).toEqual({ a: "b" })
})

it("an openStruct under encodeKeys keeps its unlisted properties, both ways and inside another", async () => {
  const Owner = Endpoint.openStruct({ userId: Schema.NumberFromString }).pipe(Schema.encodeKeys({ userId: "user_id" }))
  const Shut = Schema.Struct({ theOwners: Schema.Array(Owner), at: Schema.optional(Schema.Date) })
  const Row = Shut.pipe(Schema.encodeKeys({ theOwners: "owners" }))
  const text = `{"owners":[{"user_id":"1","userId":"other","extra":${LARGE}}],"dropped":1}`
  const api = Api.make({ "PUT /": { body: Row, response: Schema.suspend(() => Row) } })
  const { server, shop } = await promiseShop(() => labelled("application/json", text), {}, api)
  const body = { theOwners: [{ userId: 1, extra: BigInt(LARGE) }] }
  expect((await shop.send("PUT /", { body })).body).toStrictEqual(body)
  expect(JSON.parse(server.requests[0].text)).toEqual({ owners: [{ user_id: "1", extra: Number(LARGE) }] })
})
