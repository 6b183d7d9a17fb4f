import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import { RequestQueue } from "effect-request-service"
import PQueue from "p-queue"
import { serveJobs } from "../measure.js"

/** Only a call takes a priority, and its other steps would hide the queue's cost. So this submits as a call does. */
const withPriorities = (count) => () => {
  const { tasks } = RequestQueue.make({ concurrency: 8 })
  let submitted = 0
  return (task) => {
    const run = (turn) => Effect.andThen(tasks.waitForTurn(turn), Effect.promise(task))
    return Effect.runFork(tasks.submit("parallel", "", run, scattered(submitted++) % count))
  }
}

/** A different number for each index, in no order. */
const scattered = (index) => Math.imul(index, 0x9e3779b1) >>> 0

const ended = (fiber) => new Promise((resolve) => fiber.addObserver(resolve))

const finishing = (make) => () => {
  const submit = make()
  return (task) => ended(submit(task))
}

/** Cancels every second task, once all are waiting. */
const cancelling = (make) => () => {
  const submit = make()
  let submitted = 0
  return (task) => {
    const fiber = submit(task)
    if (submitted++ % 2) queueMicrotask(() => Effect.runFork(Fiber.interrupt(fiber)))
    return ended(fiber)
  }
}

const QUEUES = {
  RequestQueue: () => {
    const queue = RequestQueue.make({ concurrency: 8 })
    return (task) => Effect.runPromise(queue.parallel(Effect.promise(task)))
  },
  "5 priorities": finishing(withPriorities(5)),
  "5 priorities, half cancelled": cancelling(withPriorities(5)),
  "A priority each": finishing(withPriorities(Number.POSITIVE_INFINITY)),
  "A priority each, half cancelled": cancelling(withPriorities(Number.POSITIVE_INFINITY)),
  "Effect with no queue": () => (task) => Effect.runPromise(Effect.promise(task)),
  "p-queue": () => {
    const queue = new PQueue({ concurrency: 8 })
    return (task) => queue.add(task)
  },
}

/** Microseconds a task, over `total` tasks in batches of `size` that are all waiting before the first ends. */
const measure = async ({ size, total }) => {
  const began = performance.now()
  for (let done = 0; done < total; done += size) {
    const submit = QUEUES[process.argv[2]]()
    const gate = new Promise(setImmediate)
    await Promise.all(Array.from({ length: size }, () => submit(() => gate)))
  }
  return ((performance.now() - began) * 1000) / total
}

await measure({ size: 1000, total: 20_000 })
serveJobs(measure)
