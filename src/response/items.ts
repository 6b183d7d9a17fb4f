/** Turns the bytes of a stream into events or lines. Only the endpoints that have such items bring this into a bundle. */
import * as Effect from "effect/Effect"
import type { StreamError } from "../api/inference.js"
import type { StreamOf } from "../api/streams.js"
import type { RawReply } from "../call/reply.js"
import { RequestError, ValidationError } from "../errors.js"
import { aborted } from "../runtime/cancelling/fibers.js"
import { codecOf, takesOnly } from "../schema/codec.js"
import { Oversized, Unreadable } from "../wire/faults.js"
import type { Feed, Frame, Position } from "../wire/framing/lines.js"
import { mediaTypeOf } from "../wire/http/mediaType.js"
import { readJson } from "../wire/json/read.js"
import { own } from "../wire/values/values.js"
import { toMimeError } from "./parsers.js"

import type { Items, Options, ReadItems } from "./streams.js"

const END = /* @__PURE__ */ Effect.succeed(undefined)

export const startPosition = (): Position => ({ lastId: undefined, retry: undefined, count: 0, end: undefined })

/** Turns bytes into items, one at a time. Those before a fault are delivered, however the bytes were split. */
class ItemReader {
  /** What has been framed and not yet taken, the next one last. */
  private frames: Array<Frame> = []
  private found: Array<Frame> = []
  /** How the stream ends once `frames` is empty. */
  private end: Items | undefined
  private feed: Feed | undefined
  private readonly position: Position

  constructor(
    private readonly raw: RawReply,
    private readonly stream: StreamOf,
    private readonly options: Options,
    private readonly bytes: Items<Uint8Array>,
  ) {
    this.position = options.position ?? startPosition()
  }

  readonly next: Items = Effect.suspend(() => {
    const { target, cancellation } = this.options
    if (cancellation?.hasEnded) return Effect.fail(aborted(target, cancellation))
    for (let frame = this.frames.pop(); frame; frame = this.frames.pop()) {
      const item = this.decode(frame)
      if (item) return item
    }
    return this.end ?? Effect.flatMap(this.bytes, (chunks) => this.take(chunks ?? [undefined]))
  })

  private take(chunks: Iterable<Uint8Array | undefined>): Items {
    const { frame, maxItemLength, until } = this.stream.items as NonNullable<StreamOf["items"]>
    try {
      for (const chunk of chunks) {
        const { charset } = mediaTypeOf(this.raw.headers["content-type"])
        this.feed ??= frame((next) => this.found.push(next), { charset, maxItemLength, until, position: this.position })
        this.feed(chunk)
        if (chunk === undefined) this.end = END
      }
    } catch (thrown) {
      this.end = Effect.fail(this.toError(thrown))
    }
    this.frames = this.found.reverse()
    this.found = []
    return this.next
  }

  /** Gives `undefined` for a frame that is skipped. */
  private decode({ data, ...event }: Frame): Items | undefined {
    const { target, maxJsonDepth, keep } = this.options
    const { format, items } = this.stream
    if (data === items?.until) {
      this.position.end = "until"
      return END
    }
    const schema = items?.named ? own(items.named, event.event ?? "") : items?.schema
    if (items?.named && !schema) return undefined
    const codec = schema && codecOf(schema)
    const isText = format === "events" && takesOnly(codec, "text")
    // Servers send an empty event to keep the connection alive.
    if (!isText && data.trim() === "") return undefined
    let value: unknown
    try {
      value = isText ? data : readJson(data, maxJsonDepth, codec?.parseJson)
    } catch (thrown) {
      const { reason, message } = thrown as Unreadable
      return Effect.fail(this.toError(new Unreadable(reason, message, data)))
    }
    return Effect.matchEffect(codec ? codec.decode(value, { keep, parsed: true }) : Effect.succeed(value), {
      onSuccess: (item) => Effect.succeed([format === "events" ? { ...event, data: item } : item]),
      onFailure: ({ issues, kept }) =>
        keep
          ? Effect.succeed([format === "events" ? { ...event, data: kept, issues } : kept])
          : Effect.fail(new ValidationError({ target, part: "response", issues, body: value })),
    })
  }

  private toError(thrown: unknown): StreamError {
    const { target } = this.options
    const detail = `an item is longer than maxItemLength (${this.stream.items?.maxItemLength})`
    return thrown instanceof Oversized
      ? new RequestError({ target, reason: "TooLarge", detail })
      : toMimeError(target, this.raw.status, mediaTypeOf(this.raw.headers["content-type"]).essence, thrown)
  }
}

export const readItems: ReadItems = (...parts) => new ItemReader(...parts).next
