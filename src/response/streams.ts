/** The body of a streaming endpoint's reply, as a stream of decoded items. */

import * as Chunk from "effect/Chunk"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Stream from "effect/Stream"
import type { StreamOf } from "../api/definition.js"
import type { StreamError } from "../api/inference.js"
import type { RawReply } from "../call/reply.js"
import { type MimeError, RequestError, ValidationError } from "../errors.js"
import { startTimer } from "../runtime/fibers.js"
import { fromPull } from "../runtime/streams.js"
import { codecOf } from "../schema/codec.js"
import { detach } from "../transport/chunks.js"
import { ByteBuffer, lossyText, MAX_QUOTED_BYTES } from "../wire/bytes.js"
import { findUndecoded } from "../wire/codings.js"
import { Oversized, Unreadable } from "../wire/faults.js"
import type { Feed, Frame, Position } from "../wire/lines.js"
import { isGeneric, mediaTypeOf } from "../wire/mediaType.js"
import { readJson } from "../wire/readJson.js"
import { isBodyless } from "../wire/status.js"
import { own } from "../wire/values.js"
import { toMimeError } from "./parsers.js"

interface Options {
  readonly target: string
  readonly maxJsonDepth: number
  readonly keep: boolean
  readonly position: Position | undefined
}

type Pull<A> = Effect.Effect<A, Option.Option<StreamError>>

const LABELS = { events: /^text\/event-stream$/, ndjson: /json|ndjson|jsonl/, bytes: /^/ }

/** How long a reply of the wrong type may take to arrive for the error that holds it. */
const QUOTING_MILLIS = 1000

export const startPosition = (): Position => ({ lastId: undefined, retry: undefined, count: 0, end: undefined })

/** Turns bytes into items, one at a time. Those before a fault are delivered, however the bytes were split. */
class ItemReader {
  /** What has been framed and not yet taken, the next one last. */
  private frames: Array<Frame> = []
  private found: Array<Frame> = []
  /** How the stream ends once `frames` is empty. */
  private end: Option.Option<StreamError> | undefined
  private feed: Feed | undefined
  private readonly position: Position

  constructor(
    private readonly raw: RawReply,
    private readonly stream: StreamOf,
    private readonly options: Options,
    private readonly bytes: Pull<Chunk.Chunk<Uint8Array>>,
  ) {
    this.position = options.position ?? startPosition()
  }

  readonly next: Pull<unknown> = Effect.suspend(() => {
    for (let frame = this.frames.pop(); frame; frame = this.frames.pop()) {
      const item = this.decode(frame)
      if (item) return item
    }
    if (this.end) return Effect.fail(this.end)
    return Effect.matchEffect(this.bytes, {
      onSuccess: (chunks) => this.take(chunks),
      onFailure: (end) => (Option.isSome(end) ? Effect.fail(end) : this.take([undefined])),
    })
  })

  private take(chunks: Iterable<Uint8Array | undefined>): Pull<unknown> {
    const { frame, maxItemLength, until } = this.stream.items as NonNullable<StreamOf["items"]>
    try {
      for (const chunk of chunks) {
        const { charset } = mediaTypeOf(this.raw.headers["content-type"])
        this.feed ??= frame((next) => this.found.push(next), { charset, maxItemLength, until, position: this.position })
        this.feed(chunk)
        if (chunk === undefined) this.end = Option.none()
      }
    } catch (thrown) {
      this.end = Option.some(this.toError(thrown))
    }
    this.frames = this.found.reverse()
    this.found = []
    return this.next
  }

  /** Gives `undefined` for a frame that is skipped. */
  private decode({ data, ...event }: Frame): Pull<unknown> | undefined {
    const { target, maxJsonDepth, keep } = this.options
    const { format, items } = this.stream
    if (data === items?.until) {
      this.position.end = "until"
      return Effect.fail(Option.none())
    }
    const schema = items?.named ? own(items.named, event.event ?? "") : items?.schema
    if (items?.named && !schema) return undefined
    const codec = schema && codecOf(schema)
    const isText = format === "events" && codec?.forms?.has("text") && codec.forms.size === 1
    // Servers send an empty event to keep the connection alive.
    if (!isText && data.trim() === "") return undefined
    let value: unknown
    try {
      value = isText ? data : readJson(data, maxJsonDepth, codec?.parseJson)
    } catch (thrown) {
      const { reason, message } = thrown as Unreadable
      return Effect.fail(Option.some(this.toError(new Unreadable(reason, message, data))))
    }
    return Effect.matchEffect(codec ? codec.decode(value, { keep, parsed: true }) : Effect.succeed(value), {
      onSuccess: (item) => Effect.succeed(format === "events" ? { ...event, data: item } : item),
      onFailure: ({ issues, kept }) =>
        keep
          ? Effect.succeed(format === "events" ? { ...event, data: kept, issues } : kept)
          : Effect.fail(Option.some(new ValidationError({ target, part: "response", issues, body: value }))),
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

/** The start of a body, as much of it as arrives soon. It often says why the server sent no stream. */
const quote = (bytes: Stream.Stream<Uint8Array, unknown>, close: () => void): Effect.Effect<string> =>
  Effect.withFiberRuntime((fiber) => {
    const start = new ByteBuffer()
    const cancel = startTimer(fiber, QUOTING_MILLIS, close)
    const reading = Effect.flatMap(Stream.toPull(bytes), (pull) =>
      Effect.whileLoop({
        while: () => start.length < MAX_QUOTED_BYTES,
        body: () => pull,
        step: (chunks) => {
          for (const chunk of chunks) start.append(chunk.subarray(0, MAX_QUOTED_BYTES - start.length))
        },
      }),
    )
    const read = Effect.ensuring(Effect.ignore(Effect.scoped(reading)), Effect.sync(cancel))
    return Effect.map(read, () => lossyText(start.view()))
  })

export const readStream = (
  raw: RawReply,
  stream: StreamOf,
  options: Options,
): Effect.Effect<Stream.Stream<unknown, StreamError>, MimeError> => {
  const { essence } = mediaTypeOf(raw.headers["content-type"])
  const toError = (why: Unreadable): MimeError => toMimeError(options.target, raw.status, essence, why)
  const bytes = raw.stream ?? (raw.body.length > 0 ? Stream.succeed(raw.body) : Stream.empty)
  if (!LABELS[stream.format].test(essence) && !isGeneric(essence) && !isBodyless(raw.status)) {
    return Effect.flatMap(
      quote(bytes, () => raw.close?.()),
      (text) => Effect.fail(toError(new Unreadable("Unsupported", `the endpoint expects ${stream.format}`, text))),
    )
  }

  let coding = raw.headers["content-encoding"]
  const checked = (chunks: Chunk.Chunk<Uint8Array>): Pull<Chunk.Chunk<Uint8Array>> => {
    const [first] = chunks
    const fault = first && findUndecoded(coding, first)
    coding = undefined
    return fault ? Effect.fail(Option.some(toError(fault))) : Effect.succeed(chunks)
  }
  const items = Effect.map(Stream.toPull(bytes), (pull): Pull<Chunk.Chunk<unknown>> => {
    const next = Effect.flatMap(pull, checked)
    return stream.items
      ? Effect.map(new ItemReader(raw, stream, options, next).next, Chunk.of)
      : Effect.map(next, (chunks) => Chunk.map(chunks, detach))
  })
  return Effect.succeed(fromPull(items))
}
