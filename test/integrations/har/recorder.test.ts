import { expect, it } from "@effect/vitest"
import { Effect, Fiber, Logger, Schedule } from "effect"
import { Api, Endpoint, Middleware } from "effect-request-service"
import { Har } from "effect-request-service/har"
import validate from "har-validator"
import * as HttpClientRequest from "#http/HttpClientRequest"
import { fork, onlyLogger } from "#support/spelling.js"
import { answer, drain, drop, failure, hang, inTurn, labelled, latch } from "../../support/server.js"
import { effectShop, item, promiseShop } from "../../support/shop.js"
import { arrival, elapse } from "../../support/time.js"
import { overEveryTransport } from "../../support/transports.js"

/** The entries of the file, which a public validator of HAR 1.2 has accepted. */
const entriesOf = async (recorder) => (await validate.har(JSON.parse(JSON.stringify(recorder)))).log.entries

const retry = Middleware.retry({ schedule: Schedule.spaced(1) })

overEveryTransport("a recorder", ({ start }) => {
  it.each(["before", "after"])("that stands %s retry keeps each attempt", async (place) => {
    const recorder = Har.recorder()
    const { call, server } = await start({
      key: "PUT /items",
      handler: inTurn(answer(503, "Busy"), drop, answer(201, item, { "x-request-id": "r1" })),
      middleware: place === "before" ? [recorder.middleware, retry] : [retry, recorder.middleware],
      hooks: { beforeFire: HttpClientRequest.setHeader("x-tenant", "north") },
    })
    await call({ query: { mode: "a b" }, body: { name: "Lampe é" } })
    const entries = await entriesOf(recorder)
    expect(entries.map(({ response }) => [response.status, response._error, response.content.text])).toEqual([
      [503, undefined, "Busy"],
      [0, "Transport", undefined],
      [201, undefined, JSON.stringify(item)],
    ])
    expect(entries[2]).toMatchObject({
      request: {
        method: "PUT",
        url: `${server.url}${server.requests[2].url}`,
        queryString: [{ name: "mode", value: "a b" }],
        headers: expect.arrayContaining([{ name: "x-tenant", value: "north" }]),
        postData: { mimeType: "application/json", text: `{"name":"Lampe é"}` },
        bodySize: 19,
      },
      response: {
        statusText: "Created",
        headers: expect.arrayContaining([{ name: "x-request-id", value: "r1" }]),
        content: { mimeType: "application/json", size: 22 },
      },
    })
  })

  it("keeps no stream, in either direction, and disturbs none", async () => {
    const recorder = Har.recorder()
    const { call, server } = await start({
      key: "POST /",
      endpoint: { response: Endpoint.ndjson() },
      handler: () => labelled("application/x-ndjson", "1\n2\n"),
      middleware: [recorder.middleware],
    })
    const { body } = await call({ body: new Blob(["upload"]).stream() })
    expect([await drain(body), server.requests[0].text]).toEqual([[1, 2], "upload"])
    const [{ request, response }] = await entriesOf(recorder)
    expect([request.postData.text, response.status, response.content.text]).toEqual(["", 200, undefined])
  })
})

const recorded = async (handler, input, options) => {
  const recorder = Har.recorder(options)
  const { shop } = await promiseShop(handler, { middleware: [recorder.middleware] }, Api.untyped())
  await shop.safeSend("POST /", input, { responseType: "bytes" })
  return (await entriesOf(recorder))[0]
}

it.each([
  [2 ** 20, true],
  [2 ** 20 + 1, false],
])("a body of %i bytes is kept: %s", async (size, isKept) => {
  const text = "x".repeat(size)
  const { request, response } = await recorded(() => text, { body: new Blob([text]) })
  expect([request.postData.text === text, response.content.text === text]).toEqual([isKept, isKept])
  expect([request.bodySize, response.content.size, "text" in response.content]).toEqual([size, size, isKept])
})

it("bytes are kept as base64, and text in any charset as text", async () => {
  const bytes = Uint8Array.from({ length: 256 }, (_, byte) => 255 - byte)
  const { request, response } = await recorded(() => labelled("image/png", bytes), { body: bytes })
  const text = Buffer.from(bytes).toString("base64")
  expect([request.postData, response.content]).toMatchObject([
    { text, _encoding: "base64" },
    { text, encoding: "base64" },
  ])
  const latin = await recorded(() => labelled("text/plain; charset=iso-8859-1", Buffer.from("Accès", "latin1")))
  expect(latin.response.content.text).toBe("Accès")
})

it("a redirect is one entry, with the URL that was asked for and the one that answered", async () => {
  const { request, response } = await recorded(inTurn(answer(303, "", { location: "/done" }), item))
  expect([response.status, response._url]).toEqual([200, `${request.url}done`])
})

it("only the last attempts are kept, in the order in which they began", async () => {
  const [recorder, last] = [Har.recorder({ limit: 3 }), latch()]
  const handler = async ({ query }) => (query.get("n") === "3" ? last.opened.then(() => item) : item)
  const { shop, server } = await promiseShop(handler, { middleware: [recorder.middleware] })
  const send = (n) => shop.send("GET /open", { query: { n } })
  for (const n of [1, 2]) await send(n)
  const slow = send(3)
  await server.received(3)
  for (const n of [4, 5]) await send(n)
  last.open()
  await slow
  expect((await entriesOf(recorder)).map(({ request }) => request.queryString[0].value)).toEqual(["3", "4", "5"])
})

it("a reply from the cache is no attempt, and a recorder does not turn the cache off", async () => {
  const recorder = Har.recorder()
  const handler = () => answer(200, item, { "cache-control": "max-age=60" })
  const { shop, server } = await promiseShop(handler, { middleware: [recorder.middleware, Middleware.cache()] })
  for (const _ of [1, 2]) await shop.send("GET /open")
  expect([server.requests.length, (await entriesOf(recorder)).length]).toEqual([1, 1])
})

it("a cancelled attempt is kept, and each of two recorders keeps it once", async () => {
  const [recorders, controller] = [[Har.recorder(), Har.recorder()], new AbortController()]
  const middleware = [...recorders, recorders[0]].map((each) => each.middleware)
  const { shop } = await promiseShop(() => controller.abort(), { middleware })
  await failure(shop.send("GET /open", {}, { signal: controller.signal }))
  for (const recorder of recorders)
    expect(await entriesOf(recorder)).toMatchObject([{ response: { status: 0, _error: "Aborted" } }])
})

it.effect("its times are those of Effect's clock", () =>
  Effect.gen(function* () {
    const recorder = Har.recorder()
    const { shop, server } = yield* effectShop(hang, { middleware: [recorder.middleware], timeout: 5000 })
    const failing = yield* fork(Effect.flip(shop.send("GET /open")))
    yield* arrival(server)
    yield* elapse(5000)
    yield* Fiber.join(failing)
    expect(recorder.toJSON().log.entries).toMatchObject([
      { startedDateTime: "1970-01-01T00:00:00.000Z", time: 5000, response: { _error: "Timeout" } },
    ])
  }),
)

it.live("a fault in it is logged, and the call succeeds", () =>
  Effect.gen(function* () {
    const [recorder, logged] = [Har.recorder(), []]
    const { shop, server } = yield* effectShop(() => item, { middleware: [recorder.middleware] })
    const body = {
      get name() {
        if (server.requests.length > 0) throw new Error("It was read after it was sent")
        return "Lamp"
      },
    }
    const logger = onlyLogger(Logger.make(({ message }) => logged.push(String(message))))
    expect((yield* Effect.provide(shop.send("POST /open", { body }), logger)).body).toEqual(item)
    expect(logged).toEqual(["An attempt could not be recorded"])
  }),
)

it.each([
  [{ limit: 0 }, "limit must be a whole number, 1 or more"],
  [{ redact: "pin" }, "redact must be an array of strings"],
])("the options %j are refused", (options, message) => {
  expect(() => Har.recorder(options)).toThrow(new TypeError(message))
})
