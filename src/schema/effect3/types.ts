import type * as Schema from "effect/Schema"

/** What `effect/Schema` and `@effect/schema` have in common. The schema may not need services. */
export interface EffectSchema<A = unknown> {
  /** What it decodes to. */
  readonly Type: A
  /** The services that it needs, which must be none. */
  readonly Context: never
  /** Its structure. */
  readonly ast: object
}

export type SchemaOf<A> = Schema.Schema<A>

/** The annotation by which `Int64` brings its own JSON parser, so that only its users bundle one. */
export const JsonParserId: unique symbol = Symbol.for("effect-request-service/JsonParser")
