import type * as Effect from "effect/Effect"
import { makeQueue, type Options, type RequestQueue } from "./queue.js"

export type { Event, Mode } from "./events.js"
export type { Options, RequestQueue } from "./queue.js"

/**
 * A queue for any effect, which several services can share. Use the result as it is, or `yield*` it.
 *
 * @example
 * const queue = yield* RequestQueue.make({ concurrency: 4 })
 * yield* queue.pending(save)
 */
export const make: (options?: Options) => RequestQueue & Effect.Effect<RequestQueue> = makeQueue
