import * as Effect from "effect/Effect"
import { RequestQueue } from "effect-request-service"
import PQueue from "p-queue"
import { serveJobs } from "../measure.js"

const QUEUES = {
  RequestQueue: () => {
    const queue = RequestQueue.make({ concurrency: 8 })
    return (task) => Effect.runPromise(queue.parallel(Effect.promise(task)))
  },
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
