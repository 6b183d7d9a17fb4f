/** What the type tests need of Effect that each major spells in its own way. */
import { Config, Context, type Effect, type Schema, type Stream } from "effect"

export { KeyValueStore } from "@effect/platform"
export type { ConfigError } from "effect/ConfigError"

export type SuccessOf<T extends Effect.Effect<unknown, unknown, unknown>> = Effect.Effect.Success<T>
export type ErrorOf<T extends Effect.Effect<unknown, unknown, unknown>> = Effect.Effect.Error<T>
export type ServicesOf<T extends Effect.Effect<unknown, unknown, unknown>> = Effect.Effect.Context<T>
export type ItemOf<T extends Stream.Stream<unknown, unknown, unknown>> = Stream.Stream.Success<T>
export type StreamServicesOf<T extends Stream.Stream<unknown, unknown, unknown>> = Stream.Stream.Context<T>
export type SchemaNeeding<R> = Schema.Schema<string, string, R>

export const Service =
  <Self, Shape>() =>
  <const Id extends string>(id: Id) =>
    Context.Tag(id)<Self, Shape>()
export const configs = { string: Config.string, integer: Config.integer, redacted: Config.redacted }
