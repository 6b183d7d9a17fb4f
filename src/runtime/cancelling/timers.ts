import * as Effect from "effect/Effect"
import { constVoid } from "effect/Function"
import { environmentOf, fork, interrupt, type RunningFiber } from "#runtime/fibers.js"
import { hasLiveClock, millisOf } from "#runtime/time.js"

/** Calls `ring` after so many milliseconds. Gives the function that cancels it. */
export type StartTimer = (millis: number, ring: () => void) => () => void

export const LONGEST_TIMER = 2 ** 31 - 1

const startLiveTimer: StartTimer = (millis, ring) => {
  if (millis > LONGEST_TIMER) return constVoid
  const timer = setTimeout(ring, millis)
  return () => clearTimeout(timer)
}

/** A real timer that does not keep the process alive. */
export const startBackgroundTimer: StartTimer = (millis, ring) => {
  const timer = setTimeout(ring, Math.min(millis, LONGEST_TIMER))
  timer.unref?.()
  return () => clearTimeout(timer)
}

const liveMillis = (): number => performance.now()

/** A fiber's clock, for measuring how long something takes. */
export const stopwatchOf = (fiber: RunningFiber): (() => number) => (hasLiveClock(fiber) ? liveMillis : millisOf(fiber))

/**
 * Timers on a fiber's clock: plain ones on the live clock, and sleeping fibers on any other, such as `TestClock`.
 * `Effect.timeout` would double the cost of a fast call.
 */
export const timersOf = (fiber: RunningFiber): StartTimer => {
  if (hasLiveClock(fiber)) return startLiveTimer
  const environment = environmentOf(fiber)
  return (millis, ring) => {
    if (millis > LONGEST_TIMER) return constVoid
    const sleeper = fork(environment, Effect.map(Effect.sleep(millis), ring))
    return () => interrupt(sleeper)
  }
}
