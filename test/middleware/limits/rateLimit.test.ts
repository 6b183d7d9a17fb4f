import { expect, it } from "@effect/vitest"
import { Clock, Effect, Fiber } from "effect"
import { Middleware } from "effect-request-service"
import { fork, TestClock } from "#support/spelling.js"
import { answer, failure, inTurn, latch, settle } from "../../support/server.js"
import { effectShop, promiseShop } from "../../support/shop.js"
import { arrival, elapse, sleeping, until } from "../../support/time.js"

/** A service that notes the time at which each call is let through, and how many have ended. */
const limited = (options, handler, ...outer) =>
  Effect.gen(function* () {
    const state = { fired: [], ended: 0 }
    const hooks = {
      beforeFire: (_, { meta }) =>
        Effect.map(Clock.currentTimeMillis, (now) => state.fired.push(`${meta.name}@${now}`)),
      afterSuccess: () => state.ended++,
    }
    const { server, shop } = yield* effectShop(handler, {
      hooks,
      middleware: [...outer, Middleware.rateLimit(options)],
    })
    const startWith = (name, priority) => fork(shop.send("GET /open", {}, { meta: { name }, priority }))
    const start = (name) => startWith(name, undefined)
    return { server, shop, start, startWith, fired: state.fired, ended: (count) => until(() => state.ended === count) }
  })

it.effect("lets so many through in each window, in order", () =>
  Effect.gen(function* () {
    const { start, fired, ended } = yield* limited({ limit: 2, window: "5 seconds" })
    yield* Effect.forEach("abcde", start)
    for (const count of [2, 4]) yield* Effect.andThen(ended(count), elapse(5000))
    yield* ended(5)
    expect(fired).toEqual(["a@0", "b@0", "c@5000", "d@5000", "e@10000"])
  }),
)

it.effect("lets an urgent call pass even the first in line, which stays ahead of its equals", () =>
  Effect.gen(function* () {
    const { start, startWith, fired, ended } = yield* limited({ limit: 1 })
    yield* Effect.all([Effect.forEach("abc", start), ended(1), sleeping(1000)])
    yield* Effect.all([startWith("low", -1), startWith("high", 1), startWith("top", 2), settle])
    for (const count of [2, 3, 4, 5, 6]) yield* Effect.andThen(elapse(1000), ended(count))
    expect(fired).toEqual(["a@0", "top@1000", "high@2000", "b@3000", "c@4000", "low@5000"])
  }),
)

it.effect("with no options, allows ten in any second, also across the turn of one", () =>
  Effect.gen(function* () {
    const { start, fired, ended } = yield* limited()
    yield* TestClock.adjust(900)
    yield* Effect.forEach("abcdefghijk", start)
    yield* Effect.all([ended(10), elapse(1000), ended(11)])
    expect(fired.slice(-2)).toEqual(["j@900", "k@1900"])
  }),
)

it.effect.each([
  [100, 1100],
  [600, 1000],
])("counts a call whose reply took %i ms until %i ms", ([took, counted]) =>
  Effect.gen(function* () {
    const reply = latch()
    const { server, start, fired, ended } = yield* limited({ limit: 1 }, () => reply.opened.then(() => "fine"))
    yield* Effect.all([start("a"), arrival(server, 1), TestClock.adjust(took)])
    reply.open()
    yield* Effect.all([ended(1), start("b"), elapse(counted - took), ended(2)])
    expect(fired).toEqual(["a@0", `b@${counted}`])
  }),
)

it.effect("spends nothing on calls that are cancelled while they wait", () =>
  Effect.gen(function* () {
    const { start, fired, ended } = yield* limited({ limit: 1 })
    const [, b, c] = yield* Effect.forEach("abcd", start)
    yield* Effect.all([ended(1), Fiber.interruptAll([b, c]), elapse(1000), ended(2)])
    expect(fired).toEqual(["a@0", "d@1000"])
  }),
)

it.effect("makes every call wait when one is told to, and that one retries", () =>
  Effect.gen(function* () {
    const handler = inTurn(answer(429, "", { "retry-after": "20" }), "fine")
    const { start, fired, ended } = yield* limited({}, handler, Middleware.retry())
    yield* Effect.all([start("a"), sleeping(20_000), TestClock.adjust(5000), start("b"), start("c")])
    yield* Effect.all([elapse(15_000), ended(3)])
    expect(fired.toSorted()).toEqual(["a@0", "a@20000", "b@20000", "c@20000"])
  }),
)

it.effect("pauses for one window on a 429 that names no time", () =>
  Effect.gen(function* () {
    const { shop, start, fired, ended } = yield* limited({ window: 3000 }, inTurn(answer(429), "fine"))
    yield* Effect.all([Effect.flip(shop.send("GET /open")), start("b"), elapse(3000), ended(1)])
    expect(fired[1]).toBe("b@3000")
  }),
)

it.effect("fails at once while a pause is longer than the cap, and recovers", () =>
  Effect.gen(function* () {
    const { server, shop } = yield* limited({}, inTurn(answer(429, "", { "retry-after": "3600" }), "fine"))
    yield* Effect.flip(shop.send("GET /open"))
    expect(yield* Effect.flip(shop.send("GET /open"))).toMatchObject({ _tag: "RequestError", reason: "RateLimited" })
    expect(server.requests).toHaveLength(1)
    yield* TestClock.adjust("1 hour")
    expect((yield* shop.send("GET /open")).body).toBe("fine")
  }),
)

it("limits concurrent calls, and frees a place on failure", async () => {
  let [running, most] = [0, 0]
  const handler = async () => {
    most = Math.max(most, ++running)
    await new Promise(setImmediate)
    running--
    return answer(500)
  }
  const { server, shop } = await promiseShop(handler, { middleware: [Middleware.rateLimit({ concurrency: 1 })] })
  await Promise.all(Array.from({ length: 30 }, () => failure(shop.send("GET /open"))))
  expect([most, server.requests.length]).toEqual([1, 30])
})

it("throws on a limit that cannot work", () => {
  expect(() => Middleware.rateLimit({ limit: 0 })).toThrow("limit must be a whole number, 1 or more")
  expect(() => Middleware.rateLimit({ window: "soon" })).toThrow("window must be a positive duration")
})
