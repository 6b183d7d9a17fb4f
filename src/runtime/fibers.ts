/** Starts fibers, and stops them from outside: at a deadline, or on a signal. */

import * as Cause from "effect/Cause"
import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as FiberId from "effect/FiberId"
import * as FiberRef from "effect/FiberRef"
import * as FiberRefs from "effect/FiberRefs"
import * as Runtime from "effect/Runtime"
import * as RuntimeFlags from "effect/RuntimeFlags"
import type { RequestError } from "../errors.js"
import { aborted, onAbort, type Signal } from "./abort.js"

export type AnyFiber = Fiber.RuntimeFiber<unknown, unknown>

/** The default flags without fiber metrics, whose upkeep would cost as much as the fiber. */
export const LEAN_FLAGS: RuntimeFlags.RuntimeFlags = RuntimeFlags.make(
  RuntimeFlags.Interruption,
  RuntimeFlags.CooperativeYielding,
)

/** A runtime with the services and state that a fiber has now. */
export const runtimeOf = (fiber: AnyFiber): Runtime.Runtime<never> =>
  Runtime.make({ context: fiber.currentContext, fiberRefs: fiber.getFiberRefs(), runtimeFlags: LEAN_FLAGS })

/** Starts an effect at once, with the services and state of `parent`. Whoever starts it must see that it ends. */
export const forkFrom = <A, E>(
  parent: AnyFiber,
  effect: Effect.Effect<A, E>,
  options?: Runtime.RunForkOptions,
): Fiber.RuntimeFiber<A, E> => Runtime.runFork(runtimeOf(parent), effect, options)

/** `FiberRef.set` without a turn of the fiber's loop, through an undocumented method of the fiber. */
export const setFiberRef = <A>(fiber: AnyFiber, ref: FiberRef.FiberRef<A>, value: A): void =>
  (fiber as AnyFiber & { setFiberRef(ref: FiberRef.FiberRef<A>, value: A): void }).setFiberRef(ref, value)

/**
 * Starts an effect as a part of `parent`, which waits for it. It differs from running it there only in that it can be
 * interrupted alone: it sees the same `FiberRef`s, and what it sets is set in `parent` when it ends.
 */
export const forkInline = <A, E>(parent: AnyFiber, effect: Effect.Effect<A, E>): Fiber.RuntimeFiber<A, E> => {
  const before = parent.getFiberRefs()
  const child = forkFrom(parent, effect, { updateRefs: () => FiberRefs.delete(before, FiberRef.interruptedCause) })
  const inherit = (exit: Exit.Exit<A, E>): void => {
    if (exit._tag === "Failure" && Cause.isInterrupted(exit.cause)) return
    for (const [ref, [[, value]]] of child.getFiberRefs().locals) {
      const isOwn = ref === FiberRef.interruptedCause || ref === FiberRef.currentRuntimeFlags
      if (!isOwn && value !== FiberRefs.getOrDefault(before, ref)) setFiberRef(parent, ref, value)
    }
  }
  child.addObserver(inherit)
  return child
}

const liveClock = Clock.make()
const LONGEST_TIMER = 2 ** 31 - 1

/**
 * A plain timer on the live clock, and a sleeping fiber on any other, such as `TestClock`. Gives its cancellation.
 * `Effect.timeout` would double the cost of a fast call.
 */
export const startTimer = (fiber: AnyFiber, millis: number, ring: () => void): (() => void) => {
  if (millis > LONGEST_TIMER) return () => {}
  const clock = Context.unsafeGet(fiber.currentDefaultServices, Clock.Clock)
  if (clock.sleep === liveClock.sleep) {
    const timer = setTimeout(ring, millis)
    return () => clearTimeout(timer)
  }
  const sleeper = forkFrom(fiber, Effect.map(clock.sleep(Duration.millis(millis)), ring))
  return () => sleeper.unsafeInterruptAsFork(FiberId.none)
}

/** Fails with `Aborted` when the signal fires, and without starting if it has. `effect` has ended when this ends. */
export const abortable = <A, E, R>(
  effect: Effect.Effect<A, E, R>,
  target: string,
  signal: Signal,
): Effect.Effect<A, E | RequestError, R> => {
  if (!signal) return effect
  if (signal.aborted) return Effect.fail(aborted(target, signal))
  return Effect.withFiberRuntime<A, E | RequestError>((parent) =>
    Effect.async<A, E | RequestError>((resume) => {
      const child = forkInline(parent, effect as Effect.Effect<A, E>) // the parent has its services
      const unwatch = onAbort(signal, () => child.unsafeInterruptAsFork(parent.id()))
      child.addObserver((exit) => {
        unwatch()
        const stopped = signal.aborted && exit._tag === "Failure" && Cause.isInterrupted(exit.cause)
        resume(stopped ? Effect.fail(aborted(target, signal)) : exit)
      })
      return Effect.suspend(() => Effect.asVoid(Fiber.interrupt(child)))
    }),
  )
}
