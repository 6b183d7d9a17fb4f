import * as Chunk from "effect/Chunk"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as Stream from "effect/Stream"
import type { StreamOf } from "../api/definition.js"
import type { StreamError } from "../api/inference.js"
import type { RawReply } from "../call/reply.js"
import { type MimeError, RequestError, ValidationError } from "../errors.js"
import { codecOf } from "../schema/codec.js"
import { detach } from "../transport/chunks.js"
import { Oversized, Unreadable } from "../wire/faults.js"
import type { Frame } from "../wire/lines.js"
import { isGeneric, mediaTypeOf } from "../wire/mediaType.js"
import { readJson } from "../wire/readJson.js"
import { isBodyless } from "../wire/status.js"
import { toMimeError } from "./parsers.js"

type Items = NonNullable<StreamOf["items"]>

/** Cuts a body into frames. Those before a fault are still delivered, however the bytes were split. */
const framesOf = (
  bytes: Stream.Stream<Uint8Array, RequestError>,
  { frame, maxItemLength }: Items,
  charset: string | undefined,
  toError: (thrown: unknown) => StreamError,
): Stream.Stream<Either.Either<Frame, StreamError>, RequestError> =>
  Stream.suspend(() => {
    const found: Array<Either.Either<Frame, StreamError>> = []
    let feed: ReturnType<typeof frame> | undefined
    return Stream.mapConcatChunk(Stream.concat(bytes, Stream.succeed(undefined)), (chunk) => {
      try {
        feed ??= frame((next) => found.push(Either.right(next)), { charset, maxItemLength })
        feed(chunk)
      } catch (thrown) {
        found.push(Either.left(toError(thrown)))
      }
      return Chunk.unsafeFromArray(found.splice(0))
    })
  })

const LABELS = { events: /^text\/event-stream$/, ndjson: /json|ndjson|jsonl/, bytes: /^/ }

/** The body of a streaming endpoint's reply, as a stream of decoded items. */
export const readStream = (
  raw: RawReply,
  target: string,
  { format, items }: StreamOf,
  { maxJsonDepth, keep }: { readonly maxJsonDepth: number; readonly keep: boolean },
): Effect.Effect<Stream.Stream<unknown, StreamError>, MimeError> => {
  const { essence, charset } = mediaTypeOf(raw.headers["content-type"])
  if (!LABELS[format].test(essence) && !isGeneric(essence) && !isBodyless(raw.status)) {
    return Effect.fail(
      toMimeError(target, raw.status, essence, new Unreadable("Unsupported", `the endpoint expects ${format}`)),
    )
  }
  const bytes = raw.stream ?? (raw.body.length > 0 ? Stream.succeed(raw.body) : Stream.empty)
  if (!items) return Effect.succeed(Stream.map(bytes, detach))

  const toError = (thrown: unknown): StreamError =>
    thrown instanceof Oversized
      ? new RequestError({
          target,
          reason: "TooLarge",
          detail: `an item is longer than maxItemLength (${items.maxItemLength})`,
        })
      : toMimeError(target, raw.status, essence, thrown)
  const codec = items.schema && codecOf(items.schema)
  const isText = format === "events" && codec?.forms?.has("text") && codec.forms.size === 1
  const decode = ({ data, ...event }: Frame): Effect.Effect<unknown, StreamError> =>
    Effect.try({ try: () => (isText ? data : readJson(data, maxJsonDepth, codec?.parseJson)), catch: toError }).pipe(
      Effect.flatMap((value) =>
        Effect.matchEffect(codec ? codec.decode(value, { keep, parsed: true }) : Effect.succeed(value), {
          onSuccess: (item) => Effect.succeed(format === "events" ? { ...event, data: item } : item),
          onFailure: ({ issues, kept }) =>
            keep
              ? Effect.succeed(format === "events" ? { ...event, data: kept, issues } : kept)
              : Effect.fail(new ValidationError({ target, part: "response", issues, body: value })),
        }),
      ),
    )
  return Effect.succeed(
    framesOf(bytes, items, charset, toError).pipe(
      Stream.takeWhile((frame) => Either.isLeft(frame) || frame.right.data !== items.until),
      Stream.flatMap((frame) => Effect.flatMap(frame, decode)),
    ),
  )
}
