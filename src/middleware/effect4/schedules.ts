import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Random from "effect/Random"
import * as Schedule from "effect/Schedule"

/** Starts a schedule. Each step gives the next delay in milliseconds, or `undefined` when the schedule is done. */
export const stepsOf = <Input>(
  schedule: Schedule.Schedule<unknown, Input>,
): ((now: number, input: Input) => Effect.Effect<number | undefined>) => {
  let step: Effect.Success<ReturnType<typeof Schedule.toStep<unknown, Input, never, never>>> | undefined
  return Effect.fnUntraced(function* (now, input) {
    step ??= yield* Schedule.toStep(schedule)
    return yield* Effect.match(step(now, input), {
      onSuccess: ([, delay]) => Duration.toMillis(delay),
      onFailure: () => undefined,
    })
  })
}

/** The first delay, doubled each time up to the longest. Each is shortened at random by up to half. */
export const backoff = (first: number, longest: number): Schedule.Schedule<unknown> =>
  Schedule.modifyDelay(Schedule.exponential(first), ({ duration }) =>
    Effect.map(Random.next, (share) => Math.min(Duration.toMillis(duration), longest) * (0.5 + share / 2)),
  )
