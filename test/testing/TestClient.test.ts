import { describe, expect, it } from "@effect/vitest"
import { Effect, Fiber, identity, Schema, Stream } from "effect"
import { Api, Endpoint, PromiseClient, RequestService } from "effect-request-service"
import { TestClient } from "effect-request-service/testing"
import { DateFromText, fork, TestClock } from "#support/spelling.js"
import { failure } from "../support/server.js"

const Dated = Schema.Struct({ at: DateFromText })
const dated = { at: new Date(0) }

const api = Api.make({
  "PUT /days/:id": {
    params: Schema.Struct({ id: Schema.Number }),
    body: Dated,
    response: Dated,
    errors: { 409: Dated },
  },
  "GET /ping": { timeout: "5 seconds" },
  "GET /events": { response: Endpoint.events(Dated) },
  "GET /lines": { response: Endpoint.ndjson(Dated) },
})

const start = (handlers) => {
  const { layer, calls } = TestClient.make(api, handlers)
  return { calls, layer, shop: PromiseClient.make(api, { baseUrl: "http://shop.test", httpClient: layer }) }
}

const input = { params: { id: 1 }, body: dated }

describe("TestClient", () => {
  it("answers from a handler with the typed input, and records the call", async () => {
    const { shop, calls } = start({
      "PUT /days/:id": ({ params, body }) => ({ at: new Date(body.at.getTime() + params.id) }),
    })
    expect((await shop.send("PUT /days/:id", input)).body).toEqual({ at: new Date(1) })
    expect(calls).toMatchObject([
      { target: "PUT /days/:id", input, request: { url: "http://shop.test/days/1", body: JSON.stringify(dated) } },
    ])
  })

  it("runs the real validation, both ways", async () => {
    const { shop, calls } = start({ "PUT /days/:id": () => ({ at: 5 }) })
    expect([(await failure(shop.send("PUT /days/:id", {}))).part, calls]).toEqual(["params", []])
    expect((await failure(shop.send("PUT /days/:id", input))).part).toBe("response")
  })

  it("can give any status, or break the connection", async () => {
    const { shop } = start({
      "PUT /days/:id": async () => TestClient.reply(409, dated, { "x-why": "taken" }),
      "GET /ping": () => TestClient.fail(),
    })
    expect(await failure(shop.send("PUT /days/:id", input))).toMatchObject({
      declared: 409,
      body: dated,
      headers: { "x-why": "taken" },
    })
    expect((await failure(shop.send("GET /ping"))).reason).toBe("Transport")
  })

  it("names the target that has no handler", async () => {
    expect((await failure(start({}).shop.send("GET /ping"))).message).toContain('no handler for "GET /ping"')
  })

  it.effect("delays by TestClock", () =>
    Effect.gen(function* () {
      const { layer } = start({ "GET /ping": ({ query }) => TestClient.delay(query.wait, "pong") })
      const shop = yield* Effect.provide(RequestService.make(api, { baseUrl: "http://shop.test" }), layer)
      const calls = yield* fork(
        Effect.all(
          [4000, 6000].map((wait) =>
            Effect.match(shop.send("GET /ping", { query: { wait } }), { onSuccess: identity, onFailure: identity }),
          ),
          { concurrency: "unbounded" },
        ),
      )
      yield* TestClock.adjust("5 seconds")
      expect(yield* Fiber.join(calls)).toMatchObject([{ body: "pong" }, { reason: "Timeout" }])
    }),
  )

  it.effect("streams items", () =>
    Effect.gen(function* () {
      const { layer } = start({
        "GET /events": () => [{ id: "1", data: dated }],
        "GET /lines": () => Effect.succeed(Stream.make(dated, dated)),
      })
      const shop = yield* Effect.provide(RequestService.make(api, { baseUrl: "http://shop.test" }), layer)
      const itemsOf = (target) => Effect.flatMap(shop.send(target), ({ body }) => Stream.runCollect(body))
      expect([...(yield* itemsOf("GET /events"))]).toEqual([{ event: "message", id: "1", data: dated }])
      expect([...(yield* itemsOf("GET /lines"))]).toEqual([dated, dated])
    }),
  )
})

it("encodes a success with an unlisted status by a listed schema, and sends text to a stream as it is", async () => {
  const endpoints = Api.make({ "POST /": { responses: { 200: Dated } }, "GET /": { response: Endpoint.ndjson() } })
  const { layer } = TestClient.make(endpoints, {
    "POST /": () => TestClient.reply(201, dated),
    "GET /": () => TestClient.reply(200, "a,b", { "content-type": "text/csv" }),
  })
  const client = PromiseClient.make(endpoints, { httpClient: layer })
  expect((await client.send("POST /")).body).toEqual(dated)
  expect((await client.send("GET /", {}, { responseType: "text" })).body).toBe("a,b")
})
