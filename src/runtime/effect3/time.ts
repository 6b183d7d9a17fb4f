import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import type { RunningFiber } from "./fibers.js"

export type { DurationInput } from "effect/Duration"

const liveClock = Clock.make()

const clockOf = (fiber: RunningFiber): Clock.Clock => Context.unsafeGet(fiber.currentDefaultServices, Clock.Clock)

export const millisOf = (fiber: RunningFiber): (() => number) => {
  const clock = clockOf(fiber)
  return () => clock.unsafeCurrentTimeMillis()
}

/** Whether a fiber's time is real, and not that of a `TestClock` or the like. */
export const hasLiveClock = (fiber: RunningFiber): boolean => clockOf(fiber).sleep === liveClock.sleep
