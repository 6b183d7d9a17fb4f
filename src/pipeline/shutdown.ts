import type { RunningFiber } from "#runtime/fibers.js"
import type { CallContext } from "../call/context.js"
import type { Shutdown } from "../call/shutdown.js"
import { endWith } from "../runtime/fibers.js"
import { Lifetime } from "../runtime/lifetime.js"

/**
 * How a call of a service with a `shutdownTimeout` is cancelled. A shutdown stops it if it has sent nothing, and otherwise
 * waits for it. If it is interrupted during a write, it goes on in the background until that has its reply.
 */
export const underShutdown = (
  shutdown: Shutdown,
  { lifetime, tally }: CallContext,
  cancellation: Lifetime | undefined,
): { readonly stop: Lifetime; readonly goesOn: (fiber: RunningFiber) => boolean } => {
  const stop = new Lifetime(cancellation)
  shutdown.waitFor(lifetime)
  lifetime.defer(shutdown.closing.defer((reason) => tally.sent || tally.isShared || stop.end(reason)))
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
