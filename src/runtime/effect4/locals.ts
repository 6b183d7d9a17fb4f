/** Values that a fiber hands down to the effects and fibers inside it. */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type { RunningFiber } from "./fibers.js"

export type Local<A> = Context.Reference<A>

let count = 0

/** A reference is known by its key, which must differ between two copies of this package too. */
export const makeLocal = <A>(initial: A): Local<A> =>
  Context.Reference<A>(`effect-request-service/${count++}/${Math.random()}`, { defaultValue: () => initial })

export const localOf = <A>(fiber: RunningFiber, local: Local<A>): A => fiber.getRef(local)

export const readLocal = <A>(local: Local<A>): Effect.Effect<A> => local

export const withLocal = <A, E, R, Value>(
  effect: Effect.Effect<A, E, R>,
  local: Local<Value>,
  value: NoInfer<Value>,
): Effect.Effect<A, E, R> => Effect.provideService(effect, local, value)

/** For a value that does no harm if it stays set after `effect`. Effect 4 has no cheaper way to set one. */
export const setLocal: typeof withLocal = withLocal
