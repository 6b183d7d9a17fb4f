import { describe, expect, it } from "@effect/vitest"
import { Context, Effect, Fiber, Layer, Schema } from "effect"
import { Api, Middleware, RequestQueue, RequestService, Transport } from "effect-request-service"
import { vi } from "vitest"
import * as FetchHttpClient from "#http/FetchHttpClient"
import * as HttpClient from "#http/HttpClient"
import * as HttpClientRequest from "#http/HttpClientRequest"
import { configs, DateFromText, fork, layerOfEffect, TestClock, withConfig } from "#support/spelling.js"
import { answer, hang, inTurn, labelled, latch, serve, settle } from "../support/server.js"
import { api, effectShop, item } from "../support/shop.js"

class Shop extends RequestService.Tag()("Shop", api) {}

const one = { params: { id: 1 } }

describe("RequestService", () => {
  it.effect("keeps a middleware's state between builds of its layer, unless that is made inside the layer", () =>
    Effect.gen(function* () {
      const server = yield* serve(() => answer(200, {}, { "cache-control": "max-age=60" }))
      const layerOf = () => Shop.layer({ baseUrl: server.url, middleware: [Middleware.cache()] })
      const call = Effect.flatMap(Shop, (shop) => shop.send("GET /open"))
      const requestsOver = Effect.fnUntraced(function* (layer) {
        const before = server.requests.length
        for (const _ of [1, 2]) yield* Effect.provide(call, Layer.provide(layer, FetchHttpClient.layer))
        return server.requests.length - before
      })
      expect([yield* requestsOver(layerOf()), yield* requestsOver(Layer.suspend(layerOf))]).toEqual([1, 2])
    }),
  )

  it.effect("turns the HttpClient's own tracing off", () =>
    Effect.gen(function* () {
      const server = yield* serve()
      const shop = yield* RequestService.make(api, { baseUrl: server.url })
      yield* HttpClient.get(server.url)
      yield* shop.send("GET /open")
      expect(server.requests.map(({ headers }) => "traceparent" in headers)).toEqual([true, false])
    }).pipe(Effect.withSpan("caller"), Effect.provide(FetchHttpClient.layer)),
  )

  it.effect("makes a typed call through its layer", () =>
    Effect.gen(function* () {
      const server = yield* serve(() => ({ ...item, extra: true }))
      const reply = yield* Effect.flatMap(Shop, (shop) =>
        shop.send("GET /items/:id", { ...one, query: { mode: "full" } }),
      ).pipe(Effect.provide(Shop.layer({ baseUrl: server.url })), Effect.provide(FetchHttpClient.layer))
      expect(reply).toMatchObject({
        ok: true,
        status: 200,
        statusText: "OK",
        headers: { "content-type": "application/json" },
      })
      expect(reply.body).toEqual(item)
      expect(server.requests[0].url).toBe("/items/1?mode=full")
    }),
  )

  it.effect("reads options from Config, and fails with a ConfigError when one is missing", () =>
    Effect.gen(function* () {
      const server = yield* serve()
      const layer = Shop.layerConfig({
        baseUrl: configs.url("URL"),
        defaultHeaders: { "x-key": configs.redacted("KEY") },
        queue: { concurrency: configs.integer("LIMIT") },
        timeout: "5 seconds",
      })
      const callWith = (values) =>
        Effect.flatMap(Shop, (shop) => shop.send("GET /open")).pipe(
          Effect.provide(Layer.provide(layer, FetchHttpClient.layer)),
          withConfig(values),
        )
      yield* callWith({ URL: `${server.url}/v1`, KEY: "k", LIMIT: 2 })
      expect(server.requests[0]).toMatchObject({ url: "/v1/open", headers: { "x-key": "k" } })
      expect((yield* Effect.flip(callWith({})))._tag).toBe("ConfigError")
    }),
  )

  it.effect("encodes inputs and decodes replies", () =>
    Effect.gen(function* () {
      const When = Schema.Struct({ at: DateFromText })
      const dated = Api.make({ "POST /echo": { body: When, response: When } })
      const { shop, server } = yield* effectShop(({ text }) => JSON.parse(text), {}, dated)
      const body = { at: new Date(0) }
      expect((yield* shop.send("POST /echo", { body })).body).toEqual(body)
      expect(server.requests[0].text).toBe('{"at":"1970-01-01T00:00:00.000Z"}')
    }),
  )

  it.effect("gives entries that take an input, or the query alone", () =>
    Effect.gen(function* () {
      const { shop, server } = yield* effectShop(() => item)
      yield* shop.getEntry({ add: "POST /items" }).add({ body: { name: "Lamp" } })
      yield* shop.getQueryEntry({ find: "GET /open" }).find({ text: "a" })
      expect(server.requests.map(({ url, text }) => url + text)).toEqual(['/items{"name":"Lamp"}', "/open?text=a"])
    }),
  )

  it.effect("makes a new call each time its effect is run", () =>
    Effect.gen(function* () {
      const { shop, server } = yield* effectShop()
      const call = shop.send("GET /open")
      expect(shop.queue.running).toBe(0)
      yield* Effect.all([call, call])
      expect(server.requests).toHaveLength(2)
    }),
  )

  it.effect("sends no trace headers, even inside a span", () =>
    Effect.gen(function* () {
      const { shop, server } = yield* effectShop()
      yield* Effect.withSpan(shop.send("GET /open"), "outer")
      expect(Object.keys(server.requests[0].headers).filter((name) => /b3|trace/.test(name))).toEqual([])
    }),
  )
})

describe("the four errors", () => {
  it.effect("ValidationError lists every issue of an input, and nothing is sent", () =>
    Effect.gen(function* () {
      const pair = Api.make({
        "POST /x": { body: Schema.Struct({ a: Schema.Number, b: Schema.Array(Schema.String) }) },
      })
      const { shop, server } = yield* effectShop(undefined, {}, pair)
      const error = yield* Effect.catchTag(
        shop.send("POST /x", { body: { a: "1", b: ["", 2] } }),
        "ValidationError",
        Effect.succeed,
      )
      expect(error).toMatchObject({ target: "POST /x", part: "body" })
      expect(error.issues.map(({ path }) => path)).toEqual([["a"], ["b", 1]])
      expect(error.message).toBe(
        "POST /x: invalid body: a: Expected number, got a string; b.1: Expected string, got a number",
      )
      expect(server.requests).toEqual([])
    }),
  )

  it.effect("ValidationError names a reply that does not fit", () =>
    Effect.gen(function* () {
      const { shop } = yield* effectShop(() => ({ id: 1 }))
      expect(yield* Effect.flip(shop.send("GET /items/:id", one))).toMatchObject({
        part: "response",
        issues: [{ path: ["name"] }],
      })
    }),
  )

  it.effect("StatusError decodes a declared body, and keeps any other raw", () =>
    Effect.gen(function* () {
      const { shop } = yield* effectShop(
        inTurn(answer(404, { message: "gone" }), answer(404, { code: 7 }), answer(409, { message: "no" })),
      )
      const errors = yield* Effect.replicateEffect(Effect.flip(shop.send("GET /items/:id", one)), 3)
      expect(errors.map(({ _tag, status, declared, body }) => [_tag, status, declared, body])).toEqual([
        ["StatusError", 404, 404, { message: "gone" }],
        ["StatusError", 404, undefined, { code: 7 }],
        ["StatusError", 409, undefined, { message: "no" }],
      ])
      expect(errors[0].message).toMatch(/^GET \/items\/:id: 404 Not Found from http:.*\/items\/1$/)
      expect(errors[0].headers["content-type"]).toBe("application/json")
    }),
  )

  it.effect("StatusError prefers a status to its range, and a range to the default", () =>
    Effect.gen(function* () {
      const errors = { 404: Schema.Any, "4XX": Schema.Any, default: Schema.Any }
      const { shop } = yield* effectShop(
        inTurn(answer(404, {}), answer(400, {}), answer(500, {})),
        {},
        Api.make({ "GET /x": { errors } }),
      )
      const found = yield* Effect.replicateEffect(Effect.flip(shop.send("GET /x")), 3)
      expect(found.map(({ declared }) => declared)).toEqual([404, "4XX", "default"])
    }),
  )

  it.effect("acceptStatus makes a reply of another status", () =>
    Effect.gen(function* () {
      const { shop } = yield* effectShop(() => answer(404, {}), { acceptStatus: (status) => status < 500 })
      expect(yield* shop.send("GET /open")).toMatchObject({ ok: false, status: 404 })
    }),
  )

  it.effect("MimeError names the type", () =>
    Effect.gen(function* () {
      const { shop } = yield* effectShop(() => labelled("application/json", "{oops"))
      expect(yield* Effect.flip(shop.send("GET /open"))).toMatchObject({
        _tag: "MimeError",
        mimeType: "application/json",
        status: 200,
        reason: "Malformed",
      })
    }),
  )

  it.effect.each([
    ["GET /nope", {}, {}, "no such endpoint"],
    ["constructor", {}, {}, "no such endpoint"],
    ["GET /open", "id", {}, "must be an object"],
    ["GET /open", { id: 1 }, {}, 'has "id"'],
    ["GET /open", {}, { timeout: -1 }, "timeout"],
    ["GET /open", {}, { mode: "serial" }, "mode"],
    ["GET /open", {}, { method: "GET / HTTP/1.1" }, "method"],
    ["GET /open", {}, { signal: {} }, "signal"],
    ["GET /open", {}, { hooks: { beforeFetch: () => {} } }, "hooks.beforeFetch"],
    ["GET /open", {}, { middleware: [1] }, "middleware"],
  ])("RequestError explains a call that the types would have refused (%#)", ([target, input, options, hint]) =>
    Effect.gen(function* () {
      const { shop, server } = yield* effectShop()
      const error = yield* Effect.flip(shop.send(target, input, options))
      expect(error).toMatchObject({
        _tag: "RequestError",
        reason: "InvalidCall",
        message: expect.stringContaining(hint),
      })
      expect(server.requests).toEqual([])
    }),
  )

  it.effect.each([undefined, "localhost:3000", "ftp://127.0.0.1"])(
    "RequestError points at a baseUrl of %s",
    (baseUrl) =>
      Effect.gen(function* () {
        const { shop } = yield* effectShop(undefined, { baseUrl })
        expect(yield* Effect.flip(shop.send("GET /open"))).toMatchObject({
          reason: "InvalidCall",
          message: expect.stringContaining("baseUrl"),
        })
      }),
  )
})

describe("stopping a call", () => {
  it.effect("interruption closes the connection and frees the place", () =>
    Effect.gen(function* () {
      const { shop, server } = yield* effectShop(hang)
      const fiber = yield* fork(shop.send("GET /open"))
      const request = yield* Effect.promise(() => server.received())
      yield* Fiber.interrupt(fiber)
      yield* Effect.promise(() => request.closed)
      expect(shop.queue.running).toBe(0)
    }),
  )

  it.effect.each([
    [undefined, undefined, undefined, 30_000],
    [1000, undefined, undefined, 1000],
    [1000, "2 seconds", undefined, 2000],
    [1000, "2 seconds", 3000, 3000],
  ])(
    "the deadline is the call's, else the endpoint's, else the service's, by TestClock (%#)",
    ([service, endpoint, call, expected]) =>
      Effect.gen(function* () {
        const { shop, server } = yield* effectShop(
          hang,
          { timeout: service },
          Api.make({ "GET /x": { timeout: endpoint } }),
        )
        const fiber = yield* fork(Effect.flip(shop.send("GET /x", {}, { timeout: call })))
        const request = yield* Effect.promise(() => server.received())
        const ended = vi.fn()
        fiber.addObserver(ended)
        yield* TestClock.adjust(expected - 1)
        expect(ended).not.toHaveBeenCalled()
        yield* TestClock.adjust(1)
        expect(yield* Fiber.join(fiber)).toMatchObject({ _tag: "RequestError", reason: "Timeout" })
        yield* Effect.promise(() => request.closed)
      }),
  )

  it.effect("waiting in the queue does not count against the deadline", () =>
    Effect.gen(function* () {
      const { shop } = yield* effectShop(undefined, { timeout: 1000 })
      yield* fork(shop.queue.pending(Effect.sleep("1 minute")))
      const fiber = yield* fork(shop.send("GET /open", {}, { mode: "pending" }))
      yield* TestClock.adjust("1 minute")
      expect((yield* Fiber.join(fiber)).status).toBe(200)
    }),
  )
})

describe("a service's queue", () => {
  it.effect("can be shared by services, and refuses an invalid input without waiting", () =>
    Effect.gen(function* () {
      const gate = latch()
      const queue = yield* RequestQueue.make({ mode: "pending" })
      const first = yield* effectShop(() => gate.opened, { queue })
      const second = yield* effectShop(undefined, { queue })
      const calls = yield* fork(
        Effect.all([first.shop.send("GET /open"), second.shop.send("GET /open")], { concurrency: "unbounded" }),
      )
      yield* Effect.promise(() => first.server.received())
      expect((yield* Effect.flip(second.shop.send("POST /items", { body: {} })))._tag).toBe("ValidationError")
      expect([queue.running, queue.waiting, second.server.requests.length]).toEqual([1, 1, 0])
      gate.open({})
      yield* Fiber.join(calls)
      expect(second.server.requests).toHaveLength(1)
    }),
  )

  it.effect("takes the call's mode over the endpoint's", () =>
    Effect.gen(function* () {
      const { shop } = yield* effectShop(() => item)
      yield* fork(shop.queue.parallel(Effect.never))
      yield* fork(shop.send("POST /items", { body: item }))
      yield* settle
      yield* shop.send("POST /items", { body: item }, { mode: "parallel" })
      expect(shop.queue.waiting).toBe(1)
    }),
  )
})

describe("clients", () => {
  it.effect("a call can bring its own client, or a layer that is closed after it", () =>
    Effect.gen(function* () {
      const { shop, server } = yield* effectShop()
      const closed = latch()
      const stub = Transport.fromHandler(() => ({ status: 200, body: { from: "stub" } }))
      const scoped = Layer.merge(stub, layerOfEffect(Effect.addFinalizer(() => Effect.sync(closed.open))))
      for (const httpClient of [yield* Effect.provide(HttpClient.HttpClient, stub), scoped]) {
        expect((yield* shop.send("GET /open", {}, { httpClient })).body).toEqual({ from: "stub" })
      }
      yield* Effect.promise(() => closed.opened)
      expect(server.requests).toEqual([])
    }),
  )

  it.effect("a client that prefixes URLs and filters statuses still gives StatusError", () =>
    Effect.gen(function* () {
      const server = yield* serve(() => answer(404, { message: "gone" }))
      const client = (yield* HttpClient.HttpClient).pipe(
        HttpClient.mapRequest(HttpClientRequest.prependUrl(server.url)),
        HttpClient.filterStatusOk,
      )
      const shop = yield* Effect.provideService(RequestService.make(api), HttpClient.HttpClient, client)
      expect(yield* Effect.flip(shop.send("GET /items/:id", one))).toMatchObject({
        declared: 404,
        url: `${server.url}/items/1`,
      })
    }).pipe(Effect.provide(FetchHttpClient.layer)),
  )

  it.effect("the fetch layer keeps the options and the fetch it was given", () =>
    Effect.gen(function* () {
      const server = yield* serve()
      const seen = []
      const spy = (url, init) => {
        seen.push(init.credentials)
        return fetch(url, init)
      }
      const given = Context.make(FetchHttpClient.RequestInit, { credentials: "include" }).pipe(
        Context.add(FetchHttpClient.Fetch, spy),
      )
      const layer = Layer.provide(FetchHttpClient.layer, Layer.succeedContext(given))
      const shop = yield* Effect.provide(RequestService.make(api, { baseUrl: server.url, hooks: {} }), layer)
      yield* shop.send("GET /open")
      expect(seen).toEqual(["include"])
    }),
  )
})
