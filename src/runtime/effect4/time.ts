import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import type { RunningFiber } from "./fibers.js"

export type { Input as DurationInput } from "effect/Duration"

export const millisOf = (fiber: RunningFiber): (() => number) => {
  const clock = fiber.getRef(Clock.Clock)
  return () => clock.currentTimeMillisUnsafe()
}

/** Whether a fiber's time is real, and not that of a `TestClock` or the like. */
export const hasLiveClock = (fiber: RunningFiber): boolean =>
  fiber.getRef(Clock.Clock) === Context.get(Context.empty(), Clock.Clock)
