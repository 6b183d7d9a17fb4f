import * as Effect from "effect/Effect"
import * as Schedule from "effect/Schedule"
import * as ScheduleIntervals from "effect/ScheduleIntervals"

/** Starts a schedule. Each step gives the next delay in milliseconds, or `undefined` when the schedule is done. */
export const stepsOf = <Input>(
  schedule: Schedule.Schedule<unknown, Input>,
): ((now: number, input: Input) => Effect.Effect<number | undefined>) => {
  let state: unknown = schedule.initial
  return (now, input) =>
    Effect.map(schedule.step(now, input, state), ([following, , decision]) => {
      state = following
      return decision._tag === "Done" ? undefined : ScheduleIntervals.start(decision.intervals) - now
    })
}

/** The first delay, doubled each time up to the longest. Each is shortened at random by up to half. */
export const backoff = (first: number, longest: number): Schedule.Schedule<unknown> =>
  Schedule.union(Schedule.exponential(first), Schedule.spaced(longest)).pipe(
    Schedule.jitteredWith({ min: 0.5, max: 1 }),
  )
