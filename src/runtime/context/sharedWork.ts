import * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
import { constVoid } from "effect/Function"
import { interrupt, type RunningFiber } from "#runtime/fibers.js"
import { forkFrom, withLifetime } from "../cancelling/fibers.js"
import { takeLease } from "../cancelling/lease.js"
import type { Lifetime } from "../cancelling/lifetime.js"
import { Waiters } from "./waiting.js"

/** How shared work ended. `undefined` means that it was stopped or that workerd abandoned it, and that a waiter must start it again. */
export type Outcome<A, E> = Exit.Exit<A, E> | undefined

/** Work done once for several callers. It runs in the context of the one who starts it, and outlives that one's call. */
export class SharedWork<A, E> {
  private fiber: RunningFiber<A, E> | undefined
  private ending: { readonly outcome: Outcome<A, E> } | undefined
  private readonly waiters = new Waiters()
  private callers = 0

  /** `onEnd` is called before any waiter goes on. */
  constructor(private readonly onEnd: (outcome: Outcome<A, E>) => void) {}

  start(starter: RunningFiber, work: Effect.Effect<A, E>): void {
    const leased = withLifetime((lifetime) => {
      lifetime.defer(takeLease(() => this.end(undefined)) ?? constVoid)
      return work
    })
    this.fiber = forkFrom(starter, leased)
    this.fiber.addObserver((exit) => this.end(exit))
  }

  /** Counts a caller for the length of `lifetime`. If the work has not ended by then, `onLeave` is told how many are left. */
  join(lifetime: Lifetime, onLeave: (left: number) => void): Effect.Effect<Outcome<A, E>> {
    this.callers++
    lifetime.hold(() => this.ending || onLeave(--this.callers))
    return Effect.map(
      this.waiters.until(() => this.ending !== undefined, lifetime),
      () => this.ending?.outcome,
    )
  }

  /** Ends it now, with that outcome, unless it has ended. */
  stop(outcome?: Outcome<A, E>): void {
    this.end(outcome)
    if (this.fiber) interrupt(this.fiber)
  }

  private end(outcome: Outcome<A, E>): void {
    if (this.ending) return
    this.ending = { outcome }
    this.onEnd(outcome)
    this.waiters.notify()
  }
}
