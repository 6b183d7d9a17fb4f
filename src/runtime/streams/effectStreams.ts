/**
 * Makes and reads streams one pull at a time. Effect's own `unwrap`, `fromAsyncIterable`, `toReadableStream` and their
 * like can also run streams at once, which would add 7 KB to the bundle of every app.
 */
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { constVoid, identity } from "effect/Function"
import * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import { type Environment, interrupt, type RunningFiber, waitFor } from "#runtime/fibers.js"
import { forkPinned } from "#runtime/pinning.js"
import { repeatPull, toPull } from "#runtime/pulls.js"
import { inScope } from "#runtime/scopes.js"
import { rejectionOf } from "../cancelling/fibers.js"
import type { Pull, Reader } from "./reader.js"

/** A stream that runs `open` when it starts, and closes that scope when it ends. */
export const fromPull = <A, E>(open: Effect.Effect<Pull<A, E>, never, Scope.Scope>): Stream.Stream<A, E> =>
  Stream.suspend(() => {
    const scope = Effect.runSync(Scope.make())
    let opened: Pull<A, E> | undefined
    const first = Effect.flatMap(inScope(open, scope), (pull) => {
      opened = pull
      return pull
    })
    return Stream.ensuring(repeatPull(Effect.suspend(() => opened ?? first)), Scope.close(scope, Exit.void))
  })

/** How to open each stream that `fromReader` has made. */
const openers = new WeakMap<object, () => Reader<unknown>>()

/** A stream of what a reader gives. It closes the reader when it ends. */
export const fromReader = <A>(open: () => Reader<A>): Stream.Stream<A, unknown> => {
  const stream = Stream.suspend(() => {
    const reader = open()
    const read = Effect.tryPromise({ try: () => reader.read(), catch: identity })
    return Stream.ensuring(
      repeatPull(Effect.map(read, (item) => (item === undefined ? undefined : [item]))),
      Effect.sync(() => reader.close()),
    )
  })
  openers.set(stream, open)
  return stream
}

/** Reads a stream. One from `fromReader` gives its own reader. Any other runs in one fiber, which goes on at each read. */
export const runStream = <A>(environment: Environment, stream: Stream.Stream<A, unknown>): Reader<A> => {
  const open = openers.get(stream)
  if (open) return open() as Reader<A>
  let fiber: RunningFiber | undefined
  let [deliver, refuse, goOn]: [(item?: A) => void, (error: unknown) => void, () => void] = [
    constVoid,
    constVoid,
    constVoid,
  ]
  let isClosed = false
  const give = (item: A): Effect.Effect<void> =>
    waitFor<void>((resume) => {
      goOn = () => resume(Effect.void)
      deliver(item)
    })
  const giveAll = (pull: Pull<A, unknown>): Effect.Effect<void, unknown> =>
    Effect.flatMap(pull, (items) =>
      items ? Effect.flatMap(Effect.forEach(items, give), () => giveAll(pull)) : Effect.void,
    )
  const start = (): RunningFiber => {
    fiber = forkPinned(environment, Effect.scoped(Effect.flatMap(toPull(stream), giveAll)))
    fiber.addObserver((exit) => {
      goOn = () => (exit._tag === "Success" || isClosed ? deliver() : refuse(rejectionOf(exit.cause)))
      goOn()
    })
    return fiber
  }
  return {
    read: () =>
      new Promise((resolve, reject) => {
        ;[deliver, refuse] = [resolve, reject]
        if (fiber) goOn()
        else start()
      }),
    close: () => {
      isClosed = true
      // A stream that has never started would not run its finalizers.
      interrupt(fiber ?? start())
    },
  }
}
