/** Ties fibers to lifetimes: a lifetime that ends with an effect, and an effect that is cancelled with a lifetime. */
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import { isInterrupted, isInterruptedOnly, originalError } from "#runtime/causes.js"
import {
  type Environment,
  environmentOf,
  fork,
  inheritFrom,
  interrupt,
  type RunningFiber,
  waitFor,
  withFiber,
} from "#runtime/fibers.js"
import { forkPart, forkPinned, runPinned } from "#runtime/pinning.js"
import { RequestError } from "../../errors.js"
import { FAILED, Lifetime } from "./lifetime.js"

/** Starts an effect at once, with the services and locals of `parent`. Whoever starts it must see that it ends. */
export const forkFrom = <A, E>(parent: RunningFiber, effect: Effect.Effect<A, E>): RunningFiber<A, E> =>
  fork(environmentOf(parent), effect)

/** Ends a lifetime as an effect has ended. */
export const endWith = (lifetime: Lifetime, exit: Exit.Exit<unknown, unknown>): void =>
  lifetime.end(exit._tag === "Failure" ? FAILED : undefined)

/** Runs an effect in its caller's async context, with a lifetime that ends when the effect does, in any way. */
export const withLifetime = <A, E, R>(
  use: (lifetime: Lifetime, fiber: RunningFiber) => Effect.Effect<A, E, R>,
): Effect.Effect<A, E, R> =>
  withFiber((fiber) => {
    const lifetime = new Lifetime()
    return runPinned(
      fiber,
      () => use(lifetime, fiber),
      (exit) => endWith(lifetime, exit),
    )
  })

/** What a promise rejects with for this cause: the error or defect itself. */
export const rejectionOf = (cause: Cause.Cause<unknown>): unknown => originalError(Cause.squash(cause))

export const aborted = (target: string, stop: Lifetime | undefined): RequestError =>
  new RequestError({ target, reason: "Aborted", detail: "the call was aborted", cause: stop?.reason })

/** The one way to cancel: a fiber is interrupted when `stop` ends, and then counts as having failed with `Aborted`. */
export const interruptOn = <A, E>(
  stop: Lifetime | undefined,
  fiber: RunningFiber<A, E>,
  onExit: (exit: Exit.Exit<A, E>, isStopped: boolean) => void,
): void => {
  const forget = stop?.defer(() => interrupt(fiber))
  fiber.addObserver((exit) => {
    forget?.()
    onExit(exit, exit._tag === "Failure" && stop?.hasEnded === true && isInterrupted(exit.cause))
  })
}

/**
 * Fails with `Aborted` when `stop` ends, and without starting if it has. `effect` has ended when this ends, unless this is
 * interrupted and `goesOn` says so.
 */
export const abortable = <A, E, R>(
  effect: Effect.Effect<A, E, R>,
  target: string,
  stop: Lifetime | undefined,
  goesOn?: (part: RunningFiber) => boolean,
): Effect.Effect<A, E | RequestError, R> => {
  if (!stop) return effect
  if (stop.hasEnded) return Effect.fail(aborted(target, stop))
  return withFiber<A, E | RequestError>((parent) =>
    waitFor<A, E | RequestError>((resume) => {
      const part = forkPart(parent, effect as Effect.Effect<A, E>) // the parent has its services
      interruptOn(stop, part, (exit, isStopped) =>
        resume(isStopped ? Effect.fail(aborted(target, stop)) : Effect.flatMap(inheritFrom(part), () => exit)),
      )
      return Effect.suspend(() => (goesOn?.(part) ? Effect.void : Effect.asVoid(Fiber.interrupt(part))))
    }),
  )
}

/** `abortable` as a promise, for the fiber that `start` starts. It rejects with the error itself. */
export const fiberToPromise = <A>(
  start: () => RunningFiber<A, unknown>,
  target: string,
  stop: Lifetime | undefined,
): Promise<A> =>
  new Promise((resolve, reject) => {
    if (stop?.hasEnded) return reject(aborted(target, stop))
    interruptOn(stop, start(), (exit, isStopped) => {
      if (Exit.isSuccess(exit)) resolve(exit.value)
      else reject(isStopped || isInterruptedOnly(exit.cause) ? aborted(target, stop) : rejectionOf(exit.cause))
    })
  })

/**
 * Runs an effect in the caller's async context, until it or `stop` ends. On Effect 3 a fiber that has ended stays in memory
 * until a full collection, so the value, which may be a large reply, is taken out of its result.
 */
export const toPromise = <A>(
  environment: Environment,
  effect: Effect.Effect<A, unknown>,
  target: string,
  stop: Lifetime | undefined,
  /** Ends with the fiber, if that starts. */
  lifetime?: Lifetime,
): Promise<A> => {
  const boxed = Effect.map(effect, (value) => [value])
  const start = (): RunningFiber<Array<A>> => {
    const fiber = forkPinned(environment, boxed)
    if (lifetime) fiber.addObserver((exit) => endWith(lifetime, exit))
    return fiber
  }
  return fiberToPromise(start, target, stop).then((box) => box.pop() as A)
}
