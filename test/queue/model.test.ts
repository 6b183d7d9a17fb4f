import { expect, it } from "@effect/vitest"
import { Deferred, Effect, Exit, Fiber, FastCheck as fc } from "effect"
import { RequestQueue } from "effect-request-service"
import { settle } from "../support/server.js"

/** The rules, read as plainly as they can be: after each change, go down the list and start whoever may. */
class Model {
  live = []
  started = []
  outcomes = new Map()

  constructor(concurrency, capacity) {
    Object.assign(this, { concurrency, capacity })
  }

  get running() {
    return this.live.filter((task) => task.running)
  }

  submit(id, mode) {
    const task = { id, mode, running: false }
    this.live.push(task)
    this.start()
    if (!task.running && this.live.length - this.running.length > this.capacity) this.end(task, "full")
  }

  end(task, outcome) {
    this.live = this.live.filter((other) => other !== task)
    this.outcomes.set(task.id, outcome)
    this.start()
  }

  start() {
    for (const [index, task] of this.live.entries()) {
      if (task.running || this.running.length >= this.concurrency || (task.mode === "pending" && index > 0)) continue
      task.running = true
      this.started.push(task.id)
    }
  }
}

const outcomeOf = (exit) => {
  if (Exit.isSuccess(exit)) return "succeed"
  if (Exit.isInterrupted(exit)) return "cancel"
  return exit.cause.error.reason === "QueueFull" ? "full" : "fail"
}

const mode = fc.constantFrom("parallel", "pending")
const step = fc.oneof(
  fc.record({ action: fc.constant("submit"), mode, child: fc.option(mode) }),
  fc.record({ action: fc.constantFrom("succeed", "fail", "cancel"), pick: fc.nat() }),
)

it.live.prop(
  "the queue does what the model does, over any mix of modes, children, failures, cancellations and limits",
  {
    concurrency: fc.constantFrom(1, 2, 3, Number.POSITIVE_INFINITY),
    capacity: fc.constantFrom(0, 2, 1000),
    steps: fc.array(step, { minLength: 10, maxLength: 80, size: "max" }),
  },
  ({ concurrency, capacity, steps }) =>
    Effect.gen(function* () {
      const queue = yield* RequestQueue.make({ concurrency, capacity })
      const model = new Model(concurrency, capacity)
      const [started, outcomes, tasks] = [[], new Map(), new Map()]

      for (const [id, { action, mode, child, pick }] of steps.entries()) {
        if (action === "submit") {
          const gate = yield* Deferred.make()
          const work = Effect.zipRight(
            Effect.sync(() => started.push(id)),
            gate,
          )
          const fiber = yield* Effect.fork(queue[mode](child ? queue[child](work) : work))
          fiber.addObserver((exit) => outcomes.set(id, outcomeOf(exit)))
          tasks.set(id, { gate, fiber })
          model.submit(id, mode)
        } else {
          const candidates = action === "cancel" ? model.live : model.running
          const task = candidates[pick % candidates.length]
          if (!task) continue
          const { gate, fiber } = tasks.get(task.id)
          yield* action === "cancel" ? Fiber.interrupt(fiber) : Deferred[action](gate, {})
          model.end(task, action)
        }
        yield* settle
        expect(started).toEqual(model.started)
        expect(outcomes).toEqual(model.outcomes)
        expect([queue.running, queue.waiting]).toEqual([model.running.length, model.live.length - model.running.length])
      }

      yield* Fiber.interruptAll([...tasks.values()].map(({ fiber }) => fiber))
      expect([queue.running, queue.waiting]).toEqual([0, 0])
    }),
  { fastCheck: { seed: 7, numRuns: 300 } },
)
