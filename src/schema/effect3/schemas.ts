/** The schemas that this package offers. */
import * as ParseResult from "effect/ParseResult"
import * as Schema from "effect/Schema"
import { parseExactJson } from "../../wire/json/exact.js"
import { JsonParserId } from "./types.js"

/**
 * A JSON integer as an exact `bigint`, in requests and in replies.
 *
 * @example
 * Schema.Struct({ id: Endpoint.Int64 }) // {"id":9007199254740993} is { id: 9007199254740993n }
 */
export const Int64: Schema.Schema<bigint> = /* @__PURE__ */ (() =>
  Schema.transformOrFail(
    // It also decodes the `number` of a small integer, but encodes only to a `bigint`, so that is its encoded type.
    Schema.declare((value): value is bigint => typeof value === "bigint" || Number.isSafeInteger(value), {
      identifier: "an exact integer",
      // On the encoded side, which `Schema.extend`, `Schema.partial` and the like leave as it is.
      [JsonParserId]: parseExactJson,
    }),
    Schema.BigIntFromSelf,
    { decode: (value) => ParseResult.succeed(BigInt(value)), encode: (value) => ParseResult.succeed(value) },
  ))()

/**
 * A `Schema.Struct` that keeps the properties it does not list, at any depth, with their large integers as `bigint`.
 *
 * @example
 * Endpoint.openStruct({ id: Schema.Number }) // {"id":1,"extra":true} is { id: 1, extra: true }
 */
export const openStruct = <Fields extends Schema.Struct.Fields>(fields: Fields): Schema.Struct<Fields> =>
  Schema.Struct(fields).annotations({ parseOptions: { onExcessProperty: "preserve" }, [JsonParserId]: parseExactJson })

/**
 * Reads the JSON of a reply with this schema without rounding. Where the schema takes any value, an integer that is too
 * large for a `number` is a `bigint`. A schema that has an `Int64` or an `openStruct` in it does so already.
 *
 * @example
 * Endpoint.exactIntegers(Schema.Unknown) // [9007199254740993] is [9007199254740993n]
 */
export const exactIntegers = <A, I>(schema: Schema.Schema<A, I>): Schema.Schema<A, I> =>
  Schema.suspend(() => schema).annotations({ [JsonParserId]: parseExactJson })

/**
 * A property that a request takes and leaves out, such as a read-only one. A reply can then be sent back as it is.
 *
 * @example
 * Endpoint.openStruct({ id: Schema.optional(Endpoint.Unsent) }) // { id: 1, name: "a" } is sent as {"name":"a"}
 */
export const Unsent: Schema.Schema<unknown> = /* @__PURE__ */ (() =>
  Schema.transform(Schema.Unknown, Schema.Unknown, { decode: (value) => value, encode: () => undefined }).annotations({
    jsonSchema: { readOnly: true },
  }))()
