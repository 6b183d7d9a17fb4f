/** What the tests need of Effect that each major spells in its own way. */
import { KeyValueStore } from "@effect/platform"
import {
  Cause,
  Chunk,
  Config,
  ConfigProvider,
  Context,
  Effect,
  FiberRef,
  Layer,
  Logger,
  Metric,
  Schedule,
  Schema,
  TestClock,
} from "effect"

export { KeyValueStore, TestClock }

export const { fork, forkDaemon, unsafeMakeSemaphore: makeSemaphore } = Effect
export const { scopedDiscard: layerOfEffect, unwrapEffect: unwrapLayer } = Layer
export const { isInterruptedException: isInterruption } = Cause
export const { recurWhile: retryWhile } = Schedule
export const yieldNow = Effect.yieldNow()
export const service = (name) => Context.GenericTag(name)
export const sleeps = Effect.map(TestClock.sleeps(), Chunk.toReadonlyArray)

export const local = (initial) => {
  const ref = FiberRef.unsafeMake(initial)
  return { read: FiberRef.get(ref), provide: (effect, value) => Effect.locally(effect, ref, value) }
}

export const LOG_FORMATS = { logfmt: Logger.logfmtLogger, json: Logger.jsonLogger }
export const onlyLogger = (logger) => Logger.replace(Logger.defaultLogger, logger)

export const configs = { url: Config.url, redacted: Config.redacted, integer: Config.integer }
export const withConfig = (values) => Effect.withConfigProvider(ConfigProvider.fromJson(values))

export const metrics = Effect.sync(() =>
  Metric.unsafeSnapshot().map(({ metricKey: { name, tags }, metricState: state }) => ({
    name,
    labels: Object.fromEntries(tags.map(({ key, value }) => [key, value])),
    state,
  })),
)

export const oneOf = (...values) => Schema.Literal(...values)
export const refined = (schema, test) => schema.pipe(Schema.filter(test))
export const { Date: DateFromText, DateFromNumber, Positive, Uint8ArrayFromSelf: Bytes } = Schema
export const longText = (length) => Schema.String.pipe(Schema.minLength(length))
export const matching = (pattern) => Schema.String.pipe(Schema.pattern(pattern))
export const within = (schema, least, most) => schema.pipe(Schema.between(least, most))
export const { ValidDateFromSelf: DateObject, URL: UrlFromText, BigInt: BigIntFromText } = Schema
