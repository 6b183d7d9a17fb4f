import * as Effect from "effect/Effect"
import { waitFor, withFiber } from "#runtime/fibers.js"
import type { RequestError } from "../errors.js"
import { Lifetime, onAbort } from "../runtime/abort.js"
import { abortable } from "../runtime/fibers.js"
import { timersOf } from "../runtime/timers.js"
import { holding } from "../runtime/waiting.js"
import type { Tally } from "./tally.js"

/** The end of a service that has a `shutdownTimeout`: it sends nothing more, and waits for what it has sent. */
export class Shutdown {
  /** Ends when the shutdown begins. */
  readonly closing: Lifetime
  /** How many calls and requests are under way, with those of child clients. */
  private count = 0
  private readonly onIdle: Array<() => void> = []

  /** The `lifetime` ends when the shutdown does. */
  constructor(
    private readonly timeout: number,
    readonly lifetime: Lifetime,
    private readonly parent?: Shutdown,
  ) {
    this.closing = new Lifetime(parent?.closing)
  }

  /** Has the shutdown wait until the function that this gives is called. */
  hold(): () => void {
    const releaseParent = this.parent?.hold()
    this.count++
    return () => {
      if (--this.count === 0) for (const notify of this.onIdle.splice(0)) notify()
      releaseParent?.()
    }
  }

  /** Runs a call in a fiber of its own, so that the request of a write can outlast the caller's interruption. */
  run<A, E>(call: Effect.Effect<A, E>, target: string, tally: Tally): Effect.Effect<A, E | RequestError> {
    const { closing } = this
    const stop = new Lifetime(this.lifetime)
    const held = holding(
      () => [this.hold(), onAbort(closing, () => tally.sent || tally.isShared || stop.abort(closing.reason))],
      () => call,
      (releases) => {
        for (const release of releases) release()
      },
    )
    return abortable(held, target, stop, () => {
      tally.onReply = () => stop.abort()
      return tally.isWriting
    })
  }

  close(reason: Error): Effect.Effect<void> {
    const idle = withFiber<void>((fiber) =>
      waitFor<void>((resume) => {
        this.closing.abort(reason)
        const end = (): void => {
          cancel()
          resume(Effect.void)
        }
        const cancel = timersOf(fiber)(this.timeout, end)
        if (this.count === 0) end()
        else this.onIdle.push(end)
      }),
    )
    return Effect.map(idle, () => this.lifetime.abort(reason))
  }
}
