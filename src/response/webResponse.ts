import * as Effect from "effect/Effect"
import type { RawReply } from "../call/reply.js"
import type { RequestError } from "../errors.js"
import { fromWeb } from "../transport/incoming.js"
import { readWhole, transportError } from "../transport/reading.js"

/** Lets the parts that work alone take a plain web `Response` as well as a raw reply. */
export const toRawReply = (
  source: RawReply | Response,
  target: string,
  maxResponseBytes: number,
): Effect.Effect<RawReply, RequestError> =>
  "bodyUsed" in source
    ? Effect.acquireUseRelease(
        Effect.sync(() => fromWeb(source)),
        ({ chunks, setCookie, ...head }) =>
          Effect.tryPromise({
            try: async () => ({
              ...head,
              ...(setCookie && { setCookie }),
              url: source.url,
              body: await readWhole(chunks, target, maxResponseBytes),
            }),
            catch: (thrown) => transportError(target, { url: source.url, headers: {} }, thrown),
          }),
        ({ chunks }) => Effect.sync(chunks.close),
      )
    : Effect.succeed(source)
