/** Runs an effect in a fiber of its own. */
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import { isInterrupted, originalError } from "#runtime/causes.js"
import {
  environmentOf,
  fork,
  forkPart,
  inheritFrom,
  interrupt,
  type RunningFiber,
  waitFor,
  withFiber,
} from "#runtime/fibers.js"
import type { RequestError } from "../errors.js"
import { aborted, onAbort, type Signal } from "./abort.js"

/** Starts an effect at once, with the services and locals of `parent`. Whoever starts it must see that it ends. */
export const forkFrom = <A, E>(parent: RunningFiber, effect: Effect.Effect<A, E>): RunningFiber<A, E> =>
  fork(environmentOf(parent), effect)

/** What a promise rejects with for this cause: the error or defect itself. */
export const rejectionOf = (cause: Cause.Cause<unknown>): unknown => originalError(Cause.squash(cause))

/**
 * Fails with `Aborted` when the signal fires, and without starting if it has. `effect` has ended when this ends, unless
 * this is interrupted and `goesOn` says so.
 */
export const abortable = <A, E, R>(
  effect: Effect.Effect<A, E, R>,
  target: string,
  signal: Signal,
  goesOn?: () => boolean,
): Effect.Effect<A, E | RequestError, R> => {
  if (!signal) return effect
  if (signal.aborted) return Effect.fail(aborted(target, signal))
  return withFiber<A, E | RequestError>((parent) =>
    waitFor<A, E | RequestError>((resume) => {
      const part = forkPart(parent, effect as Effect.Effect<A, E>) // the parent has its services
      const unwatch = onAbort(signal, () => interrupt(part))
      part.addObserver((exit) => {
        unwatch()
        if (exit._tag === "Success" || !isInterrupted(exit.cause)) resume(Effect.flatMap(inheritFrom(part), () => exit))
        else resume(signal.aborted ? Effect.fail(aborted(target, signal)) : exit)
      })
      return Effect.suspend(() => (goesOn?.() ? Effect.void : Effect.asVoid(Fiber.interrupt(part))))
    }),
  )
}
