/** Stops an effect from outside: at a deadline, or on a signal. */
import * as Cause from "effect/Cause"
import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as FiberId from "effect/FiberId"
import * as Runtime from "effect/Runtime"
import * as RuntimeFlags from "effect/RuntimeFlags"
import type { RequestError } from "../errors.js"
import { aborted, onAbort } from "../middleware/abort.js"

export type AnyFiber = Fiber.RuntimeFiber<unknown, unknown>

/** The default flags without fiber metrics, whose upkeep would cost as much as the fiber. */
export const LEAN_FLAGS: RuntimeFlags.RuntimeFlags = RuntimeFlags.make(
  RuntimeFlags.Interruption,
  RuntimeFlags.CooperativeYielding,
)

const runtimeOf = (fiber: AnyFiber): Runtime.Runtime<never> =>
  Runtime.make({ context: fiber.currentContext, fiberRefs: fiber.getFiberRefs(), runtimeFlags: LEAN_FLAGS })

const liveClock = Clock.make()
const LONGEST_TIMER = 2 ** 31 - 1

/** A plain timer on the live clock, and a sleeping fiber on any other, such as `TestClock`. Gives its cancellation. */
export const startTimer = (fiber: AnyFiber, millis: number, ring: () => void): (() => void) => {
  if (millis > LONGEST_TIMER) return () => {}
  const clock = Context.get(fiber.currentDefaultServices, Clock.Clock)
  if (clock.sleep === liveClock.sleep) {
    const timer = setTimeout(ring, millis)
    return () => clearTimeout(timer)
  }
  const sleeper = Runtime.runFork(runtimeOf(fiber), Effect.map(clock.sleep(Duration.millis(millis)), ring))
  return () => sleeper.unsafeInterruptAsFork(FiberId.none)
}

/**
 * Runs `effect` in a fiber that `watch` can stop with an error. `Effect.timeout` and `Effect.race` would do, at twice the
 * cost of a fast call. The fiber starts at once, and has ended when this effect ends.
 */
export const supervise = <A, E>(
  effect: Effect.Effect<A, E>,
  watch: (stop: (error: RequestError) => void, parent: AnyFiber) => () => void,
  updateRefs?: Runtime.RunForkOptions["updateRefs"],
): Effect.Effect<A, E | RequestError> =>
  Effect.withFiberRuntime<A, E | RequestError>((parent) =>
    Effect.async<A, E | RequestError>((resume) => {
      let stopped: RequestError | undefined
      const child = Runtime.runFork(runtimeOf(parent), effect, updateRefs && { updateRefs })
      const unwatch = watch((error) => {
        stopped = error
        child.unsafeInterruptAsFork(parent.id())
      }, parent)
      child.addObserver((exit) => {
        unwatch()
        resume(stopped && exit._tag === "Failure" && Cause.isInterrupted(exit.cause) ? Effect.fail(stopped) : exit)
      })
      return Effect.suspend(() => Effect.asVoid(Fiber.interrupt(child)))
    }),
  )

/** Fails with `Aborted` when the signal fires, and without starting if it has. */
export const abortable = <A, E>(
  effect: Effect.Effect<A, E>,
  target: string,
  signal: AbortSignal | null | undefined,
): Effect.Effect<A, E | RequestError> => {
  if (!signal) return effect
  if (signal.aborted) return Effect.fail(aborted(target, signal))
  return supervise(effect, (stop) => onAbort(signal, () => stop(aborted(target, signal))))
}
