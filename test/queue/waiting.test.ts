import { describe, expect, it } from "@effect/vitest"
import { Effect, Fiber, Schedule } from "effect"
import { Middleware } from "effect-request-service"
import { fork, TestClock } from "#support/spelling.js"
import { answer, inTurn, latch, settle } from "../support/server.js"
import { effectShop, promiseShop } from "../support/shop.js"
import { arrival, elapse, sleeping, until } from "../support/time.js"

const namesAt = (server) => server.requests.map(({ query, path }) => query.get("name") ?? path).join(" ")

describe("releaseWhileWaiting", () => {
  const releasing = (handler, middleware) =>
    Effect.map(
      effectShop(handler, { middleware, queue: { concurrency: 1, releaseWhileWaiting: true } }),
      ({ server, shop }) => ({
        server,
        shop,
        send: (name, options) => shop.send("GET /open", { query: { name } }, options),
      }),
    )
  const retry = () => Middleware.retry({ schedule: Schedule.spaced(1000) })

  it.effect("lets other calls run during the wait for a retry, but no pending one", () =>
    Effect.gen(function* () {
      const { server, shop, send } = yield* releasing(inTurn(answer(503), {}), [retry()])
      const first = yield* fork(send("first"))
      yield* sleeping(1000)
      const pending = yield* fork(send("pending", { mode: "pending" }))
      yield* Effect.andThen(settle, send("other"))
      expect(shop.queue).toMatchObject({ running: 0, waiting: 2 })
      yield* Effect.all([TestClock.adjust(1000), Fiber.join(first), Fiber.join(pending)])
      expect(namesAt(server)).toBe("first other first pending")
    }),
  )

  it.effect("has calls come back in order, only to a free permit, and ahead of those that have not begun", () =>
    Effect.gen(function* () {
      const gate = latch()
      const handler = inTurn(answer(503), answer(503), () => gate.opened.then(() => ({})), {})
      const { server, shop, send } = yield* releasing(handler, [retry()])
      const calls = []
      for (const name of ["a", "b", "slow", "new"]) {
        calls.push(yield* fork(send(name)))
        yield* name.length > 1 ? settle : Effect.andThen(sleeping(1000), TestClock.adjust(1))
      }
      yield* Effect.all([arrival(server, 3), TestClock.adjust(1000), settle])
      expect([namesAt(server), shop.queue.running]).toEqual(["a b slow", 1])
      gate.open()
      yield* Effect.forEach(calls, Fiber.join)
      expect(namesAt(server)).toBe("a b slow a b new")
    }),
  )

  it.effect("keeps a paused tenant from holding the permits of the others", () =>
    Effect.gen(function* () {
      const handler = inTurn(answer(429, "", { "retry-after": "30" }), {})
      const { server, shop, send } = yield* releasing(handler, [Middleware.rateLimit({ key: ({ meta }) => meta.name })])
      const as = (name) => send(name, { meta: { name } })
      yield* Effect.flip(as("a"))
      const [kept, cancelled] = [yield* fork(as("a")), yield* fork(as("a"))]
      yield* Effect.all([until(() => shop.queue.waiting === 2), as("b"), Fiber.interrupt(cancelled)])
      yield* Effect.andThen(elapse(30_000), Fiber.join(kept))
      expect([namesAt(server), shop.queue.running, shop.queue.waiting]).toEqual(["a b a", 0, 0])
    }),
  )

  it.effect.each([
    ["a call", (send) => send("same")],
    [
      "a call that a hook makes",
      (send) => send("outer", { hooks: { updateRequest: () => Effect.as(send("same"), undefined) } }),
    ],
  ])("does not deadlock when %s asks for what a waiting request will share", ([, second]) =>
    Effect.gen(function* () {
      const { shop, send } = yield* releasing(inTurn(answer(503), {}), [Middleware.dedupe(), retry()])
      const first = yield* fork(send("same"))
      yield* sleeping(1000)
      const other = yield* fork(second(send))
      yield* Effect.all([settle, TestClock.adjust(1000), Fiber.join(first), Fiber.join(other)])
      expect(shop.queue).toMatchObject({ running: 0, waiting: 0 })
    }),
  )
})

it("under releaseWhileWaiting, a shared request has a permit after its first caller is cancelled", async () => {
  const options = { middleware: [Middleware.dedupe()], queue: { concurrency: 2, releaseWhileWaiting: true } }
  const gate = latch()
  const { server, shop } = await promiseShop(() => gate.opened.then(() => ({})), options)
  const controller = new AbortController()
  const calls = [shop.safeSend("GET /open", {}, { signal: controller.signal }), shop.send("GET /open")]
  const { closed } = await server.received(1)
  controller.abort()
  await Promise.all([closed, server.received(2)])
  expect(shop.queue).toMatchObject({ running: 1, waiting: 0 })
  gate.open()
  expect((await Promise.all(calls))[1].status).toBe(200)
})

it("a call that has released its permit leaves it to the next, whatever the capacity", async () => {
  const told = latch()
  const middleware = [Middleware.retry({ schedule: Schedule.spaced("1 hour"), onRetry: told.open })]
  const queue = { concurrency: 1, capacity: 0, releaseWhileWaiting: true }
  const { shop } = await promiseShop(inTurn(answer(503), {}), { middleware, queue })
  shop.safeSend("GET /open")
  await told.opened.then(() => new Promise(setImmediate))
  expect((await shop.send("GET /open")).status).toBe(200)
})

describe("two updateRequest hooks that await one call.send", () => {
  /** The call that is named `starter` makes the shared call, and the other awaits it. */
  const sharing = (starter) => {
    const token = latch()
    const updateRequest = async ({ query }, call) => {
      if (query?.name === starter) token.open(call.send("POST /token"))
      if (query) await token.opened
    }
    return { queue: { concurrency: 1 }, hooks: { updateRequest } }
  }

  it.each([
    ["the second has a higher priority", "a", { priority: 1 }, "/token b a"],
    ["the second makes that call", "b", {}, "/token a b"],
    ["the second is pending, and makes that call", "b", { mode: "pending" }, "/token a b"],
  ])("both finish when %s", async (_, starter, options, order) => {
    let [running, most] = [0, 0]
    const handler = async () => {
      most = Math.max(most, ++running)
      await new Promise(setImmediate)
      return [running--]
    }
    const { server, shop } = await promiseShop(handler, sharing(starter))
    const send = (name, more) => shop.send("GET /open", { query: { name } }, more)
    await Promise.all([shop.send("GET /secure"), send("a"), send("b", options)])
    expect([namesAt(server), most]).toEqual([`/secure ${order}`, 1])
    expect(shop.queue).toMatchObject({ running: 0, waiting: 0 })
  })

  it("the second finishes when the first is cancelled", async () => {
    const { server, shop } = await promiseShop(undefined, sharing("a"))
    const controller = new AbortController()
    shop.queue.pause()
    const first = shop
      .send("GET /open", { query: { name: "a" } }, { signal: controller.signal })
      .catch(({ reason }) => reason)
    const second = shop.send("GET /open", { query: { name: "b" } }, { priority: 1 })
    controller.abort()
    expect(await first).toBe("Aborted")
    shop.queue.resume()
    await second
    expect([namesAt(server), shop.queue.running, shop.queue.waiting]).toEqual(["/token b", 0, 0])
  })
})
