import * as Effect from "effect/Effect"
import { withFiber } from "#runtime/fibers.js"
import type { Call } from "../../../call/call.js"
import { abortable } from "../../../runtime/cancelling/fibers.js"
import { SharedWork } from "../../../runtime/context/sharedWork.js"

/** The revalidations that one cache runs in the background: at most one for an entry. */
export class Revalidations {
  private readonly running = new Set<string>()

  /** Gives whether the entry is now being revalidated. If it is not, the call must do that itself. */
  start(key: string, call: Call, revalidation: Effect.Effect<unknown, unknown>): Effect.Effect<boolean> {
    const context = call.context?.()
    // In the background, progress would be reported to a call that has ended.
    if (context?.options.onDownloadProgress) return Effect.succeed(false)
    const service = context?.service
    return Effect.flatMap(
      service?.scopeLifetime ?? Effect.succeed(service?.shutdown?.closing ?? service?.lifetime),
      (lifetime) =>
        withFiber((fiber) => {
          if (lifetime?.hasEnded) return Effect.succeed(false)
          if (!this.running.has(key)) {
            this.running.add(key)
            const work = new SharedWork(() => this.running.delete(key))
            work.start(fiber, Effect.ignore(abortable(revalidation, call.target, lifetime)))
          }
          return Effect.succeed(true)
        }),
    )
  }
}
