import * as Effect from "effect/Effect"
import { withReply } from "../call/evidence.js"
import type { RawReply } from "../call/reply.js"
import type { RequestError } from "../errors.js"
import { withLifetime } from "../runtime/cancelling/fibers.js"
import { readWhole } from "../transport/chunks.js"
import { transportError } from "../transport/failures.js"
import { fromWeb } from "../transport/fetch/response.js"

/** Lets the parts that work alone take a plain web `Response` as well as a raw reply. */
export const toRawReply = (
  source: RawReply | Response,
  target: string,
  maxResponseBytes: number,
): Effect.Effect<RawReply, RequestError> => {
  if (!("bodyUsed" in source)) return Effect.succeed(source)
  return withLifetime((lifetime) => {
    const { chunks, setCookie, ...head } = fromWeb(source)
    lifetime.defer(chunks.close)
    const reading = Effect.tryPromise({
      try: () => readWhole(chunks, target, maxResponseBytes),
      catch: (thrown) =>
        withReply(transportError(target, { url: source.url, headers: {} }, thrown), { ...head, url: source.url }),
    })
    return Effect.map(reading, (body) => ({ ...head, ...(setCookie && { setCookie }), url: source.url, body }))
  })
}
