import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import type { RunningFiber } from "./fibers.js"

export type { DurationInput } from "effect/Duration"

const liveClock = Clock.make()

/** Whether a fiber's time is real, and not that of a `TestClock` or the like. */
export const hasLiveClock = (fiber: RunningFiber): boolean =>
  Context.unsafeGet(fiber.currentDefaultServices, Clock.Clock).sleep === liveClock.sleep
