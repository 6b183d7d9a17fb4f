import { Clock, Effect } from "effect"
import { sleeps, TestClock } from "#support/spelling.js"
import { settle } from "./server.js"

/** Waits until something sleeps on the test clock for exactly that many milliseconds from now. */
export const sleeping = (millis) =>
  Effect.gen(function* () {
    const due = (yield* Clock.currentTimeMillis) + millis
    while (!(yield* sleeps).includes(due)) yield* settle
  })

/** Waits for such a sleep, and lets it pass. */
export const elapse = (millis) => Effect.andThen(sleeping(millis), TestClock.adjust(millis))

export const until = (condition) =>
  Effect.gen(function* () {
    while (!condition()) yield* settle
  })

/** Runs an effect until it is interrupted, and lets sockets and other fibers move in between. */
export const repeatedly = (effect) => Effect.forever(Effect.andThen(effect, settle))

export const arrival = (server, count) => Effect.promise(() => server.received(count))
