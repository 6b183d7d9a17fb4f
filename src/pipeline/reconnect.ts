/** A stream of events that goes on over new connections. */

import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as Scope from "effect/Scope"
import type * as Stream from "effect/Stream"
import { environmentOf, type RunningFiber, waitFor, withFiber } from "#runtime/fibers.js"
import { forkPinned } from "#runtime/pinning.js"
import { toPull } from "#runtime/pulls.js"
import { forkScope, inScope } from "#runtime/scopes.js"
import { faultOfError, isTemporary, pauseAfter } from "../call/fault.js"
import { asReplyBody, closeReply, type Reply } from "../call/reply.js"
import { RequestError } from "../errors.js"
import { startPosition } from "../response/items.js"
import type { ItemStream } from "../response/streams.js"
import { abortable } from "../runtime/cancelling/fibers.js"
import type { Lifetime } from "../runtime/cancelling/lifetime.js"
import { AsyncContext } from "../runtime/context/asyncContext.js"
import { fromPull } from "../runtime/streams/effectStreams.js"
import type { Pull } from "../runtime/streams/reader.js"
import type { Position } from "../wire/framing/lines.js"

/** How a connection ended: with an error, or with `undefined` when the server closed it. */
type End = { readonly error: unknown } | undefined

interface Options {
  readonly target: string
  /** Ends the wait for the next connection. */
  readonly stop: Lifetime | undefined
}

const MAX_IN_A_ROW = 10

/** A connection that has lasted so long was working, even if it had no event to give. */
const HEALTHY_MILLIS = 10_000

/** If a policy holds calls back for longer, the stream fails soon, and does not wait. */
const LONGEST_PAUSE = 600_000

const reasonOf = (end: End): string | undefined => (end?.error instanceof RequestError ? end.error.reason : undefined)

/** Reads the events of one connection after another. */
class Reconnector {
  private pull: Pull<unknown, unknown> = Effect.succeed(undefined)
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
    Effect.matchEffect(this.pull, {
      onSuccess: (events) => (events ? Effect.succeed(events) : this.after(undefined)),
      onFailure: (error) => this.after({ error }),
    }),
  )

  open({ status, body }: Reply): Effect.Effect<void> {
    const events = body as Stream.Stream<unknown, unknown>
    const opening = Effect.flatMap(forkScope(this.scope), (scope) => {
      this.close = Scope.close(scope, Exit.void)
      const freeing = Scope.addFinalizer(
        scope,
        Effect.sync(() => closeReply(events)),
      )
      return Effect.andThen(freeing, Effect.all([inScope(toPull(events), scope), Clock.currentTimeMillis]))
    })
    return Effect.map(opening, ([pull, now]) => {
      this.pull = pull
      this.status = status
      this.openedAt = now
    })
  }

  /** The marker and a 204 are the server's ways to say that there is no more. */
  private isFinal(end: End): boolean {
    if (this.position.end === "until" || this.status === 204) return true
    return end !== undefined && this.position.end !== "inside an event" && !isTemporary(faultOfError(end.error))
  }

  /** What follows the end of a connection: the end of the whole stream, or the events of the next connection. */
  private after(end: End): Pull<unknown, unknown> {
    const { position, options } = this
    return Effect.flatMap(Effect.andThen(this.close, Clock.currentTimeMillis), (now) => {
      if (this.isFinal(end)) return end ? Effect.fail(end.error) : Effect.succeed(undefined)
      const wasHealthy = now - this.openedAt >= HEALTHY_MILLIS && reasonOf(end) !== "Timeout"
      if (position.count > this.count || wasHealthy) this.inARow = 0
      const asked = end?.error instanceof RequestError ? pauseAfter(end.error, now) : undefined
      const pause = asked !== undefined && asked <= LONGEST_PAUSE ? asked : undefined
      // A call that a policy has held back says nothing of the server, so it does not count.
      if (pause !== undefined && faultOfError(end?.error) === "policy") this.inARow--
      if (this.inARow < MAX_IN_A_ROW) return Effect.andThen(this.reopen(pause), this.next)
      const detail = `the stream ended ${MAX_IN_A_ROW + 1} times in a row with no event`
      return Effect.fail(end ? end.error : new RequestError({ target: options.target, reason: "Transport", detail }))
    })
  }

  /** A call that fails counts as a connection that ends at once. */
  private reopen(pause: number | undefined): Effect.Effect<void> {
    const { position, options } = this
    const millis = pause ?? position.retry ?? Math.min(100 * 2 ** this.inARow, 5000)
    const delay = abortable(Effect.sleep(millis), options.target, options.stop)
    this.inARow++
    this.count = position.count
    position.end = undefined
    return Effect.matchEffect(Effect.andThen(delay, this.callAgain), {
      onSuccess: (reply) => this.open(reply),
      onFailure: (error) =>
        Effect.sync(() => {
          this.pull = Effect.fail(error)
          this.openedAt = Number.POSITIVE_INFINITY
        }),
    })
  }
}

/** An effect that runs `effect` with the services, locals and async context that `fiber` has now. */
const asCaller = <A, E>(fiber: RunningFiber, effect: Effect.Effect<A, E>): Effect.Effect<A, E> => {
  const [environment, context] = [environmentOf(fiber), new AsyncContext()]
  const start = waitFor<RunningFiber<A, E>>((resume) =>
    context.run(() => resume(Effect.succeed(forkPinned(environment, effect)))),
  )
  return Effect.acquireUseRelease(start, (running) => Effect.flatten(Fiber.await(running)), Fiber.interrupt)
}

/** Makes a call whose stream reconnects. Each later call is made as the first one's caller, whoever reads the stream. */
export const reconnecting = (
  send: (position: Position) => Effect.Effect<Reply, unknown>,
  options: Options,
): Effect.Effect<Reply, unknown> =>
  withFiber((fiber) => {
    const position = startPosition()
    const call = Effect.suspend(() => send(position))
    const callAgain = asCaller(fiber, call)
    return Effect.map(call, (first) => {
      const open = Effect.flatMap(Effect.scope, (scope) => {
        const reconnector = new Reconnector(scope, callAgain, position, options)
        return Effect.as(reconnector.open(first), reconnector.next)
      })
      return { ...first, body: asReplyBody(fromPull(open), () => closeReply(first.body)) }
    })
  })

/** A stream that reconnects carries the function that does it, so that other bundles go without. */
export interface ReconnectingStream<Item = unknown> extends ItemStream<Item> {
  readonly reconnecting?: typeof reconnecting | undefined
}
