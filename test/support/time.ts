import { Chunk, Effect, TestClock } from "effect"
import { settle } from "./server.js"

/** Waits until something sleeps on the test clock for exactly that many milliseconds from now. */
export const sleeping = (millis) =>
  Effect.gen(function* () {
    const due = (yield* TestClock.currentTimeMillis) + millis
    while (!Chunk.some(yield* TestClock.sleeps(), (time) => time === due)) yield* settle
  })

/** Waits for such a sleep, and lets it pass. */
export const elapse = (millis) => Effect.zipRight(sleeping(millis), TestClock.adjust(millis))

export const until = (condition) =>
  Effect.gen(function* () {
    while (!condition()) yield* settle
  })

export const arrival = (server, count) => Effect.promise(() => server.received(count))
