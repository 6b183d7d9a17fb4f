import * as Effect from "effect/Effect"

/** The counts of Effect's semaphore, which its type leaves out. */
interface Counts {
  readonly free: number
  taken: number
}

/**
 * An Effect semaphore whose permits are taken and released at once, outside any fiber.
 *
 * This uses the semaphore's undocumented counts. Its `take` is an effect that waits, and each `release` wakes every
 * waiter, which is quadratic. A queue must also hand a permit on when no fiber is left to do it, as on workerd.
 */
export class Permits {
  private readonly semaphore: Counts

  constructor(count: number) {
    this.semaphore = Effect.unsafeMakeSemaphore(count) as Effect.Semaphore & Counts
  }

  get taken(): number {
    return this.semaphore.taken
  }

  /** Takes a permit if one is free. */
  tryTake(): boolean {
    if (this.semaphore.free < 1) return false
    this.semaphore.taken++
    return true
  }

  release(): void {
    this.semaphore.taken--
  }
}
