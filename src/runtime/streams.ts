/**
 * Makes and reads streams one pull at a time. Effect's own `unwrap`, `fromAsyncIterable`, `toReadableStream` and their
 * like can also run streams at once, which would add 7 KB to the bundle of every app.
 */

import * as Cause from "effect/Cause"
import * as Chunk from "effect/Chunk"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as FiberId from "effect/FiberId"
import { constVoid } from "effect/Function"
import * as Option from "effect/Option"
import * as Runtime from "effect/Runtime"
import * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import type { AnyFiber } from "./fibers.js"
import { waitFor } from "./primitives.js"

/** Gives the next items. It fails with `None` at the end. */
export type Pull<A, E> = Effect.Effect<Chunk.Chunk<A>, Option.Option<E>>

/** A stream that runs `open` when it starts, and closes that scope when it ends. */
export const fromPull = <A, E>(open: Effect.Effect<Pull<A, E>, never, Scope.Scope>): Stream.Stream<A, E> =>
  Stream.suspend(() => {
    const scope = Effect.runSync(Scope.make())
    let opened: Pull<A, E> | undefined
    const first = Effect.flatMap(Scope.extend(open, scope), (pull) => {
      opened = pull
      return pull
    })
    const items = Stream.repeatEffectChunkOption(Effect.suspend(() => opened ?? first))
    return Stream.ensuring(items, Scope.close(scope, Exit.void))
  })

/** Items that are read through promises. */
export interface Reader<A> {
  /** The next item, or `undefined` at the end. */
  read(): Promise<A | undefined>
  close(): void
}

/** A stream of what a reader gives. It closes the reader when it ends. */
export const fromReader = <A>(open: () => Reader<A>): Stream.Stream<A, unknown> =>
  fromPull(
    Effect.map(
      Effect.acquireRelease(Effect.sync(open), (reader) => Effect.sync(() => reader.close())),
      (reader): Pull<A, unknown> =>
        Effect.flatMap(Effect.tryPromise({ try: () => reader.read(), catch: Option.some }), (item) =>
          item === undefined ? Effect.fail(Option.none()) : Effect.succeed(Chunk.of(item)),
        ),
    ),
  )

/** Runs a stream in one fiber, which goes on only when an item is asked for. */
export const toReader = <A>(runtime: Runtime.Runtime<never>, stream: Stream.Stream<A, unknown>): Reader<A> => {
  let fiber: AnyFiber | undefined
  let [deliver, goOn]: [(item: A) => void, () => void] = [constVoid, constVoid]
  const give = (item: A): Effect.Effect<void> =>
    waitFor((resume) => {
      goOn = () => resume(Effect.void)
      deliver(item)
    })
  const giveAll = (pull: Pull<A, unknown>): Effect.Effect<never, Option.Option<unknown>> =>
    Effect.flatMap(pull, (items) => Effect.flatMap(Effect.forEach(items, give), () => giveAll(pull)))
  const running = Effect.catchAll(Effect.scoped(Effect.flatMap(Stream.toPull(stream), giveAll)), (end) =>
    Option.isSome(end) ? Effect.fail(end.value) : Effect.void,
  )
  let isClosed = false
  const start = (): AnyFiber => {
    fiber = Runtime.runFork(runtime, running)
    return fiber
  }
  return {
    read: () =>
      new Promise((resolve, reject) => {
        const end = (exit: Exit.Exit<unknown, unknown>): void =>
          exit._tag === "Success" || isClosed
            ? resolve(undefined)
            : reject(Cause.originalError(Cause.squash(exit.cause)))
        deliver = (item) => {
          fiber?.removeObserver(end)
          resolve(item)
        }
        const resume = goOn
        const current = fiber ?? start()
        current.addObserver(end)
        resume()
      }),
    close: () => {
      isClosed = true
      // A stream that has never started would not run its finalizers.
      const current = fiber ?? start()
      current.unsafeInterruptAsFork(FiberId.none)
    },
  }
}
