import { expect, it } from "@effect/vitest"
import { Effect, Fiber } from "effect"
import { Middleware } from "effect-request-service"
import { fork, TestClock } from "#support/spelling.js"
import { answer, failure, hang, inTurn, settle } from "../../support/server.js"
import { effectShop, promiseShop } from "../../support/shop.js"
import { arrival, elapse, sleeping } from "../../support/time.js"

const byTenant = (options) => ({ middleware: [Middleware.rateLimit({ key: ({ meta }) => meta.tenant, ...options })] })

const tenants = (handler, options) =>
  Effect.map(effectShop(handler, byTenant(options)), ({ server, shop }) => ({
    server,
    as: (tenant) => shop.send("GET /open", { query: { tenant } }, { meta: { tenant } }),
    sent: () => server.requests.map(({ query }) => query.get("tenant")).join(""),
  }))

it.effect("each key has its own rate", () =>
  Effect.gen(function* () {
    const { as, sent } = yield* tenants(undefined, { limit: 2, window: 1000 })
    yield* Effect.forEach("aa", as)
    const third = yield* fork(as("a"))
    yield* Effect.andThen(sleeping(1000), Effect.forEach("bbc", as))
    yield* Effect.andThen(TestClock.adjust(1000), Fiber.join(third))
    expect(sent()).toBe("aabbca")
  }),
)

it.effect("each key has its own concurrency", () =>
  Effect.gen(function* () {
    const { server, as, sent } = yield* tenants(inTurn(hang, {}), { concurrency: 1 })
    const first = yield* fork(as("a"))
    yield* arrival(server, 1)
    const second = yield* fork(as("a"))
    yield* Effect.forEach("bb", as)
    yield* Effect.andThen(Fiber.interrupt(first), Fiber.join(second))
    expect(sent()).toBe("abba")
  }),
)

it.effect("one key's 429 holds up no other, and its pause outlasts the key's last call", () =>
  Effect.gen(function* () {
    const { as, sent } = yield* tenants(inTurn(answer(429, "", { "retry-after": "30" }), {}))
    yield* Effect.flip(as("a"))
    for (const tenant of "bcd") yield* Effect.andThen(as(tenant), TestClock.adjust(5000))
    const paused = yield* fork(as("a"))
    yield* Effect.andThen(elapse(15_000), Fiber.join(paused))
    expect(sent()).toBe("abcda")
  }),
)

it("the calls that hooks make under another key keep to its concurrency, even when two keys call each other", async () => {
  const [running, most] = [{ a: 0, b: 0, c: 0 }, []]
  const handler = async ({ query }) => {
    most.push(++running[query.get("tenant")])
    await new Promise(setImmediate)
    return [running[query.get("tenant")]--]
  }
  const as = (client, tenant, inner) => client.send("GET /open", { query: { tenant } }, { meta: { tenant, inner } })
  const beforeFire = async (_, call) => void (call.meta.inner && (await as(call, call.meta.inner)))
  const { shop } = await promiseShop(handler, { ...byTenant({ concurrency: 1 }), hooks: { beforeFire } })
  await Promise.all([as(shop, "a", "b"), as(shop, "b", "a"), as(shop, "c", "b")])
  expect(most).toEqual(Array(6).fill(1))
})

/** A store that lets every call pass, and tells how many of the limiters that it has opened are still in memory. */
const watchedStore = () => {
  const opened = []
  const permit = { _tag: "Pass", recount: Effect.void, leave: () => Effect.void }
  const open = () => {
    const limiter = { ask: () => Effect.succeed(permit), pause: () => Effect.void }
    opened.push(new WeakRef(limiter))
    return limiter
  }
  const kept = Effect.map(settle, () => {
    globalThis.gc()
    return opened.filter((each) => each.deref()).length
  })
  return { store: { open }, kept }
}

it.effect.each([
  ["at the next call", (as) => as("last")],
  ["by a timer, when no call comes", () => Effect.void],
])("idle keys are freed %s", ([, then]) =>
  Effect.gen(function* () {
    const { store, kept } = watchedStore()
    const { as } = yield* tenants(undefined, { store, window: 50 })
    yield* Effect.forEach(Array(100).keys(), (tenant) => as(`${tenant}`))
    expect(yield* kept).toBeGreaterThanOrEqual(100)
    yield* Effect.andThen(TestClock.adjust(50), then(as))
    // A socket may still hold the context of the call that opened it.
    while ((yield* kept) > 10) yield* settle
  }),
)

it("a key that is no string fails its call, and so does what the function throws", async () => {
  const thrown = new Error("no tenant")
  const { server, shop } = await promiseShop()
  for (const tenant of [undefined, Promise.resolve("a")])
    expect(await failure(shop.send("GET /open", {}, { ...byTenant(), meta: { tenant } }))).toMatchObject({
      reason: "InvalidCall",
      message: expect.stringContaining("the key of rateLimit must give a string"),
    })
  expect(
    await failure(
      shop.send(
        "GET /open",
        {},
        byTenant({
          key: () => {
            throw thrown
          },
        }),
      ),
    ),
  ).toBe(thrown)
  expect(server.requests).toEqual([])
  expect(() => Middleware.rateLimit({ key: "tenant" })).toThrow("key must be a function")
})
