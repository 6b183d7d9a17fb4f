/**
 * What an endpoint's definition can hold beside plain schemas. Each feature carries its own reader or parser, so that a
 * bundle without the feature has neither.
 */
import * as Schema from "effect/Schema"
import type { DurationInput } from "#runtime/time.js"
import type { SchemaOf } from "#schema/types.js"
import { SCHEMA } from "../api/definition.js"
import { DEFAULT_STREAM_IDLE_TIMEOUT, type Event, type StreamOf } from "../api/streams.js"
import { type ReconnectingStream, reconnecting } from "../pipeline/reconnect.js"
import { readItems } from "../response/items.js"
import type { ItemStream } from "../response/streams.js"
import { isSchema } from "../schema/codec.js"
import type { AnySchema, Decoded } from "../schema/schema.js"
import { BOOLEAN, checkOptions, countSetting, millisSetting, STRING } from "../settings.js"
import { frameEvents } from "../wire/framing/events.js"
import { frameLines } from "../wire/framing/lines.js"
import { isFields } from "../wire/values/values.js"

export { exactIntegers, Int64, openStruct, Unsent } from "#schema/schemas.js"
export type { Definition } from "../api/definition.js"
export type { Event, StreamOf } from "../api/streams.js"
export { twoWay } from "../schema/twoWay.js"

/** Limits of a streamed reply. */
export interface StreamOptions {
  /**
   * The longest wait for the next bytes. Default: the endpoint's or the service's, or 60 seconds.
   *
   * A stream that nobody starts to read within this time is closed.
   */
  readonly idleTimeout?: DurationInput
  /** The most characters in one event or line. Default: 1,048,576. */
  readonly maxItemLength?: number
}

/** Options of a stream of server-sent events. */
interface EventOptions extends StreamOptions {
  /** The data of an event that ends the stream and is not itself an item, such as `"[DONE]"`. Default: none. */
  readonly until?: string
  /**
   * When the connection ends, calls again with `Last-Event-ID`, up to 10 times in a row with no event between. A 204 or
   * `until` ends the stream. Default: `false`.
   *
   * - Each new call goes through the queue, hooks and middleware in the first caller's context. A POST is sent again
   *   too, unless its body is a stream. An error status or a bad event fails the stream.
   * - The server's `retry:` sets the delay. Otherwise the first delay is 100 ms, and each later one doubles, up to 5
   *   seconds. A connection that lasts 10 seconds resets the count.
   * - While a circuit breaker or a rate limit holds calls back, the stream waits for that to end, if it takes 10
   *   minutes or less.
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
    idleTimeout: millisSetting("idleTimeout", idleTimeout ?? DEFAULT_STREAM_IDLE_TIMEOUT),
    hasIdleTimeout: idleTimeout !== undefined,
  }
}

const maxItemLengthOf = ({ maxItemLength = 2 ** 20 }: StreamOptions): number =>
  countSetting("maxItemLength", maxItemLength, 1)

const eventStream = <Item>(
  schemas: Pick<NonNullable<StreamOf["items"]>, "schema" | "named">,
  options: EventOptions,
): ReconnectingStream<Item> => ({
  ...streamOf<Item>("events", options, schemas.schema),
  readItems,
  reconnecting: options.reconnect ? reconnecting : undefined,
  items: { ...schemas, frame: frameEvents, maxItemLength: maxItemLengthOf(options), until: options.until },
})

/**
 * A `response` of server-sent events. `data` is parsed as JSON, unless the schema takes text or there is none.
 *
 * A body that ends inside an event, or is text with no event, is a `MimeError` whose `body` holds that text. Empty JSON
 * events and unknown fields are skipped. Bytes that are not UTF-8 become U+FFFD.
 *
 * @example
 * "POST /chat": { response: Endpoint.events(Delta, { until: "[DONE]" }) }
 */
export const events = <S extends AnySchema = SchemaOf<string>>(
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

/**
 * A `response` of one JSON value a line, or of a JSON sequence (RFC 7464). Blank lines are skipped.
 *
 * Bytes that are not UTF-8 are a `MimeError`.
 *
 * @example
 * "GET /export": { response: Endpoint.ndjson(Item) }
 */
export const ndjson = <S extends AnySchema = SchemaOf<unknown>>(
  item?: S,
  options: StreamOptions = {},
): StreamOf<Decoded<S>> => {
  const stream: ItemStream<Decoded<S>> = {
    ...streamOf<Decoded<S>>("ndjson", options, item ?? undefined),
    readItems,
    items: { frame: frameLines, schema: item, maxItemLength: maxItemLengthOf(options) },
  }
  return stream
}

/** A `response` of bytes as they arrive, of any length: `maxResponseBytes` does not apply. */
export const bytes = (options: Pick<StreamOptions, "idleTimeout"> = {}): StreamOf<Uint8Array> =>
  streamOf("bytes", options)
