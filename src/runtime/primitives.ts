/**
 * `acquireUseRelease`, `async` and `runFork` for the way of every call, built from undocumented parts of Effect.
 *
 * Effect's own versions of the first two assign a function literal to a property. V8 allocates such a function in its old generation,
 * where it keeps everything of its call alive until a full collection. That was a quarter of a small call's cost.
 */

import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as Fiber from "effect/Fiber"
import * as FiberId from "effect/FiberId"
import * as FiberRef from "effect/FiberRef"
import * as FiberRefs from "effect/FiberRefs"
import { constVoid } from "effect/Function"
import * as Runtime from "effect/Runtime"
import * as RuntimeFlags from "effect/RuntimeFlags"
import * as RuntimeFlagsPatch from "effect/RuntimeFlagsPatch"
import type { Scheduler } from "effect/Scheduler"
import type { AnyFiber } from "./fibers.js"

interface Instruction {
  effect_instruction_i0: unknown
  effect_instruction_i1: unknown
}

const Instruction = Effect.sync(constVoid).constructor as new (op: string) => Instruction

const instruction = <A, E, R>(
  op: "UpdateRuntimeFlags" | "Async",
  first: unknown,
  second: unknown,
): Effect.Effect<A, E, R> => {
  const made = new Instruction(op)
  made.effect_instruction_i0 = first
  made.effect_instruction_i1 = second
  return made as never
}

const UNINTERRUPTIBLE = RuntimeFlagsPatch.disable(RuntimeFlags.Interruption)
const INTERRUPTIBLE = RuntimeFlagsPatch.enable(RuntimeFlags.Interruption)

/** Calls `release` exactly once if it has called `acquire`, however `use` ends. */
export const bracket = <Held, A, E, R>(
  acquire: (fiber: AnyFiber) => Held,
  use: (held: Held) => Effect.Effect<A, E, R>,
  release: (held: Held, failed: boolean) => void,
): Effect.Effect<A, E, R> =>
  instruction("UpdateRuntimeFlags", UNINTERRUPTIBLE, (before: RuntimeFlags.RuntimeFlags) =>
    Effect.withFiberRuntime<A, E, R>((fiber) => {
      const held = acquire(fiber)
      const restored = RuntimeFlags.interruption(before) ? INTERRUPTIBLE : UNINTERRUPTIBLE
      return Effect.matchCauseEffect(
        instruction<A, E, R>("UpdateRuntimeFlags", restored, () => use(held)),
        {
          onSuccess: (value) => {
            release(held, false)
            return Exit.succeed(value)
          },
          onFailure: (cause) => {
            release(held, true)
            return Exit.failCause(cause)
          },
        },
      )
    }),
  )

/** Waits until `resume` is called. To undo something when the wait is interrupted, put it in a `bracket`. */
export const waitFor = <A, E = never>(
  register: (resume: (outcome: Effect.Effect<A, E>) => void) => void,
): Effect.Effect<A, E> => instruction("Async", register, FiberId.none)

const FiberRuntime = Effect.runFork(Effect.void).constructor as new <A, E>(
  id: FiberId.Runtime,
  refs: FiberRefs.FiberRefs,
  flags: RuntimeFlags.RuntimeFlags,
) => Fiber.RuntimeFiber<A, E> & { start(effect: Effect.Effect<A, E>): void }

/**
 * `Runtime.runFork`. With a runtime that has no state, it leaves the fiber out of Effect's set of root fibers, whose
 * discarded tables would keep each fiber and its result alive until a full collection.
 */
export const startFiber = <A, E>(
  runtime: Runtime.Runtime<never>,
  effect: Effect.Effect<A, E>,
  scheduler: Scheduler,
): Fiber.RuntimeFiber<A, E> => {
  if (runtime.fiberRefs.locals.size > 0 || runtime.context.unsafeMap.size > 0)
    return Runtime.runFork(runtime, effect, { scheduler })
  const id = FiberId.unsafeMake()
  const refs = new Map().set(FiberRef.currentScheduler, [[id, scheduler]])
  const fiber = new FiberRuntime<A, E>(id, FiberRefs.unsafeMake(refs), runtime.runtimeFlags)
  fiber.start(effect)
  return fiber
}
