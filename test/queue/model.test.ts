import { expect, it } from "@effect/vitest"
import { Cause, Deferred, Effect, Exit, Fiber } from "effect"
import { Api, RequestQueue, RequestService } from "effect-request-service"
import * as fc from "fast-check"
import * as FetchHttpClient from "#http/FetchHttpClient"
import { fork, isInterruption } from "#support/spelling.js"
import { settle } from "../support/server.js"

/** The rules, read as plainly as they can be: after each change, start the highest of those who may, while there is a permit. */
class Model {
  live = []
  paused = false
  started = []
  outcomes = new Map()

  constructor(concurrency, capacity) {
    Object.assign(this, { concurrency, capacity })
  }

  get running() {
    return this.live.filter((task) => task.running)
  }

  submit(id, mode, priority = 0) {
    const task = { id, mode, priority, running: false }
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
    const able = this.live.filter((task, index) => !task.running && (task.mode === "parallel" || index === 0))
    for (const task of able.sort((one, other) => other.priority - one.priority)) {
      if (this.paused || this.running.length >= this.concurrency) return
      task.running = true
      this.started.push(task.id)
    }
  }
}

const outcomeOf = (exit) => {
  if (Exit.isSuccess(exit)) return "succeed"
  const error = Cause.squash(exit.cause)
  if (isInterruption(error)) return "cancel"
  return error.reason === "QueueFull" ? "full" : "fail"
}

const mode = fc.constantFrom("parallel", "pending")
const priority = fc.oneof(fc.constantFrom(undefined, 0, 1, Number.POSITIVE_INFINITY), fc.integer({ min: -20, max: 20 }))
const step = fc.oneof(
  { weight: 6, arbitrary: fc.record({ action: fc.constant("submit"), mode, priority, child: fc.option(mode) }) },
  { weight: 4, arbitrary: fc.record({ action: fc.constantFrom("succeed", "fail", "cancel"), pick: fc.nat() }) },
  { weight: 1, arbitrary: fc.record({ action: fc.constantFrom("pause", "resume", "resume") }) },
)

const runs = fc.record({
  concurrency: fc.constantFrom(1, 2, 3, Number.POSITIVE_INFINITY),
  capacity: fc.constantFrom(0, 2, 1000),
  steps: fc.array(step, { minLength: 10, maxLength: 80, size: "max" }),
})

const api = Api.make({ "GET /work": {} })

/** Only a call has a priority. Its middleware does the work, and ends the call before anything is sent. */
const asCall = (service, work, options) =>
  service.send("GET /work", {}, { ...options, middleware: [() => Effect.andThen(work, Effect.fail("done"))] }).pipe(
    Effect.catchIf(
      (error) => error === "done",
      () => Effect.void,
    ),
  )

const play = ({ concurrency, capacity, steps }) =>
  Effect.gen(function* () {
    const queue = yield* RequestQueue.make({ concurrency, capacity })
    const shop = yield* RequestService.make(api, { baseUrl: "http://127.0.0.1", queue })
    const model = new Model(concurrency, capacity)
    const [started, outcomes, tasks] = [[], new Map(), new Map()]

    for (const [id, { action, mode, priority, child, pick }] of steps.entries()) {
      if (action === "submit") {
        const gate = yield* Deferred.make()
        const work = Effect.andThen(
          Effect.sync(() => started.push(id)),
          Deferred.await(gate),
        )
        const task = child ? queue[child](work) : work
        const fiber = yield* fork(priority === undefined ? queue[mode](task) : asCall(shop, task, { mode, priority }))
        fiber.addObserver((exit) => outcomes.set(id, outcomeOf(exit)))
        tasks.set(id, { gate, fiber })
        model.submit(id, mode, priority)
      } else if (action === "pause" || action === "resume") {
        queue[action]()
        model.paused = action === "pause"
        model.start()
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
      expect(queue.paused).toBe(model.paused)
      expect(outcomes).toEqual(model.outcomes)
      expect([queue.running, queue.waiting]).toEqual([model.running.length, model.live.length - model.running.length])
    }

    yield* Fiber.interruptAll([...tasks.values()].map(({ fiber }) => fiber))
    expect([queue.running, queue.waiting]).toEqual([0, 0])
  })

it("the queue does what the model does, over any mix of modes, priorities, pauses, children, failures, cancellations and limits", () =>
  fc.assert(
    fc.asyncProperty(runs, (run) => Effect.runPromise(Effect.provide(play(run), FetchHttpClient.layer))),
    { seed: 7, numRuns: 300 },
  ))
