/** A stream of events that goes on over new connections. */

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
import { type AnyFiber, abortable, runtimeOf } from "../runtime/fibers.js"
import { fromPull, type Pull } from "../runtime/streams.js"
import type { Position } from "../wire/lines.js"

type Events = Stream.Stream<unknown, unknown> & Closable

/** How a connection ended: with an error, or with `None` when the server closed it. */
type End = Option.Option<unknown>

interface Options {
  readonly target: string
  readonly signals: ReadonlyArray<Signal>
}

const MAX_IN_A_ROW = 10

/** A connection that has lasted so long was working, even if it had no event to give. */
const HEALTHY_MILLIS = 10_000

const reasonOf = (end: End): string | undefined =>
  Option.isSome(end) && end.value instanceof RequestError ? end.value.reason : undefined

/** Reads the events of one connection after another. */
class Reconnector {
  private pull: Pull<unknown, unknown> = Effect.fail(Option.none())
  private close: Effect.Effect<void> = Effect.void
  private status = 0
  private openedAt = 0
  private inARow = 0
  /** The position's count when the last reconnection began. */
  private count = 0

  constructor(
    private readonly scope: Scope.Scope,
    private readonly callAgain: Effect.Effect<Reply, unknown>,
    private readonly position: Position,
    private readonly options: Options,
  ) {}

  readonly next: Pull<unknown, unknown> = Effect.suspend(() =>
    Effect.catchAll(this.pull, (end) => Effect.zipRight(this.reopen(end), this.next)),
  )

  open({ status, body }: Reply): Effect.Effect<void> {
    return Effect.gen(this, function* () {
      const scope = yield* Scope.fork(this.scope, this.scope.strategy)
      yield* Scope.addFinalizer(
        scope,
        Effect.sync(() => (body as Events)[CloseId]?.()),
      )
      this.close = Scope.close(scope, Exit.void)
      this.status = status
      this.openedAt = yield* Clock.currentTimeMillis
      this.pull = yield* Scope.extend(Stream.toPull(body as Events), scope)
    })
  }

  /** The marker and a 204 are the server's ways to say that there is no more. */
  private isFinal(end: End): boolean {
    if (this.position.end === "until" || this.status === 204) return true
    const isBroken = this.position.end === "inside an event" || ["Transport", "Timeout"].includes(reasonOf(end) ?? "")
    return Option.isSome(end) && !isBroken
  }

  /** Fails with the end of the whole stream, if this is it. */
  private reopen(end: End): Effect.Effect<void, End> {
    const { position, options } = this
    return Effect.gen(this, function* () {
      yield* this.close
      if (this.isFinal(end)) return yield* Effect.fail(end)
      const lasted = (yield* Clock.currentTimeMillis) - this.openedAt
      if (position.count > this.count || (lasted >= HEALTHY_MILLIS && reasonOf(end) !== "Timeout")) this.inARow = 0
      if (this.inARow === MAX_IN_A_ROW) {
        const detail = `the stream ended ${MAX_IN_A_ROW + 1} times in a row with no event`
        const gaveUp = () => new RequestError({ target: options.target, reason: "Transport", detail })
        return yield* Effect.fail(Option.orElseSome(end, gaveUp))
      }
      let delay: Effect.Effect<void, unknown> = Effect.sleep(position.retry ?? Math.min(100 * 2 ** this.inARow, 5000))
      for (const signal of options.signals) delay = abortable(delay, options.target, signal)
      this.inARow++
      this.count = position.count
      position.end = undefined

      const outcome = yield* Effect.either(Effect.zipRight(delay, this.callAgain))
      if (outcome._tag === "Right") return yield* this.open(outcome.right)
      this.pull = Effect.fail(Option.some(outcome.left))
      this.openedAt = Number.POSITIVE_INFINITY
    })
  }
}

/** An effect that runs `effect` with the services, state and async context that `fiber` has now. */
const asCaller = <A, E>(fiber: AnyFiber, effect: Effect.Effect<A, E>): Effect.Effect<A, E> => {
  const [runtime, context] = [runtimeOf(fiber), new AsyncContext(fiber)]
  const start = Effect.sync(() => Runtime.runFork(runtime, Effect.zipRight(context.enter, effect)))
  return Effect.acquireUseRelease(start, (running) => Effect.flatten(Fiber.await(running)), Fiber.interrupt)
}

/** Makes a call whose stream reconnects. Each later call is made as the first one's caller, whoever reads the stream. */
export const reconnecting = (
  send: (position: Position) => Effect.Effect<Reply, unknown>,
  options: Options,
): Effect.Effect<Reply, unknown> =>
  Effect.withFiberRuntime((fiber) => {
    const position = startPosition()
    const call = Effect.suspend(() => send(position))
    const callAgain = asCaller(fiber, call)
    return Effect.map(call, (first) => {
      const open = Effect.flatMap(Effect.scope, (scope) => {
        const reconnector = new Reconnector(scope, callAgain, position, options)
        return Effect.as(reconnector.open(first), reconnector.next)
      })
      return { ...first, body: Object.assign(fromPull(open), { [CloseId]: (first.body as Events)[CloseId] }) }
    })
  })
