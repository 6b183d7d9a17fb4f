/** A call's wait for a retry or a rate limit. */

import * as Effect from "effect/Effect"
import type { Call } from "../call/call.js"
import type { RequestError } from "../errors.js"
import { abortable } from "../runtime/cancelling/fibers.js"

/**
 * Gives the call's permit back, if its queue says `releaseWhileWaiting`. It is `false` if the call must keep it. One that
 * has a place in a rate limit must, since the call that got the permit could come to wait for that place.
 */
export const releasePermit = (call: Call): boolean => {
  const { task, tally } = call.context?.() ?? {}
  return !task?.queue.settings.releaseWhileWaiting || (!tally?.place && task.queue.giveBack(task))
}

/** Notes that the request waits, after which its credentials are read again. */
export const beginWait = (call: Call, keepsPermit = false): void => {
  const tally = call.context?.().tally
  if (tally) tally.waits++
  if (!keepsPermit) releasePermit(call)
}

/** Runs an effect during which the call may release its permit, and then has the permit again. */
export const withPermitAfter = <A, E>(call: Call, effect: Effect.Effect<A, E>): Effect.Effect<A, E | RequestError> => {
  const task = call.context?.().task
  if (!task?.queue.settings.releaseWhileWaiting) return effect
  return Effect.flatMap(Effect.exit(effect), (exit) => Effect.flatMap(task.queue.waitForTurn(task), () => exit))
}

/** Runs an effect that may begin a wait. A shutdown ends it. */
export const waiting = <A, E>(call: Call, effect: Effect.Effect<A, E>): Effect.Effect<A, E | RequestError> =>
  abortable(withPermitAfter(call, effect), call.target, call.context?.().service.shutdown?.closing)
