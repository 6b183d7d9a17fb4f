import * as Effect from "effect/Effect"
import type { Definition } from "../api/definition.js"
import type { ErrorOf } from "../api/inference.js"
import { unwrapping } from "../api/taggedErrors.js"
import type { RawReply, Reply, ReplyOf } from "../call/reply.js"
import { arrayOf, checkOptions, countSetting } from "../settings.js"
import { DEFAULT_MAX_RESPONSE_BYTES } from "../transport/chunks.js"
import { Processor, REPLY_OPTIONS, type ReplyOptions } from "./processor.js"
import { toRawReply } from "./webResponse.js"

/** Options of a response processor. */
export interface Options extends ReplyOptions {
  /** Statuses that fail. Without `acceptStatus`, every other status then succeeds. Default: all but 2xx fail. */
  readonly invalidStatuses?: ReadonlyArray<number> | undefined
  /** The most bytes read from a web `Response`. Default: 64 MiB. */
  readonly maxResponseBytes?: number | undefined
}

/** The second half of a call: from a raw reply to a typed one. */
export interface ResponseProcessor {
  /** Checks the status, parses the body, and decodes it if given an endpoint or just `{ response, errors }`. */
  readonly process: <const Endpoint extends Definition = Record<never, never>>(
    reply: RawReply | Response,
    endpoint?: Endpoint,
  ) => Effect.Effect<ReplyOf<Endpoint>, ErrorOf<Endpoint>>
}

/**
 * The reply handling of a service, for use on its own.
 *
 * @example
 * ResponseProcessor.make({ invalidStatuses: [401, 500] }).process(await fetch(url), { response: Item })
 */
export const make = (given: Options = {}): ResponseProcessor => {
  checkOptions("ResponseProcessor", given, {
    ...REPLY_OPTIONS,
    invalidStatuses: arrayOf("number"),
    maxResponseBytes: undefined,
  })
  const { invalidStatuses, maxResponseBytes = DEFAULT_MAX_RESPONSE_BYTES, ...options } = given
  const limit = countSetting("maxResponseBytes", maxResponseBytes, 0)
  const processor = new Processor(
    invalidStatuses
      ? {
          ...options,
          acceptStatus: (status) => !invalidStatuses.includes(status) && (options.acceptStatus?.(status) ?? true),
        }
      : options,
  )
  const process = (reply: RawReply | Response, endpoint: Definition = {}): Effect.Effect<Reply, unknown> => {
    const expected = { target: endpoint.path ? `${endpoint.method} ${endpoint.path}` : "ResponseProcessor", endpoint }
    const reading = toRawReply(reply, expected.target, limit)
    return Effect.flatMap(reading, (raw) => unwrapping(processor.process(raw, expected), expected))
  }
  // The steps are untyped; the endpoint's schemas have checked what its type promises.
  return { process } as ResponseProcessor
}
