import type * as Duration from "effect/Duration"
import * as ParseResult from "effect/ParseResult"
import * as Schema from "effect/Schema"
import type { Issue } from "../errors.js"
import { isSchema } from "../schema/codec.js"
import { JsonParserId } from "../schema/effect/exactIntegers.js"
import type { AnySchema, Decoded } from "../schema/schema.js"
import { BOOLEAN, checkOptions, countSetting, millisSetting, STRING } from "../settings.js"
import { frameEvents } from "../wire/events.js"
import { parseExactJson } from "../wire/exactJson.js"
import { frameLines } from "../wire/lines.js"
import { isFields } from "../wire/values.js"
import { SCHEMA, type StreamOf } from "./definition.js"

export type { Definition, StreamOf } from "./definition.js"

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

/** Limits of a streamed reply. */
export interface StreamOptions {
  /** The longest wait for the next bytes. Default: the endpoint's or the service's, or 60 seconds. */
  readonly idleTimeout?: Duration.DurationInput
  /** The most characters in one event or line. Default: 1,048,576. */
  readonly maxItemLength?: number
}

/** One server-sent event. */
export interface Event<Data, Name extends string = string> {
  /** `"message"` when the server names none. */
  readonly event: Name
  /** The last id that the server has sent, if any. */
  readonly id: string | undefined
  readonly data: Data
  /** Under `onMismatch: "keep"`, the places where `data` is not what its type says. An event that fits has none. */
  readonly issues?: ReadonlyArray<Issue>
}

/** Options of a stream of server-sent events. */
interface EventOptions extends StreamOptions {
  /** The data of an event that ends the stream and is not itself an item. */
  readonly until?: string
  /**
   * When the connection ends, calls again with `Last-Event-ID`, up to 10 times in a row with no event between. A 204 or
   * `until` ends the stream. Default: `false`.
   */
  readonly reconnect?: boolean
}

const LIMITS = { idleTimeout: undefined, maxItemLength: undefined }

const streamOf = <Item>(format: StreamOf["format"], options: EventOptions, schema?: unknown): StreamOf<Item> => {
  if (schema !== undefined && !isSchema(schema))
    throw new TypeError(`Endpoint.${format} takes ${SCHEMA[0]}, then its options`)
  const kinds = format === "events" ? { ...LIMITS, until: STRING, reconnect: BOOLEAN } : LIMITS
  checkOptions<StreamOptions>(`Endpoint.${format}`, options, kinds)
  const { idleTimeout } = options
  return {
    _tag: "StreamOf",
    format,
    idleTimeout: millisSetting("idleTimeout", idleTimeout ?? 60_000),
    hasIdleTimeout: idleTimeout !== undefined,
  }
}

const maxItemLengthOf = ({ maxItemLength = 2 ** 20 }: StreamOptions): number =>
  countSetting("maxItemLength", maxItemLength, 1)

const eventStream = <Item>(
  schemas: Pick<NonNullable<StreamOf["items"]>, "schema" | "named">,
  options: EventOptions,
): StreamOf<Item> => ({
  ...streamOf<Item>("events", options, schemas.schema),
  reconnect: options.reconnect === true,
  items: { ...schemas, frame: frameEvents, maxItemLength: maxItemLengthOf(options), until: options.until },
})

/**
 * A `response` of server-sent events. `data` is parsed as JSON, unless the schema takes text or there is none.
 *
 * @example
 * "POST /chat": { response: Endpoint.events(Delta, { until: "[DONE]" }) }
 */
export const events = <S extends AnySchema = Schema.Schema<string>>(
  data?: S,
  options: EventOptions = {},
): StreamOf<Event<Decoded<S>>> => eventStream({ schema: data ?? Schema.String }, options)

/**
 * A `response` of server-sent events with a schema for each name, as a union that narrows by `event`. Events with other
 * names are skipped. An event with no name is `message`.
 *
 * @example
 * "POST /chat": { response: Endpoint.namedEvents({ delta: Delta, error: Problem }) }
 */
export const namedEvents = <Schemas extends Readonly<Record<string, AnySchema>>>(
  schemas: Schemas,
  options: EventOptions = {},
): StreamOf<{ [Name in keyof Schemas & string]: Event<Decoded<Schemas[Name]>, Name> }[keyof Schemas & string]> => {
  if (!isFields(schemas) || isSchema(schemas as unknown) || !Object.values(schemas).every(isSchema))
    throw new TypeError("namedEvents takes a schema for each name, as in { delta: Delta }")
  return eventStream({ schema: undefined, named: { ...schemas } }, options)
}

/** A `response` of one JSON value a line. Blank lines are skipped. */
export const ndjson = <S extends AnySchema = Schema.Schema<unknown>>(
  item?: S,
  options: StreamOptions = {},
): StreamOf<Decoded<S>> => ({
  ...streamOf<Decoded<S>>("ndjson", options, item ?? undefined),
  items: { frame: frameLines, schema: item, maxItemLength: maxItemLengthOf(options) },
})

/** A `response` of bytes as they arrive, of any length: `maxResponseBytes` does not apply. */
export const bytes = (options: Pick<StreamOptions, "idleTimeout"> = {}): StreamOf<Uint8Array> =>
  streamOf("bytes", options)
