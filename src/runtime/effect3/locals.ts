/** Values that a fiber hands down to the effects and fibers inside it. */
import * as Effect from "effect/Effect"
import * as FiberRef from "effect/FiberRef"
import type { RunningFiber } from "./fibers.js"

export type Local<A> = FiberRef.FiberRef<A>

export const makeLocal = <A>(initial: A): Local<A> => FiberRef.unsafeMake(initial, { join: (parent) => parent })

export const localOf = <A>(fiber: RunningFiber, local: Local<A>): A => fiber.getFiberRef(local)

export const readLocal: <A>(local: Local<A>) => Effect.Effect<A> = FiberRef.get

export const withLocal = <A, E, R, Value>(
  effect: Effect.Effect<A, E, R>,
  local: Local<Value>,
  value: NoInfer<Value>,
): Effect.Effect<A, E, R> => Effect.locally(effect, local, value)

/** `withLocal` at less cost, for a value that does no harm if it stays set after `effect`. */
export const setLocal = <A, E, R, Value>(
  effect: Effect.Effect<A, E, R>,
  local: Local<Value>,
  value: NoInfer<Value>,
): Effect.Effect<A, E, R> => Effect.flatMap(FiberRef.set(local, value), () => effect)
