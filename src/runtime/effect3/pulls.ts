/** Converts between a `Stream` and a `Pull`. */
import * as Chunk from "effect/Chunk"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Predicate from "effect/Predicate"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import type { Pull } from "../streams/reader.js"

/** An effect is a stream too. */
export const isStream = (value: unknown): value is Stream.Stream<unknown, unknown> =>
  Predicate.hasProperty(value, Stream.StreamTypeId)

export const toPull = <A, E>(stream: Stream.Stream<A, E>): Effect.Effect<Pull<A, E>, never, Scope.Scope> =>
  Effect.map(
    Stream.toPull(stream),
    Effect.matchEffect({
      onSuccess: (items) => Effect.succeed(Chunk.toReadonlyArray(items)),
      onFailure: (end) => (Option.isSome(end) ? Effect.fail(end.value) : Effect.succeed(undefined)),
    }),
  )

export const repeatPull = <A, E>(pull: Pull<A, E>): Stream.Stream<A, E> =>
  Stream.repeatEffectChunkOption(
    Effect.matchEffect(pull, {
      onSuccess: (items) => (items ? Effect.succeed(Chunk.unsafeFromArray(items)) : Effect.fail(Option.none())),
      onFailure: (error) => Effect.fail(Option.some(error)),
    }),
  )
