import { describe, expect, it } from "@effect/vitest"
import { Api, Endpoint } from "effect-request-service"
import * as v from "valibot"
import { onTestFinished, vi } from "vitest"
import { z } from "zod"
import * as mini from "zod/mini"
import { answer, failure } from "../support/server.js"
import { promiseShop } from "../support/shop.js"

const eurosIn = (zod) =>
  zod.codec(zod.int(), zod.number(), { decode: (cents) => cents / 100, encode: (euros) => Math.round(euros * 100) })
const Euros = eurosIn(z)

const warnings = () => {
  const warn = vi.spyOn(console, "warn").mockImplementation(() => {})
  onTestFinished(() => warn.mockRestore())
  return warn.mock.calls
}

describe.each([
  ["zod", z],
  ["zod/mini", mini],
])("Endpoint.twoWay of %s", (_, zod) => {
  const Price = Endpoint.twoWay(zod.object({ price: eurosIn(zod) }))

  it("sends back what it has read", async () => {
    const said = warnings()
    const api = Api.make({ "GET /": { response: Price }, "PUT /": { body: Price } })
    const { server, shop } = await promiseShop(() => ({ price: 1200 }), {}, api)
    const { body } = await shop.send("GET /")
    await shop.send("PUT /", { body })
    expect([body, server.requests[1].text, said]).toEqual([{ price: 12 }, '{"price":1200}', []])
  })

  it("encodes params, a query and headers, and decodes errors", async () => {
    const api = Api.make({ "GET /:price": { params: Price, query: Price, headers: Price, errors: { 402: Price } } })
    const { server, shop } = await promiseShop(() => answer(402, { price: 400 }), {}, api)
    const input = { params: { price: 1 }, query: { price: 2 }, headers: { price: 3, other: "a" } }
    expect((await failure(shop.send("GET /:price", input))).body).toEqual({ price: 4 })
    expect(server.requests[0]).toMatchObject({ url: "/100?price=200", headers: { price: "300", other: "a" } })
    expect(() => Api.make({ "GET /:id": { params: Price } })).toThrow("no placeholder")
  })

  it("refuses a value of the wrong type, by its place", async () => {
    const { server, shop } = await promiseShop(undefined, {}, Api.make({ "PUT /": { body: Price } }))
    const error = await failure(shop.send("PUT /", { body: { price: "12" } }))
    expect([error.part, error.issues[0].path, server.requests]).toEqual(["body", ["price"], []])
  })
})

const Tree = z.object({
  get children() {
    return z.array(Tree)
  },
  price: Euros.optional(),
})
const slowly = z.codec(z.string(), z.number(), { decode: async (text) => Number(text), encode: async (n) => `${n}` })

it.each([
  ["recursion", Tree, { children: [{ children: [], price: 1 }] }, '{"children":[{"children":[],"price":100}]}'],
  [
    "a lazy union in a record",
    z.record(
      z.string(),
      z.lazy(() => z.union([z.null(), Euros])),
    ),
    { a: 1 },
    '{"a":100}',
  ],
  ["a tuple", z.tuple([z.string(), Euros.nullable()]), ["a", 1], '["a",100]'],
  ["an async function", z.array(slowly), [1], '["1"]'],
])("a codec behind %s is run backwards, and without twoWay gets one warning", async (_, schema, body, text) => {
  const said = warnings()
  const api = Api.make({
    "PUT /": { body: Endpoint.twoWay(schema) },
    "POST /": { body: schema },
    "GET /": { response: schema },
  })
  const { server, shop } = await promiseShop(() => JSON.parse(text), {}, api)
  await shop.send("PUT /", { body })
  expect([server.requests[0].text, (await shop.send("GET /")).body, said]).toEqual([text, body, []])
  for (const _ of [1, 2]) await shop.send("POST /", { body: JSON.parse(text) })
  expect(server.requests.at(-1).text).toBe(JSON.stringify(body))
  expect(said).toEqual([[expect.stringContaining("Endpoint.twoWay")]])
})

it("a transform gets no warning, and cannot be run backwards", async () => {
  const said = warnings()
  const body = z.object({ size: z.string().transform((text) => text.length), at: z.string().default(() => "a") })
  const api = Api.make({ "POST /": { body }, "PUT /": { body: Endpoint.twoWay(body) } })
  const { server, shop } = await promiseShop(undefined, {}, api)
  await shop.send("POST /", { body: { size: "ab" } })
  expect([server.requests[0].text, said]).toEqual(['{"size":2,"at":"a"}', []])
  expect((await failure(shop.send("PUT /", { body: { size: 2, at: "a" } }))).message).toContain(
    "unidirectional transform",
  )
})

it.each([v.object({}), undefined])("Endpoint.twoWay refuses what is no schema of Zod 4 (%#)", (schema) => {
  expect(() => Endpoint.twoWay(schema)).toThrow("takes a schema of Zod 4")
})
