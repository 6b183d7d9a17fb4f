import { expect, it } from "@effect/vitest"
import { Clock, Effect, Fiber, Logger, Schedule } from "effect"
import { Middleware } from "effect-request-service"
import { fork, onlyLogger, retryWhile, sleeps, TestClock } from "#support/spelling.js"
import { answer, drop, failure, hang, inTurn, settle } from "../../support/server.js"
import { effectShop, promiseShop } from "../../support/shop.js"
import { arrival, elapse, sleeping } from "../../support/time.js"

const atOnce = (options) => ({ middleware: [Middleware.retry({ schedule: Schedule.recurs(3), ...options })] })

it.each([408, 429, 500, 502, 503, 504])("repeats a GET after a %i", async (status) => {
  const { server, shop } = await promiseShop(inTurn(answer(status), "fine"), atOnce())
  expect((await shop.send("GET /open")).body).toBe("fine")
  expect(server.requests).toHaveLength(2)
})

it.each([400, 401, 404, 501])("does not repeat after a %i", async (status) => {
  const { server, shop } = await promiseShop(inTurn(answer(status), "fine"), atOnce())
  expect(await failure(shop.send("GET /open"))).toMatchObject({ status })
  expect(server.requests).toHaveLength(1)
})

it("repeats after a broken connection, but not after a veto or a reply that is too large", async () => {
  const { server, shop } = await promiseShop(inTurn(drop, "a long reply"), { ...atOnce(), maxResponseBytes: 5 })
  expect(await failure(shop.send("GET /open"))).toMatchObject({ reason: "TooLarge" })
  expect(server.requests).toHaveLength(2)
  let asked = 0
  await failure(shop.send("GET /open", {}, { hooks: { beforeFire: () => asked++ < 0 } }))
  expect(asked).toBe(1)
})

it.effect("with no options, backs off with jitter three times and then gives the last failure", () =>
  Effect.gen(function* () {
    const { server, shop } = yield* effectShop(() => answer(503), {
      middleware: [Middleware.retry()],
      timeout: Number.POSITIVE_INFINITY,
    })
    const call = yield* fork(Effect.flip(shop.send("GET /open")))
    for (const longest of [200, 400, 800]) {
      while ((yield* sleeps).length === 0) yield* settle
      const wait = (yield* sleeps)[0] - (yield* Clock.currentTimeMillis)
      expect(wait).toBeGreaterThanOrEqual(longest / 2)
      expect(wait).toBeLessThanOrEqual(longest)
      yield* TestClock.adjust(Math.ceil(wait))
    }
    expect(yield* Fiber.join(call)).toMatchObject({ status: 503 })
    expect(server.requests).toHaveLength(4)
  }),
)

it.effect("gives a retry after a timeout a fresh deadline and the whole body", () =>
  Effect.gen(function* () {
    const { server, shop } = yield* effectShop(inTurn(hang, hang, "saved"), { ...atOnce(), timeout: 1000 })
    const call = yield* fork(shop.send("PUT /open", { body: { a: 1 } }))
    for (const attempt of [1, 2]) {
      const { closed } = yield* arrival(server, attempt)
      yield* elapse(1000)
      yield* Effect.promise(() => closed)
    }
    expect((yield* Fiber.join(call)).body).toBe("saved")
    expect(server.requests.map(({ text }) => text)).toEqual(Array(3).fill('{"a":1}'))
  }),
)

it.effect.each(["7", new Date(7000).toUTCString()])("waits for a Retry-After of %s", (value) =>
  Effect.gen(function* () {
    const { server, shop } = yield* effectShop(inTurn(answer(429, "", { "retry-after": value }), "fine"), atOnce())
    const call = yield* fork(shop.send("GET /open"))
    yield* sleeping(7000)
    expect(server.requests).toHaveLength(1)
    yield* TestClock.adjust(7000)
    expect((yield* Fiber.join(call)).body).toBe("fine")
  }),
)

it("fails at once on a Retry-After past the cap", async () => {
  const { server, shop } = await promiseShop(() => answer(503, "", { "retry-after": "3600" }), atOnce())
  expect(await failure(shop.send("GET /open"))).toMatchObject({ _tag: "StatusError", status: 503 })
  expect(server.requests).toHaveLength(1)
})

it.each([
  ["is not repeated", {}, {}, 1],
  ["is repeated with the caller's idempotency key", {}, { headers: { "Idempotency-Key": "k" } }, 2],
  ["is repeated when the user opts in", { methods: ["POST"] }, {}, 2],
])("a POST that fails with 502 %s", async (_, options, input, attempts) => {
  const { server, shop } = await promiseShop(inTurn(answer(502), "fine"), atOnce(options))
  await shop.send("POST /open", input).catch(() => {})
  expect(server.requests).toHaveLength(attempts)
})

it("gives each write one idempotency key for all its attempts, and a read none", async () => {
  const { server, shop } = await promiseShop(inTurn(answer(502), "fine"), atOnce({ idempotencyKey: "X-Once" }))
  for (const target of ["POST /open", "POST /open", "GET /open"]) await shop.send(target)
  const [first, again, other, read] = server.requests.map(({ headers }) => headers["x-once"])
  expect(first).toMatch(/^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/)
  expect([again === first, other === first, read]).toEqual([true, false, undefined])
})

it("never sends a streamed body twice", async () => {
  const { server, shop } = await promiseShop(() => answer(503), atOnce())
  expect(await failure(shop.send("PUT /open", { body: new Blob(["x"]).stream() }))).toMatchObject({ status: 503 })
  expect(server.requests).toHaveLength(1)
})

it("counts attempts for each call, and shows the schedule what failed", async () => {
  const schedule = retryWhile((outcome) => outcome.status === 503)
  const { server, shop } = await promiseShop(
    ({ query }) => answer(Number(query.get("status"))),
    atOnce({ schedule, times: 2 }),
  )
  await Promise.all([503, 503, 500].map((status) => failure(shop.send("GET /open", { query: { status } }))))
  expect(server.requests).toHaveLength(3 + 3 + 1)
})

it("keeps a call's place in the queue through its retries", async () => {
  const { server, shop } = await promiseShop(inTurn(answer(503), "fine"), { ...atOnce(), queue: { concurrency: 1 } })
  await Promise.all([shop.send("GET /open"), shop.send("POST /open")])
  expect(server.requests.map(({ method }) => method)).toEqual(["GET", "GET", "POST"])
})

it.each([
  ["repeats what the usual rule would not", "GET /open", [409, 202, 200], ({ reply }) => reply.status !== 200, 3],
  ["stops what the usual rule would repeat", "GET /open", [503, 200], () => false, 1],
  ["leaves undefined to the usual rule", "GET /open", [503, 404, 200], () => undefined, 2],
  ["may be async", "GET /open", [503, 200], async () => false, 1],
  ["is bound by the schedule", "GET /open", [200], () => true, 4],
  ["cannot repeat a POST", "POST /open", [503, 200], () => true, 1],
])("when %s", async (_, target, statuses, when, attempts) => {
  const middleware = [Middleware.retry({ schedule: Schedule.recurs(3), when })]
  const { server, shop } = await promiseShop(inTurn(...statuses.map((status) => answer(status))), { middleware })
  await shop.safeSend(target)
  expect(server.requests).toHaveLength(attempts)
})

it("when cannot repeat a stream, and what it throws fails the call", async () => {
  const thrown = new Error("undecided")
  const middleware = [Middleware.retry({ when: () => Promise.reject(thrown) })]
  const { server, shop } = await promiseShop(() => answer(503), { middleware })
  expect(await failure(shop.send("PUT /open", { body: new Blob(["a"]).stream() }))).toMatchObject({ status: 503 })
  expect([await failure(shop.send("GET /open")), server.requests.length]).toEqual([thrown, 2])
})

it.effect("onRetry is told of each attempt that is repeated, and what it throws is only logged", () =>
  Effect.gen(function* () {
    const [told, logged] = [[], []]
    const onRetry = ({ attempt, delay, reply, error }, { target }) => {
      told.push([attempt, delay, reply?.status, error?.reason, target])
      throw new Error("no disk")
    }
    const handler = inTurn(drop, answer(429, "", { "retry-after": "7" }), answer(503))
    const middleware = [Middleware.retry({ schedule: Schedule.spaced(100), times: 2, onRetry })]
    const { shop } = yield* effectShop(handler, { middleware })
    const logger = onlyLogger(Logger.make(({ message }) => logged.push(String(message))))
    const call = yield* fork(Effect.provide(Effect.flip(shop.send("GET /open")), logger))
    yield* Effect.all([elapse(100), elapse(7000)])
    expect(yield* Fiber.join(call)).toMatchObject({ status: 503 })
    expect(told).toEqual([
      [1, 100, undefined, "Transport", "GET /open"],
      [2, 7000, 429, undefined, "GET /open"],
    ])
    expect(logged).toEqual(Array(2).fill("GET /open: onRetry failed"))
  }),
)
