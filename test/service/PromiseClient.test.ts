import { getEventListeners } from "node:events"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer, Option, Schema } from "effect"
import { Api, Middleware, PromiseClient, RequestError, StatusError } from "effect-request-service"
import * as FetchHttpClient from "#http/FetchHttpClient"
import * as HttpClientRequest from "#http/HttpClientRequest"
import { layerOfEffect, unwrapLayer } from "#support/spelling.js"
import { run } from "../support/run.js"
import { answer, failure, hang, inTurn, latch, listen } from "../support/server.js"
import { api, item, promiseShop } from "../support/shop.js"

describe("PromiseClient", () => {
  it("resolves with the reply, and rejects with the error itself", async () => {
    const { shop } = await promiseShop(inTurn(item, answer(404, { message: "gone" })))
    const { get } = shop.getEntry({ get: "GET /items/:id" })
    expect((await get({ params: { id: 1 } })).body).toEqual(item)
    const error = await failure(get({ params: { id: 2 } }))
    expect(error).toBeInstanceOf(StatusError)
    expect(["GET /items/:id", "POST /items"].map((target) => Api.isError(api, target, error))).toEqual([true, false])
    expect(error).toMatchObject({ name: "StatusError", declared: 404, body: { message: "gone" } })
  })

  it("gives a decoded Option as it is, though it is also a stream", async () => {
    const { shop } = await promiseShop(
      () => 1,
      {},
      Api.make({ "GET /x": { response: Schema.OptionFromNullOr(Schema.Number) } }),
    )
    expect((await shop.send("GET /x")).body).toEqual(Option.some(1))
  })

  it.each(["pending", "parallel"])(
    "keeps the order of the send calls in %s mode, however slow their hooks",
    async (mode) => {
      const gates = [latch(), latch(), latch()]
      const updateRequest = (_, { meta }) => gates[meta.n].opened
      const httpClient = unwrapLayer(Effect.delay(Effect.succeed(FetchHttpClient.layer), 1))
      const { shop, server } = await promiseShop(undefined, {
        httpClient,
        queue: { mode, concurrency: 1 },
        hooks: { updateRequest },
      })
      const calls = gates.map((_, n) => shop.send("GET /open", { query: { n } }, { meta: { n } }))
      for (const gate of gates.toReversed()) await new Promise((resolve) => setImmediate(() => resolve(gate.open())))
      await Promise.all(calls)
      expect(server.requests.map(({ query }) => query.get("n"))).toEqual(["0", "1", "2"])
    },
  )

  it.each(["updateRequest", "beforeFire", "beforeResolve"])(
    "rejects with what %s throws, after afterFail",
    async (name) => {
      const [mine, seen] = [new Error("mine"), []]
      const hooks = { [name]: async () => Promise.reject(mine), afterFail: (error) => seen.push(error) }
      const { shop } = await promiseShop(undefined, { hooks })
      expect(await failure(shop.send("GET /open"))).toBe(mine)
      expect([seen, shop.queue.running]).toEqual([[mine], 0])
    },
  )

  it.each(["updateRequest", "beforeFire", "afterSuccess"])(
    "lets %s make a call in its own call's place",
    async (name) => {
      const hook = async (_, call) => {
        await new Promise(setImmediate)
        if (call.secure) await call.send("POST /token")
      }
      const { shop, server } = await promiseShop(undefined, {
        queue: { concurrency: 1, mode: "pending" },
        hooks: { [name]: hook },
      })
      await Promise.all([shop.send("GET /secure"), shop.send("GET /secure")])
      expect(server.requests).toHaveLength(4)
    },
  )

  it("lets a hook call the client itself before its first await", async () => {
    const beforeFire = async (_, call) => void (call.secure && (await shop.send("POST /token")))
    const { shop, server } = await promiseShop(undefined, { queue: { concurrency: 1 }, hooks: { beforeFire } })
    await shop.send("GET /secure")
    expect(server.requests.map(({ url }) => url)).toEqual(["/token", "/secure"])
  })

  it("runs async middleware, and aborts its request with the call", async () => {
    const again = Middleware.fromAsync(async (request, next, call) => {
      const reply = await next(request)
      return reply.status === 503 ? next(HttpClientRequest.setHeader(request, "x-again", call.target)) : reply
    })
    const { shop, server } = await promiseShop(inTurn(answer(503), hang), { middleware: [again] })
    const controller = new AbortController()
    const call = failure(shop.send("GET /open", {}, { signal: controller.signal }))
    const second = await server.received(2)
    controller.abort()
    await second.closed
    expect([second.headers["x-again"], (await call).reason]).toEqual(["GET /open", "Aborted"])
  })

  it("aborts running and waiting calls on a signal, and leaves no listener", async () => {
    const reasons = []
    const { shop, server } = await promiseShop(hang, {
      queue: { concurrency: 1 },
      hooks: { afterFail: ({ reason }) => reasons.push(reason) },
    })
    const controller = new AbortController()
    const calls = [1, 2].map(() => failure(shop.send("GET /open", {}, { signal: controller.signal })))
    const request = await server.received()
    controller.abort("enough")
    for (const error of await Promise.all(calls))
      expect(error).toMatchObject({ _tag: "RequestError", reason: "Aborted", cause: "enough" })
    await request.closed
    expect(reasons).toEqual(["Aborted", "Aborted"])
    expect([server.requests.length, getEventListeners(controller.signal, "abort")]).toEqual([1, []])
  })

  it("sends nothing on a signal that has fired", async () => {
    const { shop, server } = await promiseShop()
    expect((await failure(shop.send("GET /open", {}, { signal: AbortSignal.abort() }))).reason).toBe("Aborted")
    expect(server.requests).toEqual([])
  })

  it("times out on the real clock", async () => {
    const { shop } = await promiseShop(hang, { timeout: 20 })
    expect(await failure(shop.send("GET /open"))).toMatchObject({
      reason: "Timeout",
      message: expect.stringContaining("20 ms"),
    })
  })

  it("on dispose aborts its calls, closes its layer and refuses more", async () => {
    const closed = []
    const httpClient = Layer.merge(
      FetchHttpClient.layer,
      layerOfEffect(Effect.addFinalizer(() => Effect.sync(() => closed.push(1)))),
    )
    const { shop, server } = await promiseShop(hang, { httpClient })
    const call = failure(shop.send("GET /open"))
    const request = await server.received()
    await shop.dispose()
    await request.closed
    expect([(await call).reason, (await failure(shop.send("GET /open"))).reason, closed]).toEqual([
      "Aborted",
      "Aborted",
      [1],
    ])
  })

  it("rejects with a RequestError when its layer cannot be built", async () => {
    const { shop } = await promiseShop(undefined, {
      httpClient: layerOfEffect(Effect.fail(new Error("no certificate"))),
    })
    const error = await failure(shop.send("GET /open"))
    expect(error).toBeInstanceOf(RequestError)
    expect(error.message).toContain("no certificate")
  })

  it.each([
    { timeout: "soon" },
    { maxResponseBytes: -1 },
    { hooks: { onError: () => {} } },
    { middleware: () => {} },
    { httpClient: fetch },
    { acceptStatus: [200] },
  ])("throws on the option %o, naming it", (options) =>
    expect(() => PromiseClient.make(api, options)).toThrow(Object.keys(options)[0]),
  )

  it("does not keep an idle process alive", async () => {
    const server = await listen()
    const program = `
      import { Api, PromiseClient } from "effect-request-service"
      const client = PromiseClient.make(Api.make({ "GET /": {} }), { baseUrl: "${server.url}", timeout: "1 hour" })
      console.log((await client.send("GET /")).status)`
    expect(await run(process.execPath, ["--input-type=module", "-e", program], { timeout: 50_000 })).toMatchObject({
      code: 0,
      stdout: "200\n",
    })
  })
})

it("a call made in updateRequest waits for its parent's turn, so the limit holds", async () => {
  const updateRequest = async (_, call) => void (call.target === "GET /open" && (await call.send("POST /token")))
  const { server, shop } = await promiseShop(undefined, { hooks: { updateRequest }, queue: { concurrency: 1 } })
  await Promise.all([1, 2, 3].map(() => shop.send("GET /open")))
  expect(server.requests.map(({ path }) => path).join("")).toBe("/token/open".repeat(3))
})
