import { once } from "node:events"
import { setImmediate as nextTurn } from "node:timers/promises"
import { expect, it } from "@effect/vitest"
import { Chunk, Effect, Fiber, Schema, Stream } from "effect"
import { Api, Endpoint, PromiseClient, Transport } from "effect-request-service"
import { fork } from "#support/spelling.js"
import { answer, drain, failure, labelled, latch } from "../support/server.js"
import { effectShop, promiseShop } from "../support/shop.js"
import { elapse, until } from "../support/time.js"
import { overEveryTransport } from "../support/transports.js"

const Tick = Schema.Struct({ n: Schema.Number })
const EVENTS = { "content-type": "text/event-stream" }

const staysOpen = (text) => (_, response) => void response.writeHead(200, EVENTS).write(text)

const fromPieces = async (response, pieces) => {
  const httpClient = Transport.fromHandler(() => ({ status: 200, body: ReadableStream.from(pieces) }))
  const client = PromiseClient.make(Api.make({ "GET /": { response } }), { baseUrl: "http://shop.invalid", httpClient })
  return drain((await client.send("GET /")).body)
}

it.each(["\n", "\r", "\r\n"])(
  "events and lines that end in %j are the same wherever their bytes are split",
  async (end) => {
    const cases = [
      [
        Endpoint.events(),
        ["\ufeff: comment", "id: 7", "event: é€", "data: a", "data:😀", "", "retry: 5", "data: b", "", ""],
        [
          { event: "é€", id: "7", data: "a\n😀" },
          { event: "message", id: "7", data: "b" },
        ],
      ],
      [Endpoint.ndjson(), ['{"a":"😀"}', "", "null", "[1]"], [{ a: "😀" }, null, [1]]],
    ]
    for (const [response, lines, expected] of cases) {
      const bytes = new TextEncoder().encode(lines.join(end))
      for (let cut = 1; cut < bytes.length; cut++)
        expect(await fromPieces(response, [bytes.slice(0, cut), bytes.slice(cut)])).toEqual(expected)
      expect(
        await fromPieces(
          response,
          Array.from(bytes, (byte) => Uint8Array.of(byte)),
        ),
      ).toEqual(expected)
    }
  },
)

overEveryTransport("a stream", ({ start }) => {
  const streaming = (response, handler, options) => start({ endpoint: { response }, handler, ...options })

  it("gives decoded items as they come, frees its place at the headers, and closes when it is left", async () => {
    const { server, client, call } = await streaming(Endpoint.events(Tick), staysOpen('data: {"n":1}\n\n'))
    const { body } = await call()
    expect(client.queue.running).toBe(0)
    for await (const event of body) {
      expect(event).toEqual({ event: "message", id: undefined, data: { n: 1 } })
      break
    }
    await server.requests[0].closed
    expect(server.requests[0].headers.accept).toBe("text/event-stream")
  })

  it("ends at its until", async () => {
    const response = Endpoint.events(Tick, { until: "[DONE]" })
    const { call } = await streaming(response, staysOpen('data: {"n":1}\n\ndata: [DONE]\n\n'))
    expect(await drain((await call()).body)).toMatchObject([{ data: { n: 1 } }])
  })

  it.each([
    ["off its schema", '{"n":"x"}\n', { _tag: "ValidationError", part: "response" }],
    ["not JSON", "{n\n", { _tag: "MimeError", reason: "Malformed" }],
    ["too long, before it ends", "1".repeat(200), { _tag: "RequestError", reason: "TooLarge" }],
  ])("fails at an item that is %s, after those before it", async (_, text, error) => {
    const handler = (_, response) => void response.write(`{"n":1}\n${text}`)
    const { server, call } = await streaming(Endpoint.ndjson(Tick, { maxItemLength: 100 }), handler)
    expect(await drain((await call()).body)).toMatchObject([{ n: 1 }, error])
    await server.requests[0].closed
  })

  it("fails as a call on an error status or a page of HTML", async () => {
    const refused = await streaming(Endpoint.events(), () => answer(403, { why: "no" }))
    expect(await failure(refused.call())).toMatchObject({ status: 403, body: { why: "no" } })
    const page = await streaming(Endpoint.events(), () => labelled("text/html", "<p>"))
    expect(await failure(page.call())).toMatchObject({ _tag: "MimeError", mimeType: "text/html" })
  })

  it.each(["Transport", "Aborted"])("fails with %s when it is cut", async (reason) => {
    const [controller, opened] = [new AbortController(), latch()]
    const { call } = await streaming(Endpoint.events(), (request, response) => {
      staysOpen("data: a\n\n")(request, response)
      opened.open(response)
    })
    const iterator = (await call({}, { signal: controller.signal })).body[Symbol.asyncIterator]()
    await iterator.next()
    if (reason === "Aborted") controller.abort()
    else (await opened.opened).destroy()
    expect(await failure(iterator.next())).toMatchObject({ _tag: "RequestError", reason })
    expect(await iterator.next()).toMatchObject({ done: true })
  })

  it("of bytes passes maxResponseBytes, and holds the server back while nobody reads", async () => {
    const [piece, pieces, blocked] = [Buffer.alloc(2 ** 20), 64, latch()]
    let written = 0
    const handler = async (_, response) => {
      for (; written < pieces; written++) {
        if (response.write(piece)) continue
        blocked.open()
        await once(response, "drain")
      }
      response.end()
    }
    const { call } = await streaming(Endpoint.bytes(), handler, { maxResponseBytes: 10 })
    const { body } = await call()
    await blocked.opened
    for (let turn = 0; turn < 2000; turn++) await nextTurn()
    expect(written).toBeLessThan(pieces / 2)
    let length = 0
    for await (const chunk of body) length += chunk.length
    expect(length).toBe(pieces * piece.length)
  })

  it("progress reaches the whole length, both ways", async () => {
    const size = 300_000
    const { call } = await start({
      key: "PUT /",
      handler: () => answer(200, Buffer.alloc(size), { "content-length": size }),
    })
    const [up, down] = [[], []]
    await call(
      { body: new Uint8Array(size) },
      { onUploadProgress: (at) => up.push(at), onDownloadProgress: (at) => down.push(at) },
    )
    expect([up.at(-1), down.at(-1)]).toEqual(Array(2).fill({ transferred: size, total: size }))
    expect(down.length).toBeGreaterThan(1)
  })
})

it("its iterator takes overlapping reads, and can be left during one", async () => {
  const { server, shop } = await promiseShop(
    staysOpen("data: a\n\ndata: b\n\n"),
    {},
    Api.make({ "GET /": { response: Endpoint.events() } }),
  )
  const { body } = await shop.send("GET /")
  const iterator = body[Symbol.asyncIterator]()
  const [a, b, pending] = [iterator.next(), iterator.next(), iterator.next()]
  expect([(await a).value.data, (await b).value.data]).toEqual(["a", "b"])
  await nextTurn()
  await iterator.return()
  expect(await pending).toMatchObject({ done: true })
  await server.requests[0].closed
  expect(await drain(body)).toMatchObject([{ reason: "InvalidCall" }])
})

const feed = Api.make({ "GET /": { response: Endpoint.events(undefined, { idleTimeout: "5 minutes" }) } })

it.effect("a stream outlives the call's timeout, and fails when it falls silent", () =>
  Effect.gen(function* () {
    const { server, shop } = yield* effectShop(staysOpen("data: a\n\n"), {}, feed)
    const seen = []
    const { body } = yield* shop.send("GET /")
    const reading = yield* fork(Effect.flip(Stream.runForEach(body, ({ data }) => Effect.sync(() => seen.push(data)))))
    yield* Effect.all([until(() => seen.length === 1), elapse(300_000)])
    expect(yield* Fiber.join(reading)).toMatchObject({
      reason: "Timeout",
      message: expect.stringContaining("idleTimeout"),
    })
    yield* Effect.promise(() => server.requests[0].closed)
  }),
)

it.effect("the connection closes when a Stream is left early, or never run", () =>
  Effect.gen(function* () {
    const { server, shop } = yield* effectShop(staysOpen("data: a\n\n"), {}, feed)
    const taken = yield* Stream.runCollect(Stream.take((yield* shop.send("GET /")).body, 1))
    expect(Chunk.size(taken)).toBe(1)
    yield* Effect.promise(() => server.requests[0].closed)
    yield* Effect.all([shop.send("GET /"), elapse(300_000), Effect.promise(() => server.requests[1].closed)])
  }),
)

it("the connection closes when a stream is left before its first read, or its call fails after the headers", async () => {
  const { server, shop } = await promiseShop(staysOpen("data: a\n\n"), {}, feed)
  await (await shop.send("GET /")).body[Symbol.asyncIterator]().return()
  const failing = (request, next) => Effect.andThen(next(request), Effect.fail("late"))
  expect(await failure(shop.send("GET /", {}, { middleware: [failing] }))).toBe("late")
  await Promise.all(server.requests.map(({ closed }) => closed))
})

it.effect.each([
  ["the call", {}, { idleTimeout: 1000 }],
  ["the service", { idleTimeout: 1000 }, {}],
])("a stream that nobody reads is closed after the idleTimeout of %s", ([, ofService, ofCall]) =>
  Effect.gen(function* () {
    const { server, shop } = yield* effectShop((_, response) => void response.write("a"), ofService)
    const { body } = yield* shop.send("GET /open", {}, { responseType: "stream", ...ofCall })
    yield* elapse(1000)
    yield* Effect.promise(() => server.requests[0].closed)
    expect((yield* Effect.flip(Stream.runDrain(body))).message).toContain("not read within idleTimeout (1000 ms)")
  }),
)
