/** The schemas that this package offers. */
import * as Schema from "effect/Schema"
import * as SchemaTransformation from "effect/SchemaTransformation"
import { parseExactJson } from "../../wire/json/exact.js"
import { reopen } from "./renamedKeys.js"
import { JsonParserId, ReopenId } from "./types.js"

/**
 * A JSON integer as an exact `bigint`, in requests and in replies.
 *
 * @example
 * Schema.Struct({ id: Endpoint.Int64 }) // {"id":9007199254740993} is { id: 9007199254740993n }
 */
export const Int64: Schema.Codec<bigint> = /* @__PURE__ */ (() =>
  // It also decodes the `number` of a small integer, but encodes only to a `bigint`, so that is its encoded type.
  Schema.declare((value): value is bigint => typeof value === "bigint" || Number.isSafeInteger(value), {
    expected: "an exact integer",
    [JsonParserId]: parseExactJson,
  }).pipe(
    Schema.decodeTo(
      Schema.BigInt,
      SchemaTransformation.transform({ decode: (value) => BigInt(value), encode: (value) => value }),
    ),
  ))()

/**
 * A `Schema.Struct` that keeps the properties it does not list, with their large integers as `bigint`. A struct inside
 * it keeps its own unlisted properties only if it is an `openStruct` too.
 *
 * @example
 * Endpoint.openStruct({ id: Schema.Number }) // {"id":1,"extra":true} is { id: 1, extra: true }
 */
export const openStruct = <Fields extends Schema.Struct.Fields>(fields: Fields): Schema.Struct<Fields> => {
  const open = Schema.StructWithRest(Schema.Struct<Schema.Struct.Fields>(fields), [
    Schema.Record(Schema.String, Schema.Unknown),
  ])
  return Schema.Struct(fields)
    .rebuild(open.ast)
    .annotate({ [JsonParserId]: parseExactJson, [ReopenId]: reopen })
}

/**
 * Reads the JSON of a reply with this schema without rounding. Where the schema takes any value, an integer that is too
 * large for a `number` is a `bigint`. A schema that has an `Int64` or an `openStruct` in it does so already.
 *
 * @example
 * Endpoint.exactIntegers(Schema.Unknown) // [9007199254740993] is [9007199254740993n]
 */
export const exactIntegers = <A, I>(schema: Schema.Codec<A, I>): Schema.Codec<A, I> =>
  Schema.suspend(() => schema).annotate({ [JsonParserId]: parseExactJson })

/**
 * A property that a request takes and leaves out, such as a read-only one. A reply can then be sent back as it is.
 *
 * @example
 * Endpoint.openStruct({ id: Schema.optional(Endpoint.Unsent) }) // { id: 1, name: "a" } is sent as {"name":"a"}
 */
export const Unsent: Schema.Codec<unknown> = /* @__PURE__ */ (() =>
  Schema.Unknown.pipe(
    Schema.decodeTo(
      Schema.Unknown.annotate({ readOnly: true }),
      SchemaTransformation.transform<unknown, unknown>({ decode: (value) => value, encode: () => undefined }),
    ),
  ))()
