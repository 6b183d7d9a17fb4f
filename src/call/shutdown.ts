import * as Effect from "effect/Effect"
import type { RunningFiber } from "#runtime/fibers.js"
import { endWith, withLifetime } from "../runtime/cancelling/fibers.js"
import { Lifetime } from "../runtime/cancelling/lifetime.js"
import { timersOf } from "../runtime/cancelling/timers.js"
import { Waiters } from "../runtime/context/waiting.js"
import type { Tally } from "./tally.js"

/** What whoever runs a call must know to cancel it. */
export interface Cancelling {
  /** The call is cancelled when this ends. */
  readonly stop?: Lifetime | undefined
  /** Whether the fiber that runs it is to go on when its caller is interrupted. */
  readonly goesOn?: (fiber: RunningFiber) => boolean
}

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

  /**
   * Says how a call is cancelled. The shutdown stops it if it has sent nothing, and otherwise waits for it. If it is
   * interrupted during a write, it goes on in the background until that has its reply.
   */
  admit(lifetime: Lifetime, tally: Tally, cancellation: Lifetime | undefined): Cancelling {
    const stop = new Lifetime(cancellation)
    this.waitFor(lifetime)
    lifetime.defer(this.closing.defer((reason) => tally.attempts.length || tally.isShared || stop.end(reason)))
    const goesOn = (fiber: RunningFiber): boolean => {
      if (!tally.write || tally.write.hasEnded) return false
      const background = new Lifetime()
      lifetime.handOver(background)
      fiber.addObserver((exit) => endWith(background, exit))
      tally.write.defer(() => stop.end())
      return true
    }
    return { stop, goesOn }
  }

  close(reason: Error): Effect.Effect<void> {
    const { lifetime, waiters } = this
    const idle = withLifetime((waiting, fiber) => {
      this.closing.cancel(reason)
      waiting.defer(lifetime.defer(() => waiters.notify()))
      waiting.defer(timersOf(fiber)(this.timeout, () => lifetime.cancel(reason)))
      return waiters.until(() => this.count === 0 || lifetime.hasEnded, waiting)
    })
    return Effect.map(idle, () => lifetime.cancel(reason))
  }
}
