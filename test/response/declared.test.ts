import { describe, expect, it } from "@effect/vitest"
import { type } from "arktype"
import { Effect, Schema } from "effect"
import { Api, Endpoint, PromiseClient } from "effect-request-service"
import { JsonSchema } from "effect-request-service/json-schema"
import { TestClient } from "effect-request-service/testing"
import * as v from "valibot"
import { z } from "zod"
import { answer, failure, inTurn } from "../support/server.js"
import { effectShop, promiseShop } from "../support/shop.js"

const responses = { 200: Schema.Struct({ total: Schema.NumberFromString }), 202: z.object({ job: z.string() }) }
const responseHeaders = Schema.Struct({ "X-Left": Schema.NumberFromString, ETag: Schema.optional(Schema.String) })

const call = async (endpoint, reply, options) => {
  const { shop } = await promiseShop(() => reply, {}, Api.make({ "POST /jobs": endpoint }))
  return shop.send("POST /jobs", {}, options)
}

describe("responses", () => {
  it.each([
    [200, { total: "3" }, { declared: 200, body: { total: 3 } }],
    [202, { job: "a" }, { declared: 202, body: { job: "a" } }],
    [201, { job: "a" }, { declared: undefined, body: { job: "a" } }],
    [201, { total: "3" }, { declared: undefined, body: { total: 3 } }],
  ])("decodes a %i with %j", async (status, body, expected) => {
    expect(await call({ responses }, answer(status, body))).toMatchObject(expected)
  })

  it.each([
    [202, { total: "3" }, "job"],
    [200, { job: "a" }, "total"],
    [201, {}, "total"],
  ])("refuses a %i with %j, or keeps it", async (status, body, place) => {
    const issues = [{ path: [place] }]
    expect(await failure(call({ responses }, answer(status, body)))).toMatchObject({ part: "response", issues })
    expect(await call({ responses }, answer(status, body), { onMismatch: "keep" })).toMatchObject({ status, issues })
  })

  it("checks another status against response, when there is one", async () => {
    expect(await call({ responses, response: z.array(z.number()) }, answer(201, [1]))).toMatchObject({ body: [1] })
  })

  it.each([{ responses: { ok: z.string() } }, { responses, response: Endpoint.bytes() }, { responseHeaders: {} }])(
    "names a definition that cannot work (%#)",
    (endpoint) => expect(() => Api.make({ "GET /": endpoint })).toThrow(/"GET \/": .*response/),
  )
})

describe("responseHeaders", () => {
  it.each([
    ["Effect", responseHeaders, 7],
    ["Zod", z.strictObject({ "X-Left": z.coerce.number().optional() }), 7],
    ["Valibot", v.pipe(v.object({ "X-Left": v.optional(v.string()) }), v.readonly()), "7"],
    ["a suspended struct", Schema.suspend(() => Schema.Struct({ "X-Left": Schema.NumberFromString })), 7],
    ["a union", z.union([z.object({ "X-Left": z.coerce.number() }), z.object({ "X-Other": z.string() })]), 7],
    ["ArkType", type({ "X-Left?": "string.numeric.parse" }), 7],
    ["JSON Schema", JsonSchema.make({ type: "object", properties: { "X-Left": { type: "string" } } }), "7"],
  ])("matches names in any case with %s, and leaves headers as they are", async (_, schema, left) => {
    const reply = await call({ responseHeaders: schema }, answer(204, "", { "x-LEFT": "7" }))
    expect([reply.parsedHeaders, reply.headers["x-left"]]).toEqual([{ "X-Left": left }, "7"])
  })

  it("follows onMismatch", async () => {
    const reply = answer(200, { a: 1 }, { etag: "v1" })
    const issues = [{ path: ["parsedHeaders", "X-Left"] }]
    expect(await failure(call({ responseHeaders }, reply))).toMatchObject({ part: "response", issues })
    expect(await call({ responseHeaders, onMismatch: "keep" }, reply)).toMatchObject({
      body: { a: 1 },
      parsedHeaders: { ETag: "v1" },
      issues,
    })
  })

  it("closes a stream whose headers do not fit", async () => {
    const api = Api.make({ "GET /": { responseHeaders, response: Endpoint.bytes() } })
    const { shop, server } = await promiseShop((_, response) => void response.write("a"), {}, api)
    expect((await failure(shop.send("GET /")))._tag).toBe("ValidationError")
    await server.requests[0].closed
  })
})

const api = Api.make({ "POST /jobs": { responses, responseHeaders } })

it.effect("an Effect service gets both", () =>
  Effect.gen(function* () {
    const { shop } = yield* effectShop(() => answer(202, { job: "a" }, { "x-left": "1" }), {}, api)
    expect(yield* shop.send("POST /jobs")).toMatchObject({ declared: 202, parsedHeaders: { "X-Left": 1 } })
  }),
)

it("a test client answers with the status whose schema a body fits", async () => {
  const handler = inTurn({ job: "a" }, { total: 3 }, TestClient.reply(200, { total: 4 }))
  const plain = Api.make({ "POST /jobs": { responses } })
  const client = PromiseClient.make(plain, { httpClient: TestClient.make(plain, { "POST /jobs": handler }).layer })
  const send = () => client.send("POST /jobs")
  expect([await send(), await send(), await send()]).toMatchObject([
    { declared: 202, body: { job: "a" } },
    { declared: 200, body: { total: 3 } },
    { declared: 200, body: { total: 4 } },
  ])
})
