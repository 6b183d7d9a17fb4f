import { expect, it } from "@effect/vitest"
import { Effect, Fiber, Schedule } from "effect"
import { Middleware } from "effect-request-service"
import { onTestFinished, vi } from "vitest"
import * as HttpClientRequest from "#http/HttpClientRequest"
import { fork, TestClock } from "#support/spelling.js"
import { answer, failure, hang, inTurn, latch, serve } from "../../support/server.js"
import { effectShop, promiseShop } from "../../support/shop.js"
import { arrival } from "../../support/time.js"

const DOWN = answer(503)
const reset = (_, response) => void response.destroy()
const after = (gate, reply) => () => gate.opened.then(() => reply)

/** A service whose `call` gives the status of the reply, or the reason why there is none. */
const guarded = (options, handler, more) =>
  Effect.map(effectShop(handler, { middleware: [Middleware.circuitBreaker(options)], ...more }), ({ server, shop }) => {
    const call = (given) =>
      Effect.match(shop.send("GET /open", {}, given), {
        onSuccess: ({ status }) => status,
        onFailure: (error) => error.status ?? error.reason,
      })
    const calls = (count) => Effect.all(Array.from({ length: count }, () => call()))
    return { server, call, calls, message: Effect.map(Effect.flip(shop.send("GET /open")), ({ message }) => message) }
  })

it.effect("with no options, vetoes calls for 30 seconds after five failures, and says for how long", () =>
  Effect.gen(function* () {
    const { server, calls, message } = yield* guarded(undefined, () => DOWN)
    expect(yield* calls(6)).toEqual([503, 503, 503, 503, 503, "Vetoed"])
    expect(yield* message).toBe(`GET /open: the circuit breaker for ${server.url} is open, and will try again in 30 s`)
    yield* TestClock.adjust(29_999)
    expect(yield* message).toMatch(/in 1 s$/)
    expect(server.requests).toHaveLength(5)
    yield* TestClock.adjust(1)
    expect(yield* calls(2)).toEqual([503, "Vetoed"])
    expect(yield* message).toMatch(/in 30 s$/)
  }),
)

it.effect("counts a broken connection", () =>
  Effect.gen(function* () {
    const { calls } = yield* guarded({ failures: 2 }, reset)
    expect(yield* calls(3)).toEqual(["Transport", "Transport", "Vetoed"])
  }),
)

it("counts a timeout, on a promise client too", async () => {
  const { shop } = await promiseShop(hang, { timeout: 20, middleware: [Middleware.circuitBreaker({ failures: 1 })] })
  expect(await failure(shop.send("GET /open"))).toMatchObject({ reason: "Timeout" })
  expect(await failure(shop.send("GET /open"))).toMatchObject({ reason: "Vetoed" })
})

it.effect.each([200, 404, 429])("starts counting afresh after a %i", (status) =>
  Effect.gen(function* () {
    const { calls } = yield* guarded({ failures: 2 }, inTurn(DOWN, answer(status), DOWN))
    expect(yield* calls(5)).toEqual([503, status, 503, 503, "Vetoed"])
  }),
)

it.effect("takes a cancelled or vetoed call for neither a failure nor a success", () =>
  Effect.gen(function* () {
    const { server, call, calls } = yield* guarded({ failures: 2 }, inTurn(DOWN, hang, DOWN))
    yield* call()
    const controller = new AbortController()
    const aborted = yield* fork(call({ signal: controller.signal }))
    yield* arrival(server, 2)
    controller.abort()
    expect(yield* Fiber.join(aborted)).toBe("Aborted")
    expect(yield* call({ hooks: { beforeFire: () => false } })).toBe("Vetoed")
    expect(yield* calls(2)).toEqual([503, "Vetoed"])
  }),
)

it.effect("keeps origins apart", () =>
  Effect.gen(function* () {
    const other = yield* serve()
    const { call, calls } = yield* guarded({ failures: 1 }, () => DOWN, { allowedOrigins: [other.url] })
    expect(yield* calls(2)).toEqual([503, "Vetoed"])
    expect([yield* call({ url: other.url }), yield* call()]).toEqual([200, "Vetoed"])
  }),
)

it.effect("forgets the origin that was called longest ago, past a thousand", () =>
  Effect.gen(function* () {
    const breaker = Middleware.circuitBreaker({ failures: 1 })
    const call = (port) =>
      Effect.match(
        breaker(HttpClientRequest.get(`http://127.0.0.1:${port}`), () => Effect.succeed({ status: 503 }), {
          target: "",
        }),
        { onSuccess: ({ status }) => status, onFailure: ({ reason }) => reason },
      )
    for (let port = 1; port <= 1001; port++) yield* call(port)
    expect([yield* call(2), yield* call(1)]).toEqual(["Vetoed", 503])
  }),
)

it.effect("lets exactly one call try, however long it takes, and closes when that succeeds", () =>
  Effect.gen(function* () {
    const gate = latch()
    const handler = inTurn(DOWN, DOWN, after(gate, "fine"), DOWN)
    const { server, call, calls, message } = yield* guarded({ failures: 2, cooldown: 1000 }, handler)
    yield* Effect.all([calls(2), TestClock.adjust(1000)])
    const trial = yield* fork(call())
    yield* Effect.all([arrival(server, 3), TestClock.adjust(2000)])
    expect(yield* calls(2)).toEqual(["Vetoed", "Vetoed"])
    expect(yield* message).toMatch(/another call is trying it now$/)
    gate.open()
    expect(yield* Fiber.join(trial)).toBe(200)
    expect(yield* calls(3)).toEqual([503, 503, "Vetoed"])
  }),
)

it.effect("lets the next call try when the trial is cancelled", () =>
  Effect.gen(function* () {
    const { server, call, calls } = yield* guarded({ failures: 1, cooldown: 1000 }, inTurn(DOWN, hang, DOWN))
    yield* Effect.all([call(), TestClock.adjust(1000)])
    const trial = yield* fork(call())
    yield* Effect.all([arrival(server, 2), Fiber.interrupt(trial)])
    expect(yield* calls(2)).toEqual([503, "Vetoed"])
  }),
)

it.effect("on workerd, lets another call try when the trial has been silent for a cooldown", () =>
  Effect.gen(function* () {
    // A copy of the breaker that is loaded while the global by which workerd is known exists.
    vi.stubGlobal("WebSocketPair", class {}).resetModules()
    onTestFinished(() => vi.unstubAllGlobals().resetModules())
    const { circuitBreaker } = yield* Effect.promise(() => import("../../../src/middleware/limits/circuitBreaker.js"))
    const middleware = [circuitBreaker({ failures: 1, cooldown: 1000 })]
    const { server, call } = yield* guarded({}, inTurn(DOWN, hang, "fine"), { middleware })
    yield* Effect.all([call(), TestClock.adjust(1000), fork(call()), arrival(server, 2)])
    expect(yield* call()).toBe("Vetoed")
    yield* TestClock.adjust(1000)
    expect(yield* call()).toBe(200)
  }),
)

it.effect("lets through the calls that the trial's hook makes", () =>
  Effect.gen(function* () {
    const { server, call } = yield* guarded({ failures: 1, cooldown: 1000 }, inTurn(DOWN, "fine"))
    yield* Effect.all([call(), TestClock.adjust(1000)])
    expect(yield* call({ hooks: { beforeFire: (_, { send }) => Effect.asVoid(send("POST /token")) } })).toBe(200)
    expect(server.requests.map(({ path }) => path)).toEqual(["/open", "/token", "/open"])
  }),
)

it.effect.each([200, 503])("ignores a %i to a call that was in flight when it opened", (status) =>
  Effect.gen(function* () {
    const [early, late] = [latch(), latch()]
    const handler = inTurn(after(early, answer(status)), after(late, answer(status)), DOWN, "fine")
    const { server, call, message } = yield* guarded({ failures: 1, cooldown: 5000 }, handler)
    const [first, , second] = yield* Effect.all([fork(call()), arrival(server, 1), fork(call()), arrival(server, 2)])
    yield* Effect.all([call(), TestClock.adjust(2000)])
    early.open()
    expect(yield* Fiber.join(first)).toBe(status)
    expect(yield* message).toMatch(/in 3 s$/)
    yield* Effect.all([TestClock.adjust(3000), call()])
    late.open()
    expect([yield* Fiber.join(second), yield* call()]).toEqual([status, 200])
  }),
)

it("counts each attempt of retry, which does not repeat the veto", async () => {
  let attempts = 0
  const counting = (request, next) => {
    attempts++
    return next(request)
  }
  const retry = Middleware.retry({ schedule: Schedule.recurs(9) })
  const middleware = [retry, counting, Middleware.circuitBreaker({ failures: 2 })]
  const { server, shop } = await promiseShop(() => DOWN, { middleware })
  expect(await failure(shop.send("GET /open"))).toMatchObject({ reason: "Vetoed" })
  expect([attempts, server.requests.length]).toEqual([3, 2])
})

it.each([
  ["before", [Middleware.cache(), Middleware.circuitBreaker({ failures: 1 })]],
  ["after", [Middleware.circuitBreaker({ failures: 1 }), Middleware.cache()]],
])("leaves a cache that is listed %s it to serve its hits", async (_, middleware) => {
  const { shop } = await promiseShop(inTurn(answer(200, {}, { "cache-control": "max-age=600" }), DOWN), { middleware })
  await shop.send("GET /open")
  await failure(shop.send("GET /secure"))
  expect(await shop.send("GET /open")).toMatchObject({ status: 200 })
  expect(await failure(shop.send("GET /secure"))).toMatchObject({ reason: "Vetoed" })
})

it.each([
  [{ failures: 0 }, "failures must be a whole number, 1 or more"],
  [{ failures: "5" }, "failures must be a whole number, 1 or more"],
  [{ cooldown: "soon" }, "cooldown must be a positive duration"],
  [5, "circuitBreaker takes an object of options"],
])("refuses the options %j", (options, message) => {
  expect(() => Middleware.circuitBreaker(options)).toThrow(message)
})

it("stays behind the cache when a hook moves that, so that a stale reply is served while it is open", async () => {
  const handler = inTurn(answer(200, [1], { "cache-control": "max-age=0, stale-if-error=600" }), answer(503))
  const middleware = [Middleware.cache({ stale: true }), Middleware.circuitBreaker({ failures: 1 })]
  const { shop, server } = await promiseShop(handler, { middleware, hooks: { beforeFire: () => {} } })
  for (let call = 0; call < 4; call++) expect((await shop.send("GET /open")).body).toEqual([1])
  expect(server.requests).toHaveLength(2)
})

it("counts a request once, however many calls have joined it", async () => {
  const middleware = [Middleware.circuitBreaker({ failures: 2 }), Middleware.dedupe()]
  const { shop } = await promiseShop(inTurn(DOWN, {}), { middleware })
  await Promise.all([1, 2, 3].map(() => failure(shop.send("GET /open"))))
  expect(await shop.send("GET /open")).toMatchObject({ status: 200 })
})
