/**
 * Combinators that go on at once when an effect has already succeeded. Most steps of most calls have, and each turn of
 * the fiber's loop that is saved costs about as much as a step. Use them only in code that a fiber is running.
 */
import * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"

/** `Effect.succeed` gives an `Exit`, and nothing else that is an effect has this tag. */
export const isDone = <A, E, R>(effect: Effect.Effect<A, E, R>): effect is Exit.Success<A, E> =>
  (effect as Exit.Exit<A, E>)._tag === "Success"

export const andThen = <A, E, B, E2>(
  effect: Effect.Effect<A, E>,
  next: (value: A) => Effect.Effect<B, E2>,
): Effect.Effect<B, E | E2> => (isDone(effect) ? next(effect.value) : Effect.flatMap(effect, next))

export const mapBoth = <A, E, B, E2>(
  effect: Effect.Effect<A, E>,
  onSuccess: (value: A) => B,
  onFailure: (error: E) => E2,
): Effect.Effect<B, E2> =>
  isDone(effect) ? Effect.succeed(onSuccess(effect.value)) : Effect.mapBoth(effect, { onSuccess, onFailure })
