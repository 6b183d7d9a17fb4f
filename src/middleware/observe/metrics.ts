import * as Effect from "effect/Effect"
import * as Metric from "effect/Metric"
import { gaugeSetter, histogram, labelled } from "#middleware/instruments.js"
import { type RunningFiber, withFiber } from "#runtime/fibers.js"
import type { Call, Middleware } from "../../call/call.js"
import type { Tasks } from "../../queue/tasks.js"
import { checkOptions, OBJECT } from "../../settings.js"
import { passing } from "../policy.js"
import { reporting, serverAttributes } from "./outcome.js"

/** Options of `metrics`. */
export interface MetricsOptions {
  /** Labels to add to every metric, such as `{ service: "shop" }`. Default: none. */
  readonly labels?: Readonly<Record<string, string>> | undefined
}

// The buckets that OpenTelemetry advises, in seconds.
const BUCKETS = [0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.25, 0.5, 0.75, 1, 2.5, 5, 7.5, 10]

/** Each value of a label costs memory for good, and the targets of an API that is not described can be any number. */
const [MAX_TEMPLATES, MAX_PATHS] = [1000, 100]

/** The values that the metrics with the same `labels` have used. */
const usedValues = /* @__PURE__ */ new Map<string, Set<string>>()

/** The value, unless it is new and there are `most` already. */
const bounded = (name: string, value: string, most: number): string => {
  const used = usedValues.get(name) ?? new Set()
  usedValues.set(name, used)
  if (used.size < most) used.add(value)
  return used.has(value) ? value : "_OTHER"
}

/** A segment of a path that is a number, a UUID or a long hexadecimal number. */
const ID = /\/(\d+|(?=[a-f-]*\d)[\da-f-]{16,})(?=\/|$)/gi

const templateOf = (name: string, call: Call): string => {
  if (call.context?.().route.isDescribed) return call.route
  const hasPlaceholder = /\/[:{]/.test(call.route)
  const template = call.route.replace(ID, "/:id")
  return bounded(`${hasPlaceholder} ${name}`, template, hasPlaceholder ? MAX_TEMPLATES : MAX_PATHS)
}

const toLabels = (values: Readonly<Record<string, string | number | undefined>>): Record<string, string> =>
  Object.fromEntries(
    Object.entries(values).flatMap(([name, value]) => (value === undefined ? [] : [[name, `${value}`]])),
  )

/**
 * Records Effect metrics: the histogram `http.client.request.duration` and the counter `http.client.requests`, by
 * method, route, status and error type, and the gauge `http.client.queue.depth`, of calls that wait for their turn. The
 * histogram is also by server.
 *
 * The duration is in seconds, and has the label `unit`, from which Effect's exporters read that. It leaves out the wait
 * in the queue. A call that its caller cancels is no error.
 *
 * For an API without endpoint definitions, numbers and UUIDs in a route are written as `:id`. After 100 different
 * routes, or 1,000 that have placeholders, the label is `_OTHER`.
 */
export const metrics = (options: MetricsOptions = {}): Middleware => {
  checkOptions("metrics", options, { labels: OBJECT })
  const { labels = {} } = options
  const duration = histogram("http.client.request.duration", BUCKETS)
  const requests = Metric.counter("http.client.requests", { incremental: true })
  const name = JSON.stringify(labels)

  /** A queue is watched from its first call on, since it grows while no call gets as far as a middleware. */
  const watch = (queue: Tasks, fiber: RunningFiber): void => {
    if (queue.listeners.has(name)) return
    const setDepth = gaugeSetter("http.client.queue.depth", toLabels(labels), fiber)
    const sample = (): void => setDepth(queue.waiting)
    queue.listeners.set(name, sample)
    sample()
  }

  return passing((request, next, call) =>
    withFiber((fiber) => {
      const queue = call.context?.().task?.queue
      if (queue) watch(queue, fiber)
      return reporting(next(request), ({ status, errorType, isCancelled, millis }) => {
        const byCall = toLabels({
          ...labels,
          "http.request.method": request.method,
          "url.template": templateOf(name, call),
          "http.response.status_code": status,
          "error.type": isCancelled ? undefined : errorType,
        })
        const server = toLabels(serverAttributes(request.url))
        const isKnown = bounded(`server ${name}`, JSON.stringify(server), MAX_TEMPLATES) !== "_OTHER"
        // Effect's exporters take a metric's unit from the label of that name.
        const byServer = { ...byCall, ...(isKnown ? server : { "server.address": "_OTHER" }), unit: "s" }
        return Effect.andThen(
          Metric.update(labelled(duration, byServer), millis / 1000),
          Metric.update(labelled(requests, byCall), 1),
        )
      })
    }),
  )
}
