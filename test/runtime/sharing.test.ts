import { AsyncLocalStorage } from "node:async_hooks"
import { subscribe, unsubscribe } from "node:diagnostics_channel"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Fiber, Layer, Stream } from "effect"
import { Api, Endpoint, Middleware, PromiseClient, RequestQueue, Transport } from "effect-request-service"
import { NodeTransport } from "effect-request-service/node"
import { onTestFinished, vi } from "vitest"
import * as FetchHttpClient from "#http/FetchHttpClient"
import * as HttpClient from "#http/HttpClient"
import * as HttpClientRequest from "#http/HttpClientRequest"
import { fork, makeSemaphore, TestClock, yieldNow } from "#support/spelling.js"
import { answer, failure, inTurn, latch, listen, settle } from "../support/server.js"
import { api, effectShop, promiseShop } from "../support/shop.js"
import { overEveryTransport } from "../support/transports.js"

const storage = new AsyncLocalStorage()
const USERS = Array.from({ length: 50 }, (_, index) => `user${index}`)
const asEach = (run, users = USERS) => Promise.all(users.map((user) => storage.run(user, run, user)))
const echo = ({ headers }) => headers.authorization.replace("Bearer ", "")
const bearer = () => Middleware.bearer({ token: () => storage.getStore() })
const FRESH = { "cache-control": "max-age=3600" }

overEveryTransport("a shared client", ({ start }) => {
  it.each([
    ["the queue", () => ({ queue: { concurrency: 8 }, middleware: [bearer()] })],
    ["pending", () => ({ queue: { mode: "pending" }, middleware: [bearer()] })],
    ["a rate limit", () => ({ middleware: [Middleware.rateLimit({ concurrency: 2 }), bearer()] })],
    [
      "a semaphore of the app's",
      () => {
        const semaphore = makeSemaphore(2)
        const limited = (request, next) => semaphore.withPermits(1)(Effect.suspend(() => next(request)))
        return { middleware: [limited, bearer()] }
      },
    ],
  ])("sends each user's own token after waiting for %s", async (_, options) => {
    const { call } = await start({ endpoint: { secure: true }, handler: echo, ...options() })
    expect(await asEach(async () => (await call()).body)).toEqual(USERS)
  })

  it("reads a streamed body and reports progress as its caller, on a socket that another user opened", async () => {
    const { call } = await start({ key: "PUT /", queue: { concurrency: 1 } })
    const seen = await asEach(
      async () => {
        const contexts = new Set()
        const note = () => contexts.add(storage.getStore())
        // Large enough for the socket to fill, so that its events ask for the rest.
        async function* chunks() {
          for (let count = 0; count < 4; count++) yield note() && new Uint8Array(2 ** 20)
        }
        const options = { onUploadProgress: note, onDownloadProgress: note }
        await call({ body: chunks() }, options)
        await call({ body: new Uint8Array(2 ** 22) }, options)
        return [...contexts].join()
      },
      USERS.slice(0, 3),
    )
    expect(seen).toEqual(USERS.slice(0, 3))
  })

  it("keeps headers from another origin when a DOM library has defined document", async () => {
    vi.stubGlobal("document", {})
    onTestFinished(() => void vi.unstubAllGlobals())
    const other = await listen()
    const { call } = await start({ handler: () => answer(302, "", { location: other.url }) })
    await call({ headers: { "x-api-key": "secret" } })
    expect(other.requests[0].headers).not.toHaveProperty("x-api-key")
  })

  it.each([
    [303, 1],
    [302, 1],
    [307, 2],
  ])("after POST, a %i and a 401, refreshes the token and has sent the POST %i time(s)", async (status, times) => {
    const handler = ({ path, headers }) =>
      path === "/"
        ? answer(status, "", { location: "/done" })
        : answer(headers.authorization === "Bearer new" ? 200 : 401)
    const middleware = [Middleware.bearer({ token: "old", refresh: () => "new" })]
    const { call, server } = await start({ key: "POST /", endpoint: { secure: true }, handler, middleware })
    expect((await call().catch((error) => error)).status).toBe(times === 1 ? 401 : 200)
    expect(server.requests.filter(({ path }) => path === "/")).toHaveLength(times)
    expect((await call()).ok).toBe(true)
  })

  it("does not refresh for a 401 from another origin, which never saw the token", async () => {
    const other = await listen(() => answer(401))
    const refresh = vi.fn(() => "new")
    const { call } = await start({
      endpoint: { secure: true },
      handler: () => answer(302, "", { location: other.url }),
      middleware: [Middleware.bearer({ token: "old", refresh })],
    })
    expect((await failure(call())).status).toBe(401)
    expect(refresh).not.toHaveBeenCalled()
  })
})

it("NodeTransport sends a request that waited for a socket in its caller's context, where tracing reads it", async () => {
  const traced = ({ request }) => request.addHeader("x-trace", storage.getStore())
  subscribe("undici:request:create", traced)
  onTestFinished(() => void unsubscribe("undici:request:create", traced))
  const httpClient = NodeTransport.layer({ connections: 2 })
  const { shop } = await promiseShop(({ headers }) => headers["x-trace"], { httpClient })
  expect(await asEach(async () => (await shop.send("GET /open")).body)).toEqual(USERS)
})

it("a stream is closed in its caller's context, whoever aborts it", async () => {
  const cancelled = latch()
  const body = new ReadableStream({ cancel: () => cancelled.open(storage.getStore()) })
  const client = PromiseClient.make(Api.make({ "GET /": { response: Endpoint.bytes() } }), {
    baseUrl: "http://shop.test",
    httpClient: Transport.fromHandler(() => new Response(body)),
  })
  const controller = new AbortController()
  await storage.run("ann", () => client.send("GET /", {}, { signal: controller.signal }))
  storage.run("bob", () => controller.abort())
  expect(await cancelled.opened).toBe("ann")
})

it("a task can be run synchronously, and one that never stops yielding lets timers run", async () => {
  const queue = RequestQueue.make()
  expect(Effect.runSync(queue.parallel(Effect.as(yieldNow, 1)))).toBe(1)
  let rang = false
  setTimeout(() => {
    rang = true
  })
  await Effect.runPromise(queue.parallel(Effect.repeat(yieldNow, { until: () => rang })))
  expect(rang).toBe(true)
})

describe("two services that share policies", () => {
  it.each([
    ["the cache and dedupe", (shared) => shared],
    ["the cache alone", ([cache]) => [cache, Middleware.dedupe()]],
  ])("keep no reply from before the other's write, when they share %s", async (name, middlewareOf) => {
    const old = latch()
    const shared = [Middleware.cache(), Middleware.dedupe()]
    const handler = inTurn(() => old.opened.then(() => answer(200, ["old"], FRESH)), {}, answer(200, ["new"], FRESH))
    const { server, shop } = await promiseShop(handler, { middleware: middlewareOf(shared) })
    const writer = PromiseClient.make(api, { baseUrl: server.url, middleware: middlewareOf(shared) })
    const first = shop.send("GET /open")
    await server.received(1)
    await writer.send("PUT /open")
    const second = shop.send("GET /open")
    await Effect.runPromise(settle)
    old.open()
    await first
    expect((await second).body).toEqual([name === "the cache alone" ? "old" : "new"])
    expect((await shop.send("GET /open")).body).toEqual(["new"])
  })

  const mapped = (change) =>
    Layer.effect(HttpClient.HttpClient, Effect.map(HttpClient.HttpClient, change)).pipe(
      Layer.provide(FetchHttpClient.layer),
    )

  it.each([
    ["maps the request", (url) => HttpClient.mapRequest(HttpClientRequest.prependUrl(url))],
    [
      "wraps another client",
      (url) => (inner) =>
        HttpClient.makeWith(
          Effect.flatMap((request) => inner.execute(HttpClientRequest.prependUrl(request, url))),
          Effect.succeed,
        ),
    ],
  ])("get their own host's body from one cache, when each client %s to add its host", async (_, addHost) => {
    const middleware = [Middleware.cache()]
    for (const name of ["a", "b"]) {
      const server = await listen(() => answer(200, [name], FRESH))
      const client = PromiseClient.make(api, { middleware, httpClient: mapped(addHost(server.url)) })
      const read = async () => (await client.send("GET /open")).body
      expect([await read(), await read(), server.requests.length]).toEqual([[name], [name], 1])
      await client.send("PUT /open")
      expect([await read(), server.requests.length]).toEqual([[name], 3])
    }
  })

  it.each(["cache", "dedupe"])("%s tells apart users whose token the HttpClient adds", async (name) => {
    const httpClient = mapped(
      HttpClient.mapRequest((request) => HttpClientRequest.bearerToken(request, storage.getStore())),
    )
    const { shop } = await promiseShop(
      (request) => answer(200, echo(request), { ...FRESH, "content-type": "text/plain" }),
      {
        httpClient,
        middleware: [Middleware[name]()],
      },
    )
    const read = async () => (await shop.send("GET /open")).body
    expect([await asEach(read), await asEach(read)]).toEqual([USERS, USERS])
  })
})

describe("a rate limit's pause", () => {
  const NOW = Date.UTC(2030, 0)

  it.effect.each([
    ["ends at a Retry-After that holds epoch seconds", NOW / 1000 + 120, 120_000],
    ["lasts an hour at most", 900_000_000, 3_600_000],
  ])("%s", ([, retryAfter, millis]) =>
    Effect.gen(function* () {
      yield* TestClock.setTime(NOW)
      const handler = inTurn(answer(429, "", { "retry-after": `${retryAfter}` }), {})
      const { shop } = yield* effectShop(handler, { middleware: [Middleware.rateLimit({ maxRetryAfter: 1000 })] })
      yield* Effect.flip(shop.send("GET /open"))
      yield* TestClock.adjust(millis - 2000)
      expect((yield* Effect.flip(shop.send("GET /open"))).reason).toBe("RateLimited")
      yield* TestClock.adjust(2000)
      expect((yield* shop.send("GET /open")).ok).toBe(true)
    }),
  )
})

describe("a reader of the queue's events", () => {
  const runTasks = (queue, count) =>
    Effect.sync(() => Array.from({ length: count }, () => Effect.runSync(queue.parallel(Effect.void))))

  it.effect("gets the newest 10,000 after it has stalled", () =>
    Effect.gen(function* () {
      const queue = RequestQueue.make()
      const pull = yield* Stream.toPull(queue.events)
      const first = yield* fork(pull)
      yield* Effect.all([settle, runTasks(queue, 1), Fiber.join(first), runTasks(queue, 5000)])
      const events = [...(yield* pull)]
      expect([events.length, events.at(-1)]).toMatchObject([10_000, { _tag: "Removed", id: "5001" }])
    }).pipe(Effect.scoped),
  )

  it.effect("misses nothing of a burst while it is waiting", () =>
    Effect.gen(function* () {
      const queue = RequestQueue.make()
      const reader = yield* fork(Stream.runCount(Stream.takeUntil(queue.events, ({ id }) => id === "5000")))
      yield* Effect.andThen(settle, runTasks(queue, 5000))
      expect(yield* Fiber.join(reader)).toBe(3 * 4999 + 1)
    }),
  )
})
