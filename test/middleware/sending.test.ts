/** What must hold at the moment when a request is sent, however long ago a policy let it pass. */
import { describe, expect, it } from "@effect/vitest"
import { Clock, Effect, Fiber, Schedule } from "effect"
import { Middleware } from "effect-request-service"
import * as HttpClientRequest from "#http/HttpClientRequest"
import { fork, makeSemaphore, TestClock } from "#support/spelling.js"
import { answer, failure, inTurn, latch, settle, signatures } from "../support/server.js"
import { effectShop, promiseShop } from "../support/shop.js"
import { arrival, elapse, sleeping, until } from "../support/time.js"
import { bare, only, WRAPPERS } from "../support/wrapping.js"

const FRESH = { "cache-control": "max-age=600" }
const oneASecond = () => Middleware.rateLimit({ limit: 1, window: 1000 })
const together = (count, effect) => Effect.all(Array(count).fill(effect), { concurrency: "unbounded" })

/** A shop whose handler is also given the time of the test's clock. */
const timedShop = (handler, options) =>
  Effect.flatMap(Clock.clockWith(Effect.succeed), (clock) =>
    effectShop((request) => handler(request, Effect.runSync(clock.currentTimeMillis)), options),
  )

describe("a credential", () => {
  const oauth2 = () => Middleware.oauth2({ tokenUrl: "/token", clientId: "a", clientSecret: "b" })
  /** Its tokens live for two seconds. */
  const expiring = ({ path, headers }, now) => {
    if (path === "/token") return { access_token: `${now + 2000}`, expires_in: 2 }
    return answer(now < Number(headers.authorization.slice(7)) ? 200 : 401)
  }

  it.effect.each([
    ["in the usual order", () => [Middleware.retry(), oauth2(), oneASecond()]],
    ["when each is wrapped", () => [Middleware.retry(), oauth2(), oneASecond()].map(only)],
    ["behind a cache", () => [oneASecond(), oauth2(), Middleware.cache()]],
    [
      "from auth",
      () => [
        Middleware.auth({ a: { type: "oauth2", tokenUrl: "/token" } }, { a: { clientId: "a", clientSecret: "b" } }),
        oneASecond(),
      ],
    ],
  ])("is current for a batch that waits longer than a token lives, %s", ([, listOf]) =>
    Effect.gen(function* () {
      const { server, shop } = yield* timedShop(expiring, { middleware: listOf() })
      let answered = 0
      const batch = yield* fork(
        together(
          8,
          Effect.map(shop.send("GET /secure"), () => answered++),
        ),
      )
      for (let call = 1; call < 8; call++)
        yield* Effect.andThen(
          until(() => answered === call),
          elapse(1000),
        )
      yield* Fiber.join(batch)
      const paths = server.requests.map(({ path }) => path)
      expect(["/secure", "/token"].map((path) => paths.filter((each) => each === path).length)).toEqual([8, 4])
    }),
  )

  it.effect.each([
    ["a retry", Middleware.retry({ schedule: Schedule.spaced(3000) }), 503],
    [
      "middleware of the app's",
      (request, next) => Effect.andThen(next(request), Effect.andThen(Effect.sleep(3000), next(request))),
      200,
    ],
  ])("is read again after the wait of %s", ([, waiting, status]) =>
    Effect.gen(function* () {
      const token = Effect.map(Clock.currentTimeMillis, String)
      const middleware = [Middleware.bearer({ token }), Middleware.apiKey({ key: token, query: "key" }), waiting]
      const { server, shop } = yield* effectShop(inTurn(answer(status), {}), { middleware })
      const call = yield* fork(shop.send("GET /secure"))
      yield* Effect.andThen(elapse(3000), Fiber.join(call))
      expect(server.requests.map(({ url, headers }) => url + headers.authorization)).toEqual([
        "/secure?key=0Bearer 0",
        "/secure?key=3000Bearer 3000",
      ])
    }),
  )

  it.effect("is read once if the request does not wait, and vetoes the call if it is gone after a wait", () =>
    Effect.gen(function* () {
      const tokens = ["first", "second"]
      const middleware = [Middleware.bearer({ token: () => tokens.shift() }), oneASecond()]
      const { server, shop } = yield* effectShop(undefined, { middleware })
      yield* shop.send("GET /secure")
      const late = yield* fork(Effect.flip(shop.send("GET /secure")))
      yield* elapse(1000)
      expect([(yield* Fiber.join(late)).reason, signatures(server)]).toEqual(["Vetoed", ["Bearer first"]])
    }),
  )

  it.effect.each(["cache", "dedupe"])("that changes during a wait gets a reply which %s gives nobody else", (name) =>
    Effect.gen(function* () {
      const middleware = [Middleware.bearer({ token: ({ meta }) => meta.token }), Middleware[name](), oneASecond()]
      const { shop } = yield* effectShop(({ headers }) => answer(200, [headers.authorization], FRESH), { middleware })
      const as = (meta) => Effect.map(shop.send("GET /secure", {}, { meta }), ({ body }) => body[0])
      yield* shop.send("POST /open")
      const ann = { token: "guest" }
      const first = yield* fork(as(ann))
      yield* sleeping(1000)
      ann.token = "ann"
      const joiner = name === "dedupe" ? yield* fork(as({ token: "guest" })) : undefined
      yield* Effect.andThen(settle, TestClock.adjust(1000))
      expect(yield* Fiber.join(first)).toBe("Bearer ann")
      const second = joiner ?? (yield* fork(as({ token: "guest" })))
      yield* elapse(1000)
      expect(yield* Fiber.join(second)).toBe("Bearer guest")
    }),
  )

  it.effect.each(["bob", undefined])("stays with a write that waits while the app's token becomes %s", (next) =>
    Effect.gen(function* () {
      let token = "ann"
      const { server, shop } = yield* effectShop(undefined, {
        secure: true,
        middleware: [Middleware.bearer({ token: () => token }), oneASecond()],
      })
      yield* shop.send("GET /open")
      const write = yield* fork(shop.send("POST /open"))
      yield* sleeping(1000)
      token = next
      yield* Effect.andThen(TestClock.adjust(1000), Fiber.join(write))
      expect(signatures(server)).toEqual(["Bearer ann", "Bearer ann"])
    }),
  )

  it.effect.each([[[]], [[Middleware.dedupe()]]])("is sent as beforeFire has seen it (%#)", ([sharing]) =>
    Effect.gen(function* () {
      const key = Effect.map(Clock.currentTimeMillis, String)
      const beforeFire = (request) => HttpClientRequest.setUrlParam(request, "seen", [...request.urlParams][0][1])
      const middleware = [Middleware.apiKey({ key, query: "key" }), ...sharing, oneASecond()]
      const { server, shop } = yield* effectShop(undefined, { middleware, hooks: { beforeFire } })
      yield* shop.send("GET /secure")
      const second = yield* fork(shop.send("GET /secure"))
      yield* Effect.andThen(sleeping(1000), TestClock.adjust(500))
      yield* Effect.all([settle, elapse(500), Fiber.join(second)])
      expect(server.requests.map(({ url }) => url)).toEqual(["/secure?key=0&seen=0", "/secure?key=1000&seen=1000"])
    }),
  )

  it("whose renewal awaits a call that waits for the same limit does not stop both", async () => {
    const gate = latch()
    let token = Promise.resolve("old")
    const middleware = [Middleware.bearer({ token: () => token }), Middleware.rateLimit({ concurrency: 1 })]
    const { server, shop } = await promiseShop(({ path }) => gate.opened.then(() => [path]), { middleware })
    const calls = [shop.send("GET /open"), shop.send("GET /secure")]
    await server.received(1)
    token = shop.send("POST /token").then(() => "new")
    gate.open()
    await Promise.all(calls)
    expect(signatures(server)).toEqual([undefined, undefined, "Bearer new"])
  })
})

describe("a rate limit", () => {
  const expectSecondRequestToWait = Effect.fnUntraced(function* (server, sending) {
    const call = yield* fork(sending)
    yield* sleeping(1000)
    expect(server.requests).toHaveLength(1)
    yield* Effect.andThen(TestClock.adjust(1000), Fiber.join(call))
  })

  const lists = [
    ["before", (cache, limit) => [cache, limit]],
    ["after", (cache, limit) => [limit, cache]],
  ].flatMap(([where, listOf]) =>
    WRAPPERS.map(([how, wrap]) => [where, how, () => listOf(Middleware.cache(), oneASecond()).map(wrap)]),
  )

  it.effect.each(lists)(
    "does not hold up the hits of a cache that is %s it, %s, with a beforeFire hook",
    ([, , listOf]) =>
      Effect.gen(function* () {
        const options = { middleware: listOf(), hooks: { beforeFire: () => {} } }
        const { server, shop } = yield* effectShop(() => answer(200, {}, FRESH), options)
        for (let call = 0; call < 5; call++) yield* shop.send("GET /open")
        yield* expectSecondRequestToWait(server, shop.send("GET /secure"))
      }),
  )

  it.effect("does not count a call that is vetoed behind it", () =>
    Effect.gen(function* () {
      const { server, shop } = yield* effectShop(undefined, { middleware: [oneASecond()] })
      for (let call = 0; call < 3; call++)
        yield* Effect.flip(shop.send("GET /open", {}, { hooks: { beforeFire: () => false } }))
      yield* shop.send("GET /open")
      expect(server.requests).toHaveLength(1)
    }),
  )

  it.effect.each([
    ["a retry", 503, () => Middleware.retry({ schedule: Schedule.recurs(1) })],
    ["a refresh", 401, () => Middleware.bearer({ token: "old", refresh: "new" })],
  ])("counts the second request of %s that is listed after it", ([, status, inner]) =>
    Effect.gen(function* () {
      const { server, shop } = yield* effectShop(inTurn(answer(status), {}), { middleware: [oneASecond(), inner()] })
      yield* expectSecondRequestToWait(server, shop.send("GET /secure"))
    }),
  )

  it.effect("keeps its rate when the calls that it has let through are all held up until one moment", () =>
    Effect.gen(function* () {
      const [times, gate] = [[], latch()]
      let passed = 0
      const hooks = { beforeFire: () => Effect.promise(() => ++passed && gate.opened) }
      const { shop } = yield* timedShop((_, now) => [times.push(now)], { middleware: [oneASecond()], hooks })
      let answered = 0
      const calls = yield* fork(
        together(
          3,
          Effect.map(shop.send("GET /open"), () => answered++),
        ),
      )
      yield* Effect.all([elapse(1000), elapse(1000), until(() => passed === 3)])
      gate.open()
      for (const count of [1, 2])
        yield* Effect.andThen(
          until(() => answered === count),
          elapse(1000),
        )
      yield* Fiber.join(calls)
      expect(times).toEqual([2000, 3000, 4000])
    }),
  )

  it.effect("holds back a call that it had let through before a pause began", () =>
    Effect.gen(function* () {
      const [times, gate] = [[], latch()]
      const handler = (_, now) => (times.push(now) > 1 ? {} : answer(429, "", { "retry-after": "7" }))
      const { shop } = yield* timedShop(handler, { middleware: [Middleware.rateLimit()] })
      const slow = yield* fork(
        shop.send("GET /open", {}, { hooks: { beforeFire: () => Effect.promise(() => gate.opened) } }),
      )
      yield* Effect.andThen(settle, Effect.flip(shop.send("GET /open")))
      gate.open()
      yield* Effect.andThen(elapse(7000), Fiber.join(slow))
      expect(times).toEqual([0, 7000])
    }),
  )

  it.effect.each([bare, only])("runs beforeFire after its wait, when there is no cache (%#)", (wrap) =>
    Effect.gen(function* () {
      const times = []
      const hooks = { beforeFire: () => Effect.map(Clock.currentTimeMillis, (now) => void times.push(now)) }
      const { shop } = yield* effectShop(undefined, { middleware: [wrap(oneASecond())], hooks })
      yield* shop.send("GET /open")
      const second = yield* fork(shop.send("GET /open"))
      yield* Effect.andThen(elapse(1000), Fiber.join(second))
      expect(times).toEqual([0, 1000])
    }),
  )

  it.effect("has its wait before the app's own middleware behind it, though a cache's hit has none", () =>
    Effect.gen(function* () {
      const stamp = (request, next) =>
        Effect.flatMap(Clock.currentTimeMillis, (now) =>
          Effect.timeout(next(HttpClientRequest.setHeader(request, "x-time", `${now}`)), 800),
        )
      const middleware = [Middleware.cache({ ignoreHeaders: ["x-time"] }), oneASecond(), stamp]
      const { server, shop } = yield* effectShop(() => answer(200, {}, FRESH), { middleware })
      yield* shop.send("GET /open")
      const miss = yield* fork(shop.send("GET /secure"))
      yield* Effect.all([elapse(100), settle, shop.send("GET /open"), elapse(900), Fiber.join(miss)])
      expect(server.requests.map(({ headers }) => headers["x-time"])).toEqual(["0", "1000"])
    }),
  )

  it.each([
    [
      "a hook",
      (limit, login) => ({
        middleware: [Middleware.cache(), limit],
        hooks: { beforeFire: (_, call) => (call.secure ? login(call).then(() => {}) : undefined) },
      }),
    ],
    [
      "a refresh",
      (limit, refresh) => ({ middleware: [limit, Middleware.bearer({ token: "old", refresh }), Middleware.cache()] }),
    ],
  ])("with a cache, lets a read and a write both wait for one call that %s makes", async (_, optionsOf) => {
    const both = latch()
    let token = null
    const login = (call) => {
      token ??= both.opened.then(() => call.send("POST /token")).then(() => "new")
      return token
    }
    const handler = ({ headers, method }) => {
      if (method === "PUT") both.open()
      return answer(headers.authorization === "Bearer old" ? 401 : 200)
    }
    const options = optionsOf(Middleware.rateLimit({ concurrency: 1 }), login)
    const { shop } = await promiseShop(handler, options)
    const calls = ["GET", "PUT"].map((method) => shop.send("GET /secure", {}, { method }))
    if (options.hooks) both.open()
    expect((await Promise.all(calls)).map(({ status }) => status)).toEqual([200, 200])
  })

  it("lets a call keep its place among the concurrent ones for the retries behind it", async () => {
    const lock = makeSemaphore(1)
    const middleware = [
      Middleware.rateLimit({ concurrency: 1 }),
      (request, next) => lock.withPermits(1)(next(request)),
      Middleware.retry({ schedule: Schedule.recurs(1) }),
    ]
    const { server, shop } = await promiseShop(inTurn(answer(503), {}), { middleware })
    await Promise.all([shop.send("GET /open"), shop.send("GET /secure")])
    expect(server.requests.map(({ path }) => path)).toEqual(["/open", "/open", "/secure"])
  })

  it("obeys a pause that middleware behind it has read from a body", async () => {
    const translate = (request, next) =>
      Effect.map(next(request), (reply) => ({ ...reply, status: 429, headers: { "retry-after": "600" } }))
    const { shop } = await promiseShop(undefined, { middleware: [Middleware.rateLimit(), translate] })
    await failure(shop.send("GET /open"))
    expect(await failure(shop.send("GET /open"))).toMatchObject({ reason: "RateLimited" })
  })
})

it.effect("a circuit that opens stops the calls that wait for a rate limit behind it", () =>
  Effect.gen(function* () {
    const middleware = [Middleware.circuitBreaker({ failures: 1 }), Middleware.rateLimit({ concurrency: 1 })]
    const gate = latch()
    const { server, shop } = yield* effectShop(() => gate.opened.then(() => answer(503)), { middleware })
    const calls = yield* fork(together(6, Effect.flip(shop.send("GET /open"))))
    yield* arrival(server, 1)
    gate.open()
    const errors = yield* Fiber.join(calls)
    // The next in line may get its permit before the first failure has been counted.
    expect(errors.slice(2).map(({ reason }) => reason)).toEqual(Array(4).fill("Vetoed"))
    expect(server.requests.length).toBeLessThanOrEqual(2)
  }),
)

describe.each([
  ["the same cache", (cache) => cache],
  ["another cache on its store", (_, store) => Middleware.cache({ store })],
])("a write through %s", (_, writerOf) => {
  // A first read has six steps in the store: it gets the entry, the mark, the entry again and the path, and so on.
  const steps = [0, 1, 2, 3, 4, 5, 6].flatMap((step) => ["ends", "is cancelled"].map((end) => [step, end]))

  it.each(steps)("is not undone by a read that is held at step %i in the store, and then %s", async (step, end) => {
    const [entries, reached, gate] = [new Map(), latch(), latch()]
    let [count, version] = [0, 0]
    const held = (run) => async (key, value) => {
      if (count++ === step) await Promise.all([reached.open(), gate.opened])
      return run(key, value)
    }
    const store = {
      get: held((key) => entries.get(key)),
      set: held((key, value) => entries.set(key, value)),
      remove: held((key) => entries.delete(key)),
    }
    const cache = Middleware.cache({ store })
    const { shop } = await promiseShop(({ method }) => answer(200, [method === "GET" ? version : ++version], FRESH))
    const read = (signal) =>
      shop.send("GET /open", {}, { middleware: [cache], signal }).then(({ body }) => body[0], String)
    const controller = new AbortController()
    const early = read(controller.signal)
    await reached.opened
    await shop.send("POST /open", {}, { middleware: [writerOf(cache, store)] })
    if (end === "is cancelled") controller.abort()
    gate.open()
    expect([await read(), await early.then(() => read())]).toEqual([1, 1])
  })
})
