import * as Effect from "effect/Effect"
import { type Definition, errorSchemaFor, isStreamOf } from "../api/definition.js"
import { CloseId, type RawReply, type Reply } from "../call/reply.js"
import { type MimeError, StatusError, type StatusKey, ValidationError } from "../errors.js"
import { andThen, mapBoth } from "../runtime/eager.js"
import { codecOf } from "../schema/codec.js"
import { countSetting } from "../settings.js"
import { Unreadable } from "../wire/faults.js"
import { mediaTypeOf } from "../wire/mediaType.js"
import { isSuccess } from "../wire/status.js"
import { redactUrl } from "../wire/url.js"
import { isUnusable, readBody } from "./body.js"
import type { MimeParser } from "./MimeParser.js"
import {
  type Content,
  contentOf,
  DEFAULT_MAX_JSON_DEPTH,
  makeParserFor,
  type ParserFor,
  toMimeError,
} from "./parsers.js"
import { readStream } from "./streams.js"

/** How replies are judged and parsed. */
export interface ReplyOptions {
  /** Which statuses are a success. Default: 2xx. */
  readonly acceptStatus?: ((status: number) => boolean) | undefined
  readonly mimeParser?: MimeParser | undefined
  /** The deepest nesting of JSON that is parsed. Default: 256. */
  readonly maxJsonDepth?: number | undefined
}

/** What a reply is held against. */
export interface Expected {
  readonly target: string
  readonly endpoint: Pick<Definition, "response" | "errors">
}

const textOrBytes = (content: Content): string | Uint8Array => {
  try {
    return content.text()
  } catch {
    return /^text\/|json|xml/.test(content.mimeType)
      ? new TextDecoder().decode(content.bytes)
      : new Uint8Array(content.bytes)
  }
}

/** The steps from a raw reply to a typed one. */
export class Processor {
  private readonly accepts: (status: number) => boolean
  private readonly parserFor: ParserFor
  private readonly maxJsonDepth: number

  constructor({ acceptStatus = isSuccess, mimeParser, maxJsonDepth = DEFAULT_MAX_JSON_DEPTH }: ReplyOptions) {
    if (typeof acceptStatus !== "function") throw new TypeError("acceptStatus must be a function")
    this.accepts = acceptStatus
    this.parserFor = mimeParser?.parserFor ?? makeParserFor([], false)
    this.maxJsonDepth = countSetting("maxJsonDepth", maxJsonDepth, 1)
  }

  /** Checks the status, parses the body by its media type, lets `change` have the reply, and decodes it. */
  process<E = never>(
    raw: RawReply,
    expected: Expected,
    change: (parsed: Reply) => Effect.Effect<Reply, E> = Effect.succeed,
  ): Effect.Effect<Reply, StatusError | MimeError | ValidationError | E> {
    const steps = () =>
      andThen(this.parse(raw, expected), (parsed) =>
        andThen(change(parsed), (changed) => this.decode(changed, parsed, expected)),
      )
    const { close } = raw
    return close ? Effect.onError(Effect.suspend(steps), () => Effect.sync(close)) : steps()
  }

  private parse(raw: RawReply, expected: Expected): Effect.Effect<Reply, StatusError | MimeError> {
    if (!this.accepts(raw.status)) return this.refuse(raw, expected)
    const { status, statusText, headers, url } = raw
    const toReply = (body: unknown): Reply => ({ ok: isSuccess(status), status, statusText, headers, url, body })
    const {
      target,
      endpoint: { response },
    } = expected
    if (isStreamOf(response)) {
      return Effect.map(readStream(raw, target, response, this.maxJsonDepth), (stream) =>
        toReply(Object.assign(stream, { [CloseId]: raw.close })),
      )
    }

    const codec = response && codecOf(response)
    const content = contentOf(raw, this.maxJsonDepth, codec?.parseJson)
    return mapBoth(readBody(content, status, this.parserFor, codec), toReply, (thrown) =>
      toMimeError(target, status, content.mimeType, thrown),
    )
  }

  /** Decodes `reply`, which is `parsed` or what a hook has made of it. */
  private decode(
    reply: Reply,
    parsed: Reply,
    { target, endpoint: { response } }: Expected,
  ): Effect.Effect<Reply, ValidationError | MimeError> {
    if (response === undefined || isStreamOf(response)) return Effect.succeed(reply)
    const codec = codecOf(response)
    return mapBoth(
      codec.decode(reply.body),
      (body) => ({ ...parsed, ...reply, body }),
      (issues) => {
        const mimeType = mediaTypeOf(parsed.headers["content-type"]).essence
        // Judged only now, because `beforeResolve` may turn any text into what the schema wants.
        return reply.body === parsed.body && isUnusable(reply.body, mimeType, codec)
          ? toMimeError(
              target,
              parsed.status,
              mimeType,
              new Unreadable("Unsupported", "it is not JSON, and the endpoint's schema has no other use for it"),
            )
          : new ValidationError({ target, part: "response", issues })
      },
    )
  }

  /** Fails with a `StatusError`, even when the body cannot be read. */
  private refuse(raw: RawReply, { target, endpoint }: Expected): Effect.Effect<never, StatusError> {
    const { status, statusText, headers } = raw
    const fail = (body: unknown, declared?: StatusKey) =>
      Effect.fail(new StatusError({ target, status, statusText, headers, url: redactUrl(raw.url), body, declared }))
    const content = contentOf(raw, this.maxJsonDepth)
    const undeclared = readBody(content, status, this.parserFor, undefined).pipe(
      Effect.orElseSucceed(() => undefined),
      Effect.flatMap((body) => fail(body === undefined || body instanceof Uint8Array ? textOrBytes(content) : body)),
    )

    const declared = errorSchemaFor(endpoint, status)
    if (!declared) return undeclared
    const codec = codecOf(declared.schema)
    return readBody(contentOf(raw, this.maxJsonDepth, codec.parseJson), status, this.parserFor, codec).pipe(
      Effect.flatMap(codec.decode),
      Effect.matchEffect({ onSuccess: (body) => fail(body, declared.key), onFailure: () => undeclared }),
    )
  }
}
