import { describe, expect, it } from "@effect/vitest"
import { Deferred, Effect, Exit, Fiber, Logger, Stream } from "effect"
import { RequestQueue } from "effect-request-service"
import { fork, forkDaemon, onlyLogger } from "#support/spelling.js"
import { settle } from "../support/server.js"

/** Submits tasks that run until they are told to end. */
const bench = (options) =>
  Effect.map(RequestQueue.make(options), (queue) => {
    const started = []
    const submit = (mode, name) =>
      Effect.gen(function* () {
        const gate = yield* Deferred.make()
        const fiber = yield* fork(
          queue[mode](
            Effect.andThen(
              Effect.sync(() => started.push(name)),
              Deferred.await(gate),
            ),
          ),
        )
        yield* settle
        return {
          fiber,
          end: Effect.andThen(Deferred.succeed(gate, name), settle),
          cancel: Effect.andThen(Fiber.interrupt(fiber), settle),
        }
      })
    return { queue, started, submit }
  })

describe("RequestQueue", () => {
  it.effect("starts a parallel task while pending ones run and wait", () =>
    Effect.gen(function* () {
      const { queue, started, submit } = yield* bench()
      yield* submit("pending", "a")
      yield* submit("pending", "b")
      yield* submit("parallel", "c")
      expect(started).toEqual(["a", "c"])
      expect([queue.running, queue.waiting]).toEqual([2, 1])
    }),
  )

  it.effect("gives a freed permit to the pending task whose turn it is, not to a later parallel one", () =>
    Effect.gen(function* () {
      const { started, submit } = yield* bench({ concurrency: 1 })
      const first = yield* submit("parallel", "a")
      yield* submit("pending", "b")
      yield* submit("parallel", "c")
      yield* first.end
      expect(started).toEqual(["a", "b"])
    }),
  )

  it.effect("lets nobody jump ahead when a waiter is cancelled", () =>
    Effect.gen(function* () {
      const { queue, started, submit } = yield* bench()
      const first = yield* submit("pending", "a")
      const second = yield* submit("pending", "b")
      yield* submit("pending", "c")
      yield* second.cancel
      expect([started, queue.waiting]).toEqual([["a"], 1])
      yield* first.end
      expect(started).toEqual(["a", "c"])
    }),
  )

  it.effect("fails with QueueFull past its capacity, and takes tasks again once there is room", () =>
    Effect.gen(function* () {
      const { queue, submit } = yield* bench({ concurrency: 1, capacity: 1 })
      const first = yield* submit("parallel", "a")
      const second = yield* submit("parallel", "b")
      expect(yield* Effect.flip(queue.parallel(Effect.void))).toMatchObject({
        _tag: "RequestError",
        reason: "QueueFull",
      })
      yield* first.end
      yield* second.end
      expect(yield* queue.parallel(Effect.succeed(1))).toBe(1)
    }),
  )

  it.effect("frees the place of a task that dies", () =>
    Effect.gen(function* () {
      const queue = RequestQueue.make({ concurrency: 1 })
      expect(yield* Effect.exit(queue.pending(Effect.die("bug")))).toEqual(Exit.die("bug"))
      expect(yield* queue.pending(Effect.succeed(1))).toBe(1)
    }),
  )

  it.effect("runs a task inside a task in its parent's place, also through another queue", () =>
    Effect.gen(function* () {
      const [queue, other] = [RequestQueue.make({ concurrency: 1 }), RequestQueue.make({ concurrency: 1 })]
      const inner = queue.pending(queue.parallel(Effect.sync(() => queue.running)))
      expect(yield* queue.pending(other.pending(Effect.all([inner, inner], { concurrency: 2 })))).toEqual([1, 1])
    }),
  )

  it.effect("queues a child like anyone else once its parent has ended", () =>
    Effect.gen(function* () {
      const { queue, started, submit } = yield* bench()
      const go = yield* Deferred.make()
      yield* queue.pending(
        forkDaemon(Effect.andThen(Deferred.await(go), queue.pending(Effect.sync(() => started.push("child"))))),
      )
      const other = yield* submit("pending", "other")
      yield* Effect.andThen(Deferred.succeed(go, 1), settle)
      expect(started).toEqual(["other"])
      yield* other.end
      expect(started).toEqual(["other", "child"])
    }),
  )

  it.effect("keeps a place taken while a child that outlives its parent runs in it", () =>
    Effect.gen(function* () {
      const { queue, started, submit } = yield* bench({ concurrency: 1 })
      const gate = yield* Deferred.make()
      yield* queue.parallel(Effect.andThen(forkDaemon(queue.parallel(Deferred.await(gate))), settle))
      yield* submit("parallel", "next")
      expect(started).toEqual([])
      yield* Effect.andThen(Deferred.succeed(gate, 1), settle)
      expect(started).toEqual(["next"])
    }),
  )

  it.effect("logs and streams each task's three events", () =>
    Effect.gen(function* () {
      const lines = []
      const queue = yield* RequestQueue.make({ log: true })
      const events = yield* fork(Stream.runCollect(Stream.take(queue.events, 3)))
      yield* settle
      const logger = Logger.make(({ message }) => lines.push(String(message)))
      yield* Effect.provide(queue.pending(Effect.void), onlyLogger(logger))
      expect(lines).toEqual(["+ ADDED: 1", "* FIRED: 1 [type: pending]", "- REMOVED: 1"])
      expect([...(yield* Fiber.join(events))]).toEqual(
        ["Added", "Fired", "Removed"].map((_tag) => ({ _tag, id: "1", mode: "pending" })),
      )
    }),
  )

  it.each([
    { concurrency: 0 },
    { concurrency: 1.5 },
    { concurrency: Number.NaN },
    { capacity: -1 },
    { mode: "serial" },
  ])("throws on %o, naming the option", (options) =>
    expect(() => RequestQueue.make(options)).toThrow(Object.keys(options)[0]),
  )
})
