import { createServer } from "node:http"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Fiber, Stream } from "effect"
import { Api, Endpoint, RequestService, Transport } from "effect-request-service"
import { NodeTransport } from "effect-request-service/node"
import * as FetchHttpClient from "#http/FetchHttpClient"
import { fork, TestClock } from "#support/spelling.js"
import { failure, hang, latch, listen, serve } from "../support/server.js"
import { effectShop, promiseShop } from "../support/shop.js"
import { elapse, repeatedly, sleeping, until } from "../support/time.js"
import { overEveryTransport } from "../support/transports.js"

const NO_DEADLINE = Number.POSITIVE_INFINITY
const idle = (millis) => ({ reason: "Timeout", message: expect.stringContaining(`idleTimeout (${millis} ms)`) })

/** Lets most of the idle time pass five times over, with `move` in between, and then all of it. */
const survives = (move) =>
  Effect.gen(function* () {
    for (let step = 0; step < 5; step++) {
      yield* sleeping(1000)
      yield* TestClock.adjust(900)
      yield* move(step)
    }
    yield* elapse(1000)
  })

describe.each([
  ["fetch", FetchHttpClient.layer],
  ["NodeTransport", NodeTransport.layer()],
])("idleTimeout over %s", (_, layer) => {
  const api = Api.make({ "PUT /": {} })
  const calling = (baseUrl, input, options) =>
    RequestService.make(api, { baseUrl, idleTimeout: 1000, timeout: NO_DEADLINE }).pipe(
      Effect.flatMap((service) => Effect.flip(service.send("PUT /", input, options))),
      Effect.provide(layer),
      fork,
    )

  it.effect("lets a download go on while bytes arrive, and fails it when they stop", () =>
    Effect.gen(function* () {
      const opened = latch()
      const server = yield* serve((_, response) => opened.open(response))
      let received = 0
      const onDownloadProgress = ({ transferred }) => {
        received = transferred
      }
      const call = yield* calling(server.url, {}, { onDownloadProgress })
      const response = yield* Effect.promise(() => opened.opened)
      yield* survives((step) =>
        Effect.andThen(
          Effect.sync(() => response.write("a")),
          until(() => received > step),
        ),
      )
      expect([yield* Fiber.join(call), received]).toMatchObject([idle(1000), 5])
    }),
  )

  it.effect("lets a whole body go on while the server takes it, and fails it when that stops", () =>
    Effect.gen(function* () {
      const opened = latch()
      const server = yield* Effect.promise(() => listen(hang, () => createServer(opened.open)))
      const call = yield* calling(server.url, { body: new Uint8Array(100_000_000) })
      const request = yield* Effect.promise(() => opened.opened)
      // The size of the sockets' buffers varies by machine, so the server reads until the idle time starts again.
      yield* survives(() => Effect.race(repeatedly(Effect.sync(() => request.read())), sleeping(1000)))
      // The buffers may take more pieces at any moment while the clock moves, and each starts the idle time again.
      yield* fork(repeatedly(TestClock.adjust(1000)))
      expect([yield* Fiber.join(call), request.headers["content-length"]]).toMatchObject([idle(1000), "100000000"])
    }),
  )
})

overEveryTransport("idleTimeout", ({ start }) => {
  it("fails a call that gets no answer, and leaves a large body whole through a redirect", async () => {
    expect(await failure((await start({ handler: hang, idleTimeout: 20 })).call())).toMatchObject(idle(20))
    const handler = ({ path }, response) => (path === "/" ? response.writeHead(307, { location: "/b" }).end() : {})
    const { sent } = await start({ key: "POST /", handler, idleTimeout: "1 minute" })
    const body = "a".repeat(200_000)
    expect(await sent({ body })).toMatchObject({
      path: "/b",
      text: `"${body}"`,
      headers: { "content-type": "application/json" },
    })
  })
})

it("an upload's progress is still reported piece by piece", async () => {
  const { shop } = await promiseShop(undefined, { httpClient: NodeTransport.layer(), idleTimeout: "1 minute" })
  const counts = []
  await shop.send(
    "POST /open",
    { body: new Uint8Array(200_000) },
    { onUploadProgress: ({ transferred }) => counts.push(transferred) },
  )
  expect(counts).toEqual([65_536, 131_072, 196_608, 200_000])
})

it("a handler still gets a large text as text", async () => {
  const httpClient = Transport.fromHandler(({ body }) => ({ status: 200, body: [typeof body] }))
  const { shop } = await promiseShop(undefined, { httpClient, idleTimeout: "1 minute" })
  expect((await shop.send("POST /open", { body: "a".repeat(200_000) })).body).toEqual(["string"])
})

it.effect("a call's idleTimeout beats its stream's, which beats the endpoint's, which beats the service's", () =>
  Effect.gen(function* () {
    const api = Api.make({
      service: { method: "GET", path: "/", response: Endpoint.bytes() },
      endpoint: { method: "GET", path: "/", response: Endpoint.bytes(), idleTimeout: 2000 },
      stream: { method: "GET", path: "/", response: Endpoint.bytes({ idleTimeout: 3000 }), idleTimeout: 2000 },
    })
    const { shop } = yield* effectShop((_, response) => response.flushHeaders(), { idleTimeout: 1000 }, api)
    for (const [target, millis, options] of [
      ["service", 1000],
      ["endpoint", 2000],
      ["stream", 3000],
      ["stream", 4000, { idleTimeout: 4000 }],
    ]) {
      const { body } = yield* shop.send(target, {}, options)
      const reading = yield* fork(Effect.flip(Stream.runDrain(body)))
      yield* elapse(millis)
      expect(yield* Fiber.join(reading)).toMatchObject(idle(millis))
    }
  }),
)
