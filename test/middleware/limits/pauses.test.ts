import { expect, it } from "@effect/vitest"
import { Clock, Effect, Fiber, Schedule } from "effect"
import { Middleware } from "effect-request-service"
import { fork } from "#support/spelling.js"
import { answer, failure, inTurn } from "../../support/server.js"
import { effectShop, promiseShop } from "../../support/shop.js"
import { elapse } from "../../support/time.js"

// The server's clock, which is far from the test's.
const NOW = 1_700_000_000_000
const date = new Date(NOW).toUTCString()
const spent = (reset, prefix = "x-ratelimit") => ({
  date,
  [`${prefix}-remaining`]: "0",
  [`${prefix}-reset`]: `${reset}`,
})

const PAUSES = [
  [403, { "retry-after": "7" }],
  [403, spent(NOW / 1000 + 7)],
  [429, spent(NOW / 1000 + 7)],
  [429, spent(NOW + 7000, "x-rate-limit")],
  [429, spent(7, "ratelimit")],
  [429, { ...spent(30), "retry-after": "7" }],
  [429, { date, "retry-after": new Date(NOW + 7000).toUTCString() }],
  [429, { ratelimit: '"api";r=0;t=7' }],
  [429, { ratelimit: '"day;r=0;t=9, all"; r=50; t=900; pk=:YQ==:, "second"; r=0; t=1, "minute"; t=7; r=0' }],
  [403, { ratelimit: "api;r=0;t=7" }],
  [429, { ratelimit: "limit=100, remaining=0, reset=7" }],
  [429, { "ratelimit-remaining": "0;w=60", "ratelimit-reset": "7;w=60" }],
  [429, { ...spent(30), "x-ratelimit-remaining": "0.0", "x-ratelimit-reset-after": "7.000" }],
  [429, { "x-ratelimit-remaining-tokens": "0", "x-ratelimit-reset-tokens": "0m6.5s500ms" }],
  [429, { "retry-after-ms": "7000" }],
  [503, { "retry-after-ms": "7000.0", "retry-after": "30" }],
  [429, { "retry-after-ms": "-1", "retry-after": "7" }],
  [429, { date, "retry-after": "Tue, 14 Nov 2023 22:13:27 UTC" }],
  [503, { date, "retry-after": "Tue Nov 14 22:13:27 2023" }],
]

const retry = () => Middleware.retry({ schedule: Schedule.recurs(3) })

it.effect.each(PAUSES)("a retry waits for %j", ([status, headers]) =>
  Effect.gen(function* () {
    const { server, shop } = yield* effectShop(inTurn(answer(status, "", headers), "fine"), { middleware: [retry()] })
    const call = yield* fork(shop.send("GET /open"))
    yield* elapse(7000)
    expect([(yield* Fiber.join(call)).body, server.requests.length]).toEqual(["fine", 2])
  }),
)

it.effect.each(PAUSES)("a rate limit pauses other calls for %j", ([status, headers]) =>
  Effect.gen(function* () {
    const { shop } = yield* effectShop(inTurn(answer(status, "", headers), "fine"), {
      middleware: [Middleware.rateLimit()],
    })
    yield* Effect.flip(shop.send("GET /open"))
    const other = yield* fork(Effect.andThen(shop.send("GET /open"), Clock.currentTimeMillis))
    yield* elapse(7000)
    expect(yield* Fiber.join(other)).toBe(7000)
  }),
)

it.each([
  ["a plain 403", {}, "StatusError"],
  ["a 403 with quota left", { ...spent(7), "x-ratelimit-remaining": "10" }, "StatusError"],
  ["a 403 with a RateLimit that is not spent", { ratelimit: '"api";r=10;t=7' }, "StatusError"],
  ["a reset past maxRetryAfter", spent(NOW / 1000 + 600), "RequestError"],
])("%s is not retried", async (_, headers, later) => {
  const { shop } = await promiseShop(inTurn(answer(403, "", headers), answer(404)), {
    middleware: [retry(), Middleware.rateLimit()],
  })
  expect((await failure(shop.send("GET /open"))).status).toBe(403)
  expect((await failure(shop.send("GET /open")))._tag).toBe(later)
})
