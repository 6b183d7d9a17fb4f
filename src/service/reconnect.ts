/** A stream of events that goes on over new connections. */

import type * as Chunk from "effect/Chunk"
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as Option from "effect/Option"
import * as Runtime from "effect/Runtime"
import * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import { type Closable, CloseId, type Reply } from "../call/reply.js"
import { RequestError } from "../errors.js"
import { startPosition } from "../response/streams.js"
import type { Signal } from "../runtime/abort.js"
import { AsyncContext } from "../runtime/asyncContext.js"
import { abortable, runtimeOf } from "../runtime/fibers.js"
import { fromPull } from "../runtime/streams.js"
import type { Position } from "../wire/lines.js"

type Events = Stream.Stream<unknown, unknown> & Closable
type End = Option.Option<unknown>

const MAX_IN_A_ROW = 10
/** A connection that has lasted so long was working, even if it had no event to give. */
const HEALTHY_MILLIS = 10_000

const reasonOf = (end: End): string | undefined =>
  Option.isSome(end) && end.value instanceof RequestError ? end.value.reason : undefined

interface Options {
  readonly target: string
  readonly signals: ReadonlyArray<Signal>
}

/** The events of `first`, and then those of each reply that `again` gives. */
const overConnections = (
  first: Reply,
  again: Effect.Effect<Reply, unknown>,
  position: Position,
  { target, signals }: Options,
): Stream.Stream<unknown, unknown> =>
  fromPull(
    Effect.flatMap(Effect.scope, (whole) => {
      let [status, inARow, count, openedAt] = [first.status, 0, 0, 0]
      let scope: Scope.CloseableScope
      let pull: Effect.Effect<Chunk.Chunk<unknown>, End>

      const open = Effect.fnUntraced(function* (reply: Reply) {
        status = reply.status
        openedAt = yield* Clock.currentTimeMillis
        scope = yield* Scope.fork(whole, whole.strategy)
        yield* Scope.addFinalizer(
          scope,
          Effect.sync(() => (reply.body as Events)[CloseId]?.()),
        )
        pull = yield* Scope.extend(Stream.toPull(reply.body as Events), scope)
      })

      const reopen = Effect.fnUntraced(function* (end: End) {
        yield* Scope.close(scope, Exit.void)
        const reason = reasonOf(end)
        const isBroken =
          Option.isNone(end) || position.end === "inside an event" || reason === "Transport" || reason === "Timeout"
        // The marker and a 204 are the server's ways to say that there is no more.
        if (!isBroken || position.end === "until" || status === 204) return yield* Effect.fail(end)
        const lasted = (yield* Clock.currentTimeMillis) - openedAt
        if (position.count > count || (lasted >= HEALTHY_MILLIS && reason !== "Timeout")) inARow = 0
        if (inARow === MAX_IN_A_ROW) {
          const detail = `the stream ended ${MAX_IN_A_ROW + 1} times in a row with no event`
          return yield* Effect.fail(
            Option.orElseSome(end, () => new RequestError({ target, reason: "Transport", detail })),
          )
        }
        const delay = Effect.sleep(position.retry ?? Math.min(100 * 2 ** inARow, 5000))
        inARow++
        count = position.count
        position.end = undefined
        const calling = signals.reduce(
          (effect: Effect.Effect<void, unknown>, signal) => abortable(effect, target, signal),
          delay,
        )
        yield* Effect.matchEffect(Effect.zipRight(calling, again), {
          onSuccess: open,
          onFailure: (error) =>
            Effect.sync(() => {
              pull = Effect.fail(Option.some(error))
              openedAt = Number.POSITIVE_INFINITY
            }),
        })
      })

      const next: typeof pull = Effect.catchAll(
        Effect.suspend(() => pull),
        (end) => Effect.zipRight(reopen(end), next),
      )
      return Effect.as(open(first), next)
    }),
  )

/** Makes a call whose stream reconnects. Each later call has the services, state and async context of the first. */
export const reconnecting = (
  send: (position: Position) => Effect.Effect<Reply, unknown>,
  options: Options,
): Effect.Effect<Reply, unknown> =>
  Effect.withFiberRuntime((fiber) => {
    const position = startPosition()
    const [runtime, context] = [runtimeOf(fiber), new AsyncContext(fiber)]
    const again = Effect.acquireUseRelease(
      Effect.sync(() =>
        Runtime.runFork(
          runtime,
          Effect.zipRight(
            context.enter,
            Effect.suspend(() => send(position)),
          ),
        ),
      ),
      (calling) => Effect.flatten(Fiber.await(calling)),
      Fiber.interrupt,
    )
    return Effect.map(send(position), (first) => {
      const body = overConnections(first, again, position, options)
      return { ...first, body: Object.assign(body, { [CloseId]: (first.body as Events)[CloseId] }) }
    })
  })
