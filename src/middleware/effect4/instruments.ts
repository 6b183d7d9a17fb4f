import * as Context from "effect/Context"
import * as Metric from "effect/Metric"
import type { RunningFiber } from "#runtime/fibers.js"

export { withAttributes as labelled } from "effect/Metric"

export const histogram = (name: string, boundaries: ReadonlyArray<number>): Metric.Histogram<number> =>
  Metric.histogram(name, { boundaries: Metric.boundariesFromIterable(boundaries) })

/** The function that sets a gauge from outside any fiber, in the registry of this fiber. */
export const gaugeSetter = (
  name: string,
  labels: Readonly<Record<string, string>>,
  fiber: RunningFiber,
): ((value: number) => void) => {
  const gauge = Metric.gauge(name, { attributes: labels })
  const context = Context.make(Metric.MetricRegistry, fiber.getRef(Metric.MetricRegistry))
  return (value) => gauge.updateUnsafe(value, context)
}
