import * as Effect from "effect/Effect"
import { withLifetime } from "../runtime/fibers.js"
import { Lifetime } from "../runtime/lifetime.js"
import { timersOf } from "../runtime/timers.js"
import { Waiters } from "../runtime/waiting.js"

/** The end of a service that has a `shutdownTimeout`: it sends nothing more, and waits for what it has sent. */
export class Shutdown {
  /** Ends when the shutdown begins. */
  readonly closing: Lifetime
  /** How many calls and requests are under way, with those of child clients. */
  private count = 0
  private readonly waiters = new Waiters()

  /** The service's `lifetime` ends when the shutdown does. */
  constructor(
    private readonly timeout: number,
    private readonly lifetime: Lifetime,
    private readonly parent?: Shutdown,
  ) {
    this.closing = new Lifetime(parent?.closing ?? lifetime)
  }

  /** Has the shutdown wait for the end of a call or a request. */
  waitFor(work: Lifetime): void {
    this.parent?.waitFor(work)
    this.count++
    work.hold(() => --this.count === 0 && this.waiters.notify())
  }

  close(reason: Error): Effect.Effect<void> {
    const { lifetime, waiters } = this
    const idle = withLifetime((waiting, fiber) => {
      this.closing.end(reason)
      waiting.defer(lifetime.defer(() => waiters.notify()))
      waiting.defer(timersOf(fiber)(this.timeout, () => lifetime.end(reason)))
      return waiters.until(() => this.count === 0 || lifetime.hasEnded, waiting)
    })
    return Effect.map(idle, () => lifetime.end(reason))
  }
}
