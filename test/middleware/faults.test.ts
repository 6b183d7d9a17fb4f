/** Whose fault an outcome is, and what each policy makes of that. */
import { describe, expect, it } from "@effect/vitest"
import { Effect, Fiber, Layer, Schedule, Stream } from "effect"
import { Api, Endpoint, Middleware } from "effect-request-service"
import { NodeTransport } from "effect-request-service/node"
import * as FetchHttpClient from "#http/FetchHttpClient"
import * as HttpClient from "#http/HttpClient"
import { fork } from "#support/spelling.js"
import { answer, drop, failure, inTurn, labelled, latch, listen } from "../support/server.js"
import { effectShop, promiseShop } from "../support/shop.js"
import { elapse, until } from "../support/time.js"

const breaker = () => Middleware.circuitBreaker({ failures: 1 })

async function* source(then) {
  yield new Uint8Array(1)
  await then()
}

describe.each([
  ["the default fetch", undefined],
  ["FetchHttpClient", FetchHttpClient.layer],
  ["NodeTransport", NodeTransport.layer()],
])("over %s, the circuit", (_, httpClient) => {
  it.effect.each([
    ["throws", "Transport", () => Promise.reject(new Error("The disk has failed"))],
    ["stalls", "Timeout", () => new Promise(() => {})],
  ])("stays closed after uploads whose own source %s", ([, reason, then]) =>
    Effect.gen(function* () {
      const { shop } = yield* effectShop(undefined, { middleware: [Middleware.tracing(), breaker()] })
      let reads = 0
      const upload = () => Effect.flip(shop.send("POST /open", { body: source(() => then(reads++)) }, { httpClient }))
      const uploads = yield* fork(Effect.all(Array.from({ length: 5 }, upload), { concurrency: "unbounded" }))
      yield* until(() => reads === 5)
      if (reason === "Timeout") yield* elapse(30_000)
      expect((yield* Fiber.join(uploads)).map((error) => error.reason)).toEqual(Array(5).fill(reason))
      expect((yield* shop.send("GET /open")).status).toBe(200)
    }),
  )

  it("opens when the server drops an upload", async () => {
    const { shop } = await promiseShop(drop, { httpClient, middleware: [breaker()] })
    await failure(shop.send("POST /open", { body: source(() => {}) }))
    expect(await failure(shop.send("GET /open"))).toMatchObject({ reason: "Vetoed" })
  })

  it.each([drop, answer(503)])("stays closed when a redirect's destination fails (%#)", async (outage) => {
    const other = await listen(inTurn(outage))
    const handler = inTurn(answer(302, "", { location: other.url }), {})
    const { shop } = await promiseShop(handler, { httpClient, middleware: [breaker()] })
    await failure(shop.send("GET /open"))
    expect((await shop.send("GET /open")).status).toBe(200)
  })
})

it.each([
  [
    "its token endpoint",
    ({ url }) => ({ middleware: [Middleware.oauth2({ tokenUrl: url, clientId: "a", clientSecret: "b" })] }),
  ],
  [
    "a call that its hook makes",
    ({ url }) => ({
      hooks: { beforeFire: (_, call) => (call.route === "/secure" ? call.send("GET /open", {}, { url }) : undefined) },
    }),
  ],
  [
    "its cookie jar",
    () => ({ cookieJar: { getCookieString: () => Promise.reject(new Error("locked")), setCookie: () => {} } }),
  ],
  [
    "the layer of its client",
    () => ({ httpClient: Layer.effect(HttpClient.HttpClient, Effect.fail(new Error("no certificate"))) }),
  ],
])("a server's circuit stays closed after a failure of %s", async (_, optionsFor) => {
  const other = await listen(drop)
  const { shop } = await promiseShop(undefined, { middleware: [breaker()], allowedOrigins: [other.url] })
  expect(await failure(shop.extend(optionsFor(other)).send("GET /secure"))).toMatchObject({ reason: "Transport" })
  expect((await shop.send("GET /secure")).status).toBe(200)
})

it("a server's circuit stays closed after a call has timed out while it waited for a socket", async () => {
  const gate = latch()
  const options = { httpClient: NodeTransport.layer({ connections: 1 }), middleware: [breaker()] }
  const { server, shop } = await promiseShop(() => gate.opened.then(() => ({})), options)
  const first = shop.send("GET /open")
  await server.received(1)
  expect(await failure(shop.send("GET /open", {}, { timeout: 10 }))).toMatchObject({ reason: "Timeout" })
  gate.open()
  await first
  expect((await shop.send("GET /open")).status).toBe(200)
})

describe("stale-if-error", () => {
  const STALE = answer(200, ["kept"], { "cache-control": "max-age=0, stale-if-error=600", etag: '"1"' })

  it.each([
    ["a 429", answer(429), []],
    ["a 403 that asks for a pause", answer(403, "", { "retry-after": "5", "cache-control": "max-age=60" }), []],
    ["a 429 that pauses the rate limit", answer(429, "", { "retry-after": "600" }), [Middleware.rateLimit]],
    ["a 503 that pauses the rate limit", answer(503, "", { "retry-after": "600" }), [Middleware.rateLimit]],
    ["an open circuit inside a span", answer(503), [Middleware.tracing, breaker]],
  ])("covers %s, and the entry stays", async (_, refusal, others) => {
    const middleware = [Middleware.cache({ stale: true, heuristic: true }), ...others.map((make) => make())]
    const { server, shop } = await promiseShop(inTurn(STALE, refusal), { middleware })
    for (let call = 0; call < 4; call++) expect((await shop.send("GET /open")).body).toEqual(["kept"])
    expect(server.requests).toHaveLength(others.length > 0 ? 2 : 4)
  })

  it("still has its entry after a write that was never sent", async () => {
    const middleware = [Middleware.cache({ stale: true }), breaker()]
    const { shop } = await promiseShop(inTurn(STALE, answer(503)), { middleware })
    for (let call = 0; call < 2; call++) await shop.send("GET /open")
    expect(await failure(shop.send("PUT /open"))).toMatchObject({ reason: "Vetoed" })
    expect((await shop.send("GET /open")).body).toEqual(["kept"])
  })

  it("has no entry after a write whose first attempt may have been done", async () => {
    const middleware = [Middleware.cache({ stale: true }), Middleware.retry({ schedule: Schedule.recurs(1) })]
    const { shop } = await promiseShop(inTurn(STALE, drop, answer(503)), { middleware })
    await shop.send("GET /open")
    await failure(shop.send("PUT /open"))
    expect(await failure(shop.send("GET /open"))).toMatchObject({ status: 503 })
  })

  it("is not needed for an entry to outlast a 429", async () => {
    const { shop } = await promiseShop(inTurn(STALE, answer(429), answer(304)), { middleware: [Middleware.cache()] })
    await shop.send("GET /open")
    expect(await failure(shop.send("GET /open"))).toMatchObject({ status: 429 })
    expect((await shop.send("GET /open")).body).toEqual(["kept"])
  })
})

it.effect("a stream that reconnects resumes after a circuit breaker's cooldown", () =>
  Effect.gen(function* () {
    const feed = Api.make({ "GET /": { response: Endpoint.events(undefined, { reconnect: true, until: "end" }) } })
    const events = (text) => labelled("text/event-stream", text)
    const handler = inTurn(
      events("retry: 500\ndata: a\n\n"),
      ...Array(6).fill(drop),
      events("data: b\n\ndata: end\n\n"),
    )
    const { server, shop } = yield* effectShop(
      handler,
      { middleware: [Middleware.circuitBreaker()], timeout: 1e6 },
      feed,
    )
    const reading = yield* fork(Stream.runCollect((yield* shop.send("GET /")).body))
    // Five attempts open the circuit, and the first trial fails too.
    for (const millis of [500, 500, 500, 500, 500, 500, 29_500, 500, 29_500]) yield* elapse(millis)
    expect([...(yield* Fiber.join(reading))].map(({ data }) => data)).toEqual(["a", "b"])
    expect(server.requests).toHaveLength(8)
  }),
)
