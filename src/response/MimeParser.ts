import * as Effect from "effect/Effect"
import { withReply } from "../call/evidence.js"
import type { RawReply } from "../call/reply.js"
import type { MimeError, RequestError } from "../errors.js"
import { BOOLEAN, checkOptions } from "../settings.js"
import { DEFAULT_MAX_RESPONSE_BYTES } from "../transport/chunks.js"
import { DEFAULT_MAX_JSON_DEPTH } from "../wire/json/read.js"
import { contentOf, makeParserFor, type Parser, runParser, toMimeError } from "./parsers.js"
import { toRawReply } from "./webResponse.js"

export type { Content, Parser } from "./parsers.js"

/** Parses bodies by their media type. */
export interface MimeParser {
  /** The parser of a type in lower case, or `undefined` when a strict parser does not list it. */
  readonly parserFor: (mimeType: string) => Parser | undefined
  /** The body of a reply of any status, within the default limits. An empty body is `undefined`. */
  readonly parse: (reply: RawReply | Response) => Effect.Effect<unknown, MimeError | RequestError>
}

/**
 * A parser from `[type, parser]` pairs, over the defaults for JSON, text, forms and bytes. A type may be exact, a
 * `+suffix`, `text/*` or the full wildcard; the most specific one wins.
 *
 * @example
 * MimeParser.make([["text/csv", ({ text }) => text().split("\n")]])
 */
export const make = (
  pairs: Iterable<readonly [type: string, parser: Parser]> = [],
  options: {
    /** Drops the default wildcards and XML, so that an unlisted type is a `MimeError`. Default: `false`. */
    readonly strict?: boolean
  } = {},
): MimeParser => {
  checkOptions("MimeParser", options, { strict: BOOLEAN })
  const listed = Array.from(pairs)
  if (
    !(Symbol.iterator in Object(pairs)) ||
    !listed.every((pair) => typeof pair?.[0] === "string" && typeof pair[1] === "function")
  )
    throw new TypeError(`MimeParser.make takes pairs of a type and a function, as in [["text/csv", parse]]`)
  const parserFor = makeParserFor(listed, options.strict ?? false)
  return {
    parserFor,
    parse: (reply) =>
      Effect.flatMap(toRawReply(reply, "MimeParser", DEFAULT_MAX_RESPONSE_BYTES), (raw) => {
        if (raw.body.length === 0) return Effect.succeed(undefined)
        const content = contentOf(raw, DEFAULT_MAX_JSON_DEPTH)
        return Effect.mapError(runParser(parserFor, content), (thrown) =>
          withReply(toMimeError("MimeParser", raw.status, content.mimeType, thrown), raw),
        )
      }),
  }
}
