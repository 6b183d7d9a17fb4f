import { describe, expect, it } from "@effect/vitest"
import { Effect, Fiber, Layer, Schedule } from "effect"
import { Middleware, PromiseClient, RequestService } from "effect-request-service"
import { NodeTransport } from "effect-request-service/node"
import * as FetchHttpClient from "#http/FetchHttpClient"
import { fork, forkDaemon } from "#support/spelling.js"
import { answer, drain, failure, hang, inTurn, latch, serve, settle } from "../support/server.js"
import { api, promiseShop } from "../support/shop.js"
import { arrival, elapse, sleeping } from "../support/time.js"

const outcomeOf = (call) =>
  call.then(
    ({ status }) => status,
    (error) => error.status ?? error.reason,
  )

describe.each([
  ["the default fetch", undefined],
  ["NodeTransport", NodeTransport.layer()],
])("a client with shutdownTimeout, over %s", (_, httpClient) => {
  const patient = (handler, options) => promiseShop(handler, { httpClient, shutdownTimeout: "1 hour", ...options })

  it.each([
    ["the queue", { queue: { concurrency: 2 } }],
    ["a rate limit", { middleware: [Middleware.rateLimit({ limit: 2, window: "1 hour" })] }],
  ])("finishes the writes that are sent, and at once aborts those that wait for %s", async (_, options) => {
    const [gate, seen] = [latch(), []]
    const hooks = { afterSuccess: () => new Promise(setImmediate).then(() => seen.push("hook")) }
    const { server, shop } = await patient(() => gate.opened.then(() => ({})), { hooks, ...options })
    const calls = Array.from({ length: 6 }, () => outcomeOf(shop.send("POST /open")))
    await server.received(2)
    const disposing = shop.dispose().then(() => seen.push("disposed"))
    expect(await Promise.all([...calls.slice(2), outcomeOf(shop.send("GET /open"))])).toEqual(Array(5).fill("Aborted"))
    gate.open()
    await disposing
    expect([await Promise.all(calls.slice(0, 2)), seen, server.requests.length]).toEqual([
      [200, 200],
      ["hook", "hook", "disposed"],
      2,
    ])
  })

  it("aborts a call that takes longer, and closes its connection", async () => {
    const { server, shop } = await patient(hang, { shutdownTimeout: 20 })
    const call = outcomeOf(shop.send("POST /open"))
    const { closed } = await server.received(1)
    await Promise.all([shop.dispose(), closed])
    expect(await call).toBe("Aborted")
  })

  it("makes no retry: one that is waited for is aborted, and a later failure stands", async () => {
    const [gate, told] = [latch(), latch()]
    const middleware = [Middleware.retry({ schedule: Schedule.spaced("30 minutes"), onRetry: told.open })]
    const { server, shop } = await patient(
      inTurn(answer(503), () => gate.opened.then(() => answer(503))),
      { middleware },
    )
    const waiting = outcomeOf(shop.send("PUT /open"))
    await told.opened
    const sent = outcomeOf(shop.send("PUT /open"))
    await server.received(2)
    const disposing = shop.dispose()
    expect(await waiting).toBe("Aborted")
    gate.open()
    await disposing
    expect([await sent, server.requests.length]).toEqual([503, 2])
  })

  it("waits for a child's call, and for those that share its request", async () => {
    const gate = latch()
    const { server, shop } = await patient(() => gate.opened.then(() => ({})))
    const child = shop.extend({ middleware: [Middleware.dedupe()] })
    const calls = [1, 2].map(() => outcomeOf(child.send("GET /open")))
    await server.received(1)
    const disposing = shop.dispose()
    expect(await outcomeOf(child.send("GET /open"))).toBe("Aborted")
    gate.open()
    await disposing
    expect(await Promise.all(calls)).toEqual([200, 200])
  })

  it("waits for a download that is being read", async () => {
    const gate = latch()
    const { shop } = await patient((_, response) => {
      response.write("a")
      gate.opened.then(() => response.end("b"))
    })
    const { body } = await shop.send("GET /open", {}, { responseType: "stream" })
    const disposing = shop.dispose()
    await new Promise(setImmediate).then(gate.open)
    expect(Buffer.concat(await drain(body)).toString()).toBe("ab")
    await disposing
  })

  it("still aborts a write whose signal fires", async () => {
    const { server, shop } = await patient(hang)
    const controller = new AbortController()
    const call = outcomeOf(shop.send("POST /open", {}, { signal: controller.signal }))
    const { closed } = await server.received(1)
    controller.abort()
    await Promise.all([closed, shop.dispose()])
    expect(await call).toBe("Aborted")
  })

  it("closes the body of a call that it refuses", async () => {
    const [{ shop }, cancelled] = [await patient(), latch()]
    await shop.dispose()
    const body = new ReadableStream({ cancel: cancelled.open })
    expect(await failure(shop.send("POST /open", { body }))).toMatchObject({ reason: "Aborted" })
    await cancelled.opened
  })
})

describe("a service with shutdownTimeout", () => {
  class Shop extends RequestService.Tag()("Shop", api) {}

  /** An app that makes these calls until it is interrupted, as by a signal of the system. */
  const running = (server, calls, options) =>
    Effect.flatMap(Shop, (shop) => Effect.all(calls(shop), { concurrency: "unbounded" })).pipe(
      Effect.provide(
        Layer.provide(Shop.layer({ baseUrl: server.url, shutdownTimeout: 5000, ...options }), FetchHttpClient.layer),
      ),
      fork,
    )

  it.effect("lets an interrupted write finish with its whole body, and aborts a read and a write that waits", () =>
    Effect.gen(function* () {
      const [began, gate, seen] = [latch(), latch(), []]
      async function* body() {
        yield "a"
        began.open()
        await gate.opened
        yield "b"
      }
      const server = yield* serve(({ method, text }) => (method === "GET" ? undefined : [seen.push(text)]))
      const calls = (shop) => [
        shop.send("GET /open"),
        shop.send("POST /open", { body: body() }),
        shop.send("PUT /open"),
      ]
      const app = yield* running(server, calls, { queue: { concurrency: 2 } })
      const [read] = yield* Effect.all([arrival(server, 1), Effect.promise(() => began.opened)])
      const stopping = yield* fork(Effect.map(Fiber.interrupt(app), () => seen.push("closed")))
      yield* Effect.all([Effect.promise(() => read.closed), sleeping(5000)])
      gate.open()
      yield* Fiber.join(stopping)
      expect(seen).toEqual(["ab", "closed"])
    }),
  )

  it.effect("does not retry an interrupted write, and drops its path from the cache when it has ended", () =>
    Effect.gen(function* () {
      const gate = latch()
      const version = (number) => answer(200, [number], { "cache-control": "max-age=600" })
      const server = yield* serve(inTurn(() => gate.opened.then(() => answer(502)), version(1), version(2)))
      const middleware = [Middleware.retry({ schedule: Schedule.recurs(3) }), Middleware.cache()]
      const options = { baseUrl: server.url, shutdownTimeout: 5000, middleware }
      const shop = yield* Effect.provide(RequestService.make(api, options), FetchHttpClient.layer)
      const write = yield* fork(shop.send("PUT /open"))
      yield* Effect.all([arrival(server, 1), Fiber.interrupt(write), shop.send("GET /open")])
      gate.open()
      expect((yield* shop.send("GET /open", {}, { mode: "pending" })).body).toEqual([2])
      expect(server.requests.map(({ method }) => method)).toEqual(["PUT", "GET", "GET"])
    }),
  )

  it.effect(
    "aborts the calls of other fibers: those that wait at once, and those that are sent after the timeout",
    () =>
      Effect.gen(function* () {
        const [server, fibers] = [yield* serve(hang), []]
        const start = (shop) =>
          Effect.map(forkDaemon(Effect.flip(shop.send("POST /open"))), (fiber) => fibers.push(fiber))
        const app = yield* running(
          server,
          (shop) => [Effect.all([start(shop), settle, start(shop), arrival(server, 1), settle])],
          { queue: { concurrency: 1 } },
        )
        const { closed } = yield* arrival(server, 1)
        yield* sleeping(5000)
        expect(yield* Fiber.join(fibers[1])).toMatchObject({ reason: "Aborted" })
        expect(server.unanswered.size).toBe(1)
        yield* Effect.all([elapse(5000), Fiber.join(app), Effect.promise(() => closed)])
        expect(yield* Fiber.join(fibers[0])).toMatchObject({ reason: "Aborted" })
      }),
  )
})

it("a wrong shutdownTimeout is named", () => {
  expect(() => PromiseClient.make(api, { shutdownTimeout: "soon" })).toThrow(
    "shutdownTimeout must be a positive duration",
  )
})
