import * as Effect from "effect/Effect"
import { waitFor } from "#runtime/fibers.js"
import { withLifetime } from "../cancelling/fibers.js"
import type { Lifetime } from "../cancelling/lifetime.js"
import { List } from "../list.js"

/** The one way in which a call waits for another: until a condition holds. Each waiter goes on in its own async context. */
export class Waiters {
  private readonly checks = new List<() => void>()

  /**
   * `condition` is tested now, and at each `notify`. A waiter that has a `lifetime` needs no finalizer of its own, and also
   * goes on when that ends: work in the background may outlast the call whose lifetime it is.
   */
  until(condition: () => boolean, lifetime?: Lifetime): Effect.Effect<void> {
    if (!lifetime) return withLifetime((own) => this.until(condition, own))
    return waitFor<void>((resume) => {
      if (condition()) return resume(Effect.void)
      const wake = (): unknown => this.checks.remove(link) && resume(Effect.void)
      const link = this.checks.push(() => condition() && wake())
      lifetime.hold(wake)
    })
  }

  notify(): void {
    if (this.checks.length > 0) for (const check of [...this.checks]) check()
  }
}
