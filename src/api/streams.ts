/** What describes a reply that is read item by item. */
import type { Issue } from "../errors.js"
import type { AnySchema } from "../schema/schema.js"
import type { Framer } from "../wire/framing/lines.js"

/** One server-sent event. */
export interface Event<Data, Name extends string = string> {
  /** `"message"` when the server names none. */
  readonly event: Name
  /** The last id that the server has sent, if any. */
  readonly id: string | undefined
  /** The event's data, decoded by its schema. */
  readonly data: Data
  /** Under `onMismatch: "keep"`, the places where `data` is not what its type says. An event that fits has none. */
  readonly issues?: ReadonlyArray<Issue>
}

/** A `response` that is read item by item. Made by `Endpoint.events`, `Endpoint.namedEvents`, `Endpoint.ndjson` and `Endpoint.bytes`. */
export interface StreamOf<Item = unknown> {
  /** Tells a stream from a schema. */
  readonly _tag: "StreamOf"
  /** How the body is cut into items. */
  readonly format: "events" | "ndjson" | "bytes"
  /** The longest wait for the next bytes, in milliseconds. */
  readonly idleTimeout: number
  /** @internal Whether `idleTimeout` was given, and so beats that of the endpoint and the service. */
  readonly hasIdleTimeout?: boolean
  /** How each item is found and checked. A stream of bytes has none. */
  readonly items?: {
    readonly frame: Framer
    readonly schema: AnySchema | undefined
    /** @internal The schema of each event's name. Events with other names are skipped. */
    readonly named?: Readonly<Record<string, AnySchema>>
    readonly maxItemLength: number
    readonly until?: string | undefined
  }
  /** Carries the type of an item. It is never set. */
  readonly Item?: Item
}

export const DEFAULT_STREAM_IDLE_TIMEOUT = 60_000

export const isStreamOf = (value: unknown): value is StreamOf => (value as StreamOf | undefined)?._tag === "StreamOf"
