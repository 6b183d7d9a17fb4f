import { expect, it } from "@effect/vitest"
import { Effect, Fiber } from "effect"
import { RequestQueue } from "effect-request-service"
import { latch } from "../support/server.js"

it.effect("drains 100,000 waiting tasks in order", () =>
  Effect.gen(function* () {
    const queue = yield* RequestQueue.make({ concurrency: 1 })
    const first = latch()
    Effect.runFork(queue.pending(Effect.promise(() => first.opened)))
    const order = []
    const fibers = Array.from({ length: 100_000 }, (_, index) =>
      Effect.runFork(queue[index % 3 ? "parallel" : "pending"](Effect.sync(() => order.push(index)))),
    )
    expect(queue.waiting).toBe(100_000)
    first.open()
    yield* Fiber.await(fibers.at(-1))
    expect(order.filter((value, index) => value === index)).toHaveLength(100_000)
  }),
)

it.effect.each([1, 8, Number.POSITIVE_INFINITY])(
  "resumes 100,000 tasks that end at once, over %d permits",
  (concurrency) =>
    Effect.gen(function* () {
      const queue = yield* RequestQueue.make({ concurrency })
      queue.pause()
      const order = []
      const fibers = Array.from({ length: 100_000 }, (_, index) =>
        Effect.runFork(queue.parallel(Effect.sync(() => order.push(index)))),
      )
      expect(queue.waiting).toBe(100_000)
      queue.resume()
      yield* Fiber.await(fibers.at(-1))
      expect(order.filter((value, index) => value === index)).toHaveLength(100_000)
    }),
)
