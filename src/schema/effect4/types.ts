import type * as Schema from "effect/Schema"

/** A schema of Effect. It may not need services. */
export interface EffectSchema<A = unknown> {
  /** What it decodes to. */
  readonly Type: A
  /** The services that decoding needs, which must be none. */
  readonly DecodingServices: never
  /** The services that encoding needs, which must be none. */
  readonly EncodingServices: never
  /** Its structure. */
  readonly ast: object
}

export type SchemaOf<A> = Schema.Codec<A>

/** The annotation by which `Int64` brings its own JSON parser, so that only its users bundle one. */
export const JsonParserId = "effect-request-service/JsonParser"

/** The annotation by which `openStruct` brings the function that keeps it open under `Schema.encodeKeys`. */
export const ReopenId = "effect-request-service/Reopen"
