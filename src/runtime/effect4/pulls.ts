/** Converts between a `Stream` and a `Pull`. */
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import type { Pull } from "../streams/reader.js"

export const isStream = (value: unknown): value is Stream.Stream<unknown, unknown> => Stream.isStream(value)

export const toPull = <A, E>(stream: Stream.Stream<A, E>): Effect.Effect<Pull<A, E>, never, Scope.Scope> =>
  Effect.map(
    Stream.toPull(stream),
    Effect.catch((end) => (Cause.isDone(end) ? Effect.succeed(undefined) : Effect.fail(end as E))),
  )

const hasItems = <A>(items: ReadonlyArray<A>): items is readonly [A, ...Array<A>] => items.length > 0

export const repeatPull = <A, E>(pull: Pull<A, E>): Stream.Stream<A, E> => {
  const next: Effect.Effect<readonly [A, ...Array<A>], E | Cause.Done> = Effect.flatMap(pull, (items) =>
    items === undefined ? Cause.done() : hasItems(items) ? Effect.succeed(items) : next,
  )
  // The compiler cannot tell that `E` holds no `Done`.
  return Stream.fromPull(Effect.succeed(next)) as Stream.Stream<A, E>
}
