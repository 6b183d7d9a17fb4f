/** What a call holds is freed at the right moment, and in the right order. */
import { setTimeout as sleep } from "node:timers/promises"
import { expect, it, vi } from "@effect/vitest"
import { Effect, Logger, Schedule } from "effect"
import { Middleware, PromiseClient } from "effect-request-service"
import { forkDaemon, onlyLogger } from "#support/spelling.js"
import { answer, failure, hang, inTurn, latch } from "../support/server.js"
import { api, effectShop, promiseShop } from "../support/shop.js"

const PATIENT = { timeout: 30_000 }

/** A client whose requests are never answered, and what has happened to them. */
const unanswered = (options) => {
  const events = []
  let count = 0
  const fetch = (_, { signal }) => {
    const number = ++count
    events.push(`start ${number}`)
    return new Promise((_, reject) =>
      signal.addEventListener("abort", () => {
        events.push(`abort ${number}`)
        reject(signal.reason)
      }),
    )
  }
  const started = (count) => vi.waitFor(() => expect(events).toContain(`start ${count}`), PATIENT)
  return { events, started, shop: PromiseClient.make(api, { baseUrl: "http://shop.test", fetch, ...options }) }
}

it("work in the background that waits for its call's permit goes on when that call ends", async () => {
  const mayAnswer = latch()
  const accepted = { status: 202, statusText: "", headers: {}, url: "", body: new Uint8Array() }
  const inBackground = (request, next) =>
    Effect.andThen(
      forkDaemon(next(request)),
      Effect.as(
        Effect.promise(() => mayAnswer.opened),
        accepted,
      ),
    )
  const { server, shop } = await promiseShop(inTurn(answer(503), hang, {}), {
    queue: { concurrency: 1, releaseWhileWaiting: true },
  })
  const first = shop.send(
    "GET /open",
    {},
    { middleware: [inBackground, Middleware.retry({ schedule: Schedule.spaced(20) })] },
  )
  shop.send("GET /secure").catch(() => {})
  await server.received(2)
  await sleep(100) // for the retry's delay to pass
  mayAnswer.open()
  await first
  await vi.waitFor(
    () => expect(server.requests.map(({ path }) => path)).toEqual(["/open", "/secure", "/open"]),
    PATIENT,
  )
})

it("dispose has aborted every request and emptied the queue when it resolves, and calls fail in their order", async () => {
  const { events, started, shop } = unanswered()
  const failed = []
  const calls = [1, 2, 3].map((number) => shop.send("GET /open").catch(() => failed.push(number)))
  await started(3)
  await shop.dispose()
  expect([events.slice(3), shop.queue.running]).toEqual([["abort 1", "abort 2", "abort 3"], 0])
  await Promise.all(calls)
  expect(failed).toEqual([1, 2, 3])
})

it.each([
  ["the queue", { queue: { concurrency: 1 } }],
  ["a rate limit", { middleware: [Middleware.rateLimit({ concurrency: 1 })] }],
])("a cancelled request is aborted before the next call takes its place in %s", async (_, options) => {
  const { events, started, shop } = unanswered(options)
  const controller = new AbortController()
  const calls = [{ signal: controller.signal }, {}].map((each) => failure(shop.send("GET /open", {}, each)))
  await started(1)
  controller.abort()
  await started(2)
  expect(events).toEqual(["start 1", "abort 1", "start 2"])
  await Promise.all([shop.dispose(), ...calls])
})

it("a call settles only when the store of its rate limit has its permit back", async () => {
  let hasLeft = false
  const leave = () =>
    Effect.map(Effect.sleep(20), () => {
      hasLeft = true
    })
  const ask = () => Effect.succeed({ _tag: "Pass", recount: Effect.void, leave })
  const store = { open: () => ({ ask, pause: () => Effect.void }) }
  const { shop } = await promiseShop(undefined, { middleware: [Middleware.rateLimit({ concurrency: 1, store })] })
  await shop.send("GET /open")
  expect(hasLeft).toBe(true)
})

it.live("the queue logs every event of a call that has a signal through the caller's logger", () =>
  Effect.gen(function* () {
    const { shop } = yield* effectShop(undefined, { queue: { log: true } })
    const lines = []
    const logger = onlyLogger(Logger.make(({ message }) => lines.push(String(message))))
    yield* Effect.provide(shop.send("GET /open", {}, { signal: new AbortController().signal }), logger)
    expect(lines.map((line) => line.split(":")[0])).toEqual(["+ ADDED", "* FIRED", "- REMOVED"])
  }),
)
