import { AsyncLocalStorage } from "node:async_hooks"
import { expect, it } from "@effect/vitest"
import { Effect, Fiber, Schema, Stream } from "effect"
import { Api, Endpoint, Middleware } from "effect-request-service"
import { fork, local } from "#support/spelling.js"
import { randomFrom } from "../support/random.js"
import { answer, drain, inTurn, labelled } from "../support/server.js"
import { effectShop, promiseShop } from "../support/shop.js"
import { elapse } from "../support/time.js"
import { overEveryTransport } from "../support/transports.js"

const events = (text) => labelled("text/event-stream", text)
const response = Endpoint.events(undefined, { reconnect: true, until: "[DONE]" })
const feed = Api.make({ "GET /": { response, secure: true } })
const dataOf = (items) => items.map((item) => item.data ?? item)
const idsSent = ({ requests }) => requests.map(({ headers }) => headers["last-event-id"])

overEveryTransport("a stream that reconnects", ({ start }) => {
  it("delivers every event exactly once, though the server cuts it at a random byte 100 times", async () => {
    const [{ below, oneIn }, count] = [randomFrom(7), 600]
    const texts = Array.from(
      { length: count },
      (_, n) => `id: ${n}\r\nevent: tick\r\ndata: {"n":${n},\ndata: "é":"😀"}\r\n\r\n`,
    )
    let cuts = 0
    const handler = ({ headers }, reply) => {
      const body = Buffer.from(
        `retry: 0\n${texts.slice(Number(headers["last-event-id"] ?? -1) + 1).join("")}data: [DONE]\n\n`,
      )
      reply.writeHead(200, { "content-type": "text/event-stream" })
      if (cuts === 100) return reply.end(body)
      cuts++
      const isClean = oneIn(3)
      reply.write(body.subarray(0, 1 + below(400)), () => (isClean ? reply.end() : reply.socket.end()))
    }
    const ticks = Endpoint.namedEvents(
      { tick: Schema.Struct({ n: Schema.Number }) },
      { reconnect: true, until: "[DONE]" },
    )
    const { call, server } = await start({ endpoint: { response: ticks }, handler, queue: { concurrency: 1 } })
    expect(dataOf(await drain((await call()).body))).toEqual(texts.map((_, n) => ({ n })))
    expect(server.requests).toHaveLength(101)
  })
})

it("sends the last whole id as UTF-8, drops it when it is emptied, and ends at a 204", async () => {
  const replies = ["retry: 0\nid: é\ndata: a\n\nid: 2\ndata: cut", "data: b\n\n", "id\n\n"].map(events)
  const { server, shop } = await promiseShop(inTurn(...replies, answer(204)), {}, feed)
  const items = await drain((await shop.send("GET /", { headers: { "last-event-id": "0" } })).body)
  expect(items.map(({ id, data }) => id + data)).toEqual(["éa", "éb"])
  expect(idsSent(server)).toEqual(["0", "Ã©", "Ã©", undefined])
})

it("gives up after 10 reconnections with no event, and at once on a status or a bad event", async () => {
  const outcome = async (api, ...replies) => {
    const { server, shop } = await promiseShop(inTurn(...replies), {}, api)
    return [dataOf(await drain((await shop.send("GET /")).body)), server.requests.length]
  }
  const first = events("retry: 0\ndata: 1\n\n")
  expect(await outcome(feed, first, (_, reply) => reply.destroy())).toMatchObject([["1", { reason: "Transport" }], 11])
  expect(await outcome(feed, first, events(": nothing\n"))).toMatchObject([["1", { reason: "Transport" }], 11])
  expect(await outcome(feed, first, answer(403))).toMatchObject([["1", { status: 403 }], 2])
  const numbers = Api.make({ "GET /": { response: Endpoint.events(Schema.Number, { reconnect: true }) } })
  expect(await outcome(numbers, first, events("data: {\n\n"))).toMatchObject([[1, { reason: "Malformed" }], 2])
})

it.each(["its signal", "dispose", "leaving"])("is stopped by %s while it waits to reconnect", async (how) => {
  const { server, shop } = await promiseShop(() => events("retry: 1000000\ndata: a\n\n"), {}, feed)
  const controller = new AbortController()
  const iterator = (await shop.send("GET /", {}, { signal: controller.signal })).body[Symbol.asyncIterator]()
  await iterator.next()
  const waiting = iterator.next().catch(({ reason }) => reason)
  await server.requests[0].closed
  await { "its signal": () => controller.abort(), dispose: shop.dispose, leaving: () => iterator.return() }[how]()
  expect([await waiting, server.requests.length]).toEqual([how === "leaving" ? { done: true } : "Aborted", 1])
})

it("calls again through the middleware as its first caller, whoever reads", async () => {
  const storage = new AsyncLocalStorage()
  const middleware = [Middleware.retry(), Middleware.bearer({ token: () => storage.getStore() })]
  const replies = inTurn(
    events("retry: 0\ndata: a\n\n"),
    answer(503, "", { "retry-after": "0" }),
    events("data: [DONE]\n\n"),
  )
  const { server, shop } = await promiseShop(replies, { middleware }, feed)
  const { body } = await storage.run("ada", () => shop.send("GET /"))
  expect(dataOf(await storage.run("bob", () => drain(body)))).toEqual(["a"])
  expect(server.requests.map(({ headers }) => headers.authorization)).toEqual(Array(3).fill("Bearer ada"))
})

it.effect("waits for as long as the server says, and keeps its first caller's locals", () =>
  Effect.gen(function* () {
    const token = local("nobody")
    const replies = inTurn(...["data: a\n\n", "retry: 4321\nretry: 1s\ndata: b\n\n", "data: [DONE]\n\n"].map(events))
    const { server, shop } = yield* effectShop(
      replies,
      { middleware: [Middleware.bearer({ token: token.read })] },
      feed,
    )
    const { body } = yield* token.provide(shop.send("GET /"), "ada")
    const reading = yield* fork(Stream.runCollect(body))
    yield* Effect.all([elapse(100), elapse(4321)])
    expect(dataOf([...(yield* Fiber.join(reading))])).toEqual(["a", "b"])
    expect(server.requests.map(({ headers }) => headers.authorization)).toEqual(Array(3).fill("Bearer ada"))
  }),
)

it("goes on trying while a circuit breaker is open", async () => {
  const handler = inTurn(events("retry: 0\ndata: a\n\n"), (_, reply) => void reply.destroy())
  let attempts = 0
  const counting = (request, next) => {
    attempts++
    return next(request)
  }
  const middleware = [counting, Middleware.circuitBreaker({ failures: 1, cooldown: "1 hour" })]
  const { server, shop } = await promiseShop(handler, { middleware }, feed)
  expect(dataOf(await drain((await shop.send("GET /")).body))).toMatchObject(["a", { reason: "Vetoed" }])
  expect([attempts, server.requests.length]).toEqual([11, 2])
})
