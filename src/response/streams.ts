/** The body of a streaming endpoint's reply, as a stream of decoded items. */

import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { withFiber } from "#runtime/fibers.js"
import { toPull } from "#runtime/pulls.js"
import type { StreamError } from "../api/inference.js"
import type { StreamOf } from "../api/streams.js"
import { withAttempts, withReply } from "../call/evidence.js"
import type { RawReply } from "../call/reply.js"
import type { Tally } from "../call/tally.js"
import type { MimeError } from "../errors.js"
import type { Lifetime } from "../runtime/cancelling/lifetime.js"
import { timersOf } from "../runtime/cancelling/timers.js"
import { fromPull } from "../runtime/streams/effectStreams.js"
import type { Pull } from "../runtime/streams/reader.js"
import { detach } from "../transport/chunks.js"
import { Unreadable } from "../wire/faults.js"
import { ByteBuffer, lossyText, MAX_QUOTED_BYTES } from "../wire/framing/bytes.js"
import { findUndecoded } from "../wire/framing/codings.js"
import type { Position } from "../wire/framing/lines.js"
import { isGeneric, mediaTypeOf } from "../wire/http/mediaType.js"
import { isBodyless } from "../wire/http/status.js"
import { toMimeError } from "./parsers.js"

export interface Options {
  readonly target: string
  readonly maxJsonDepth: number
  readonly keep: boolean
  readonly position: Position | undefined
  readonly cancellation: Lifetime | undefined
  readonly tally: Tally | undefined
}

export type Items<A = unknown> = Pull<A, StreamError>

export type ReadItems = (raw: RawReply, stream: StreamOf, options: Options, bytes: Items<Uint8Array>) => Items

/** A stream of events or lines carries the function that reads them. */
export interface ItemStream<Item = unknown> extends StreamOf<Item> {
  readonly readItems?: ReadItems
}

const LABELS = { events: /^text\/event-stream$/, ndjson: /json|ndjson|jsonl/, bytes: /^/ }

/** How long a reply of the wrong type may take to arrive for the error that holds it. */
const QUOTING_MILLIS = 1000

/** The start of a body, as much of it as arrives soon. It often says why the server sent no stream. */
const quote = (bytes: Stream.Stream<Uint8Array, unknown>, close: () => void): Effect.Effect<string> =>
  withFiber((fiber) => {
    const start = new ByteBuffer()
    const cancel = timersOf(fiber)(QUOTING_MILLIS, close)
    const readOn = (pull: Pull<Uint8Array, unknown>): Effect.Effect<void, unknown> =>
      Effect.flatMap(pull, (chunks) => {
        for (const chunk of chunks ?? []) start.append(chunk.subarray(0, MAX_QUOTED_BYTES - start.length))
        return chunks && start.length < MAX_QUOTED_BYTES ? readOn(pull) : Effect.void
      })
    const reading = Effect.flatMap(toPull(bytes), readOn)
    const read = Effect.ensuring(Effect.ignore(Effect.scoped(reading)), Effect.sync(cancel))
    return Effect.map(read, () => lossyText(start.view()))
  })

export const readStream = (
  raw: RawReply,
  stream: ItemStream,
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
  const checked = (chunks: ReadonlyArray<Uint8Array> | undefined): Items<Uint8Array> => {
    const first = chunks?.[0]
    const fault = first && findUndecoded(coding, first)
    coding = undefined
    return fault ? Effect.fail(toError(fault)) : Effect.succeed(chunks)
  }
  const items = Effect.map(toPull(bytes), (pull): Items => {
    const next = Effect.flatMap(pull, checked)
    const read = stream.readItems?.(raw, stream, options, next) ?? Effect.map(next, (chunks) => chunks?.map(detach))
    return Effect.mapError(read, (error) =>
      withAttempts(withReply(error, { ...raw, body: undefined }), options.target, options.tally),
    )
  })
  return Effect.succeed(fromPull(items))
}
