/** What the type tests need of Effect that each major spells in its own way. */
import { Config, Context, type Effect, type Schema, type Stream } from "effect"

export type { ConfigError } from "effect/Config"
export { KeyValueStore } from "effect/persistence"

export type SuccessOf<T extends Effect.Effect<unknown, unknown, unknown>> = Effect.Success<T>
export type ErrorOf<T extends Effect.Effect<unknown, unknown, unknown>> = Effect.Error<T>
export type ServicesOf<T extends Effect.Effect<unknown, unknown, unknown>> = Effect.Services<T>
export type ItemOf<T extends Stream.Stream<unknown, unknown, unknown>> = Stream.Success<T>
export type StreamServicesOf<T extends Stream.Stream<unknown, unknown, unknown>> = Stream.Services<T>
export type SchemaNeeding<R> = Schema.Codec<string, string, R, never> | Schema.Codec<string, string, never, R>

export const { Service } = Context
export const configs = { string: Config.String, integer: Config.Int, redacted: Config.Redacted }
