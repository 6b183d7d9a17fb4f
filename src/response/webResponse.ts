import * as Effect from "effect/Effect"
import type { RequestError } from "../errors.js"
import type { RawReply } from "../middleware/call.js"
import { fromWeb } from "../transport/incoming.js"
import { readWhole } from "../transport/reading.js"

/** Lets the parts that work alone take a plain web `Response` as well as a raw reply. */
export const toRawReply = (
  source: RawReply | Response,
  target: string,
  maxResponseBytes: number,
): Effect.Effect<RawReply, RequestError> =>
  "bodyUsed" in source
    ? Effect.acquireUseRelease(
        Effect.sync(() => fromWeb(source)),
        ({ chunks, ...head }) =>
          Effect.map(readWhole(chunks, target, maxResponseBytes, { url: source.url, headers: {} }), (body) => ({
            ...head,
            url: source.url,
            body,
          })),
        ({ chunks }) => Effect.sync(chunks.close),
      )
    : Effect.succeed(source)
