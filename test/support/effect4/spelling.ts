/** What the tests need of Effect that each major spells in its own way. */
import { Config, ConfigProvider, Context, Effect, Layer, Logger, Metric, Schedule, Schema, Semaphore } from "effect"
import { KeyValueStore } from "effect/persistence"
import { TestClock } from "effect/testing"

export { KeyValueStore, TestClock }

export const { forkChild: fork, forkDetach: forkDaemon, yieldNow } = Effect
export const { makeUnsafe: makeSemaphore } = Semaphore
export const { effectDiscard: layerOfEffect, unwrap: unwrapLayer } = Layer
export const isInterruption = (error) => /interrupted/i.test(error.message)
export const retryWhile = (test) => Schedule.while(Schedule.forever, ({ input }) => test(input))
export const service = (name) => Context.Service(name)
export const sleeps = TestClock.testClockWith((clock) =>
  Effect.sync(() => clock.stateUnsafe().sleeps.map(([due]) => due)),
)

export const local = (initial) => {
  const read = Context.Reference(`test/${initial}`, { defaultValue: () => initial })
  return { read, provide: (effect, value) => Effect.provideService(effect, read, value) }
}

export const LOG_FORMATS = { logfmt: Logger.formatLogFmt, json: Logger.formatJson }
export const onlyLogger = (logger) => Logger.layer([logger])

export const configs = { url: Config.URL, redacted: Config.Redacted, integer: Config.Int }
export const withConfig = (values) => Effect.provide(ConfigProvider.layer(ConfigProvider.fromUnknown(values)))

export const metrics = Effect.map(Metric.snapshot, (all) =>
  all.map(({ id: name, attributes: labels = {}, state }) => ({ name, labels, state })),
)

export const oneOf = (...values) => Schema.Literals(values)
export const refined = (schema, test) => schema.check(Schema.makeFilter(test))
export const { DateFromString: DateFromText, DateFromMillis: DateFromNumber, Uint8Array: Bytes } = Schema
export const Positive = Schema.Number.check(Schema.isGreaterThan(0))
export const longText = (length) => Schema.String.check(Schema.isMinLength(length))
export const matching = (pattern) => Schema.String.check(Schema.isPattern(pattern))
export const within = (schema, minimum, maximum) => schema.check(Schema.isBetween({ minimum, maximum }))
export const { Date: DateObject, URLFromString: UrlFromText, BigIntFromString: BigIntFromText } = Schema
