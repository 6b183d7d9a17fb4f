import * as Metric from "effect/Metric"
import * as MetricBoundaries from "effect/MetricBoundaries"
import * as MetricLabel from "effect/MetricLabel"
import type { RunningFiber } from "#runtime/fibers.js"

export const histogram = (name: string, boundaries: ReadonlyArray<number>): Metric.Metric.Histogram<number> =>
  Metric.histogram(name, MetricBoundaries.fromIterable(boundaries))

export const labelled = <Type, Input, State>(
  metric: Metric.Metric<Type, Input, State>,
  labels: Readonly<Record<string, string>>,
): Metric.Metric<Type, Input, State> =>
  Metric.taggedWithLabels(
    metric,
    Object.entries(labels).map(([name, value]) => MetricLabel.make(name, value)),
  )

/** The function that sets a gauge from outside any fiber. Effect 3 has one registry, whatever the fiber. */
export const gaugeSetter = (
  name: string,
  labels: Readonly<Record<string, string>>,
  _fiber: RunningFiber,
): ((value: number) => void) => {
  const gauge = labelled(Metric.gauge(name), labels)
  return (value) => gauge.unsafeUpdate(value, [])
}
