import * as Effect from "effect/Effect"
import { type Definition, errorSchemaFor, ON_MISMATCH, type OnMismatch, successCodecFor } from "../api/definition.js"
import { isStreamOf } from "../api/streams.js"
import { noteIfTagged } from "../api/taggedErrors.js"
import { withReply } from "../call/evidence.js"
import type { ResponseType } from "../call/options.js"
import { asReplyBody, type RawReply, type Reply } from "../call/reply.js"
import type { Tally } from "../call/tally.js"
import { type MimeError, StatusError, type StatusKey, type ValidationError } from "../errors.js"
import type { Lifetime } from "../runtime/cancelling/lifetime.js"
import { andThen, isDone, mapBoth } from "../runtime/eager.js"
import { codecOf } from "../schema/codec.js"
import type { Codec } from "../schema/schema.js"
import { countSetting, FUNCTION, having, type Kinds } from "../settings.js"
import { findUndecoded } from "../wire/framing/codings.js"
import type { Position } from "../wire/framing/lines.js"
import { mediaTypeOf } from "../wire/http/mediaType.js"
import { isSuccess } from "../wire/http/status.js"
import { DEFAULT_MAX_JSON_DEPTH } from "../wire/json/read.js"
import { redactUrl } from "../wire/urls/url.js"
import { readAs, readBody } from "./body.js"
import { decodeReply } from "./decode.js"
import { decodeHeaders } from "./headers.js"
import type { MimeParser } from "./MimeParser.js"
import { type Content, contentOf, json, makeParserFor, type ParserFor, toMimeError } from "./parsers.js"
import { wordsOf } from "./serverWords.js"
import { readStream } from "./streams.js"

/** How replies are judged and parsed. */
export interface ReplyOptions {
  /**
   * Which statuses are a success. Any other gives a `StatusError`. Default: 2xx.
   *
   * @example
   * acceptStatus: (status) => status < 500
   */
  readonly acceptStatus?: ((status: number) => boolean) | undefined
  /**
   * Finds the server's own words in the body of an error. They are added to the `StatusError`'s message, on one line, cut
   * to 300 characters and without the request's credentials. If it throws, nothing is added. Default: none.
   *
   * @example
   * errorMessage: (body) => Object(body).message
   */
  readonly errorMessage?: ((body: unknown) => string | undefined) | undefined
  /** Parses bodies by their content type. Make one with `MimeParser.make`. Default: JSON, text, forms and bytes. */
  readonly mimeParser?: MimeParser | undefined
  /** The deepest nesting of JSON that is parsed. Default: 256. */
  readonly maxJsonDepth?: number | undefined
  /**
   * With `"keep"`, a parsed reply that does not fit its schema succeeds, and has `issues`. Default: `"fail"`.
   *
   * An Effect schema then decodes the parts that fit, and leaves the rest as the server sent them. Its transformations
   * still run, and so may be given an object with a wrong part. Any other schema leaves the whole body as it was sent.
   * Pages and the items of a stream are kept too. Inputs are always strict.
   */
  readonly onMismatch?: OnMismatch | undefined
}

export const REPLY_OPTIONS: Kinds<ReplyOptions> = {
  acceptStatus: ["a function, such as (status) => status < 500", FUNCTION[1]],
  errorMessage: FUNCTION,
  mimeParser: /* @__PURE__ */ having("made by MimeParser.make", "parserFor"),
  maxJsonDepth: undefined,
  onMismatch: ON_MISMATCH,
}

/** What a reply is checked against. */
export interface Expected {
  readonly target: string
  readonly endpoint: Pick<
    Definition,
    "response" | "responses" | "responseHeaders" | "errors" | "onMismatch" | "unwrapErrors"
  >
}

/** What one call adds to its endpoint. */
export interface PerCall {
  readonly onMismatch?: OnMismatch | undefined
  readonly responseType?: ResponseType | undefined
  /** How far a stream of events that reconnects has come. */
  readonly position?: Position | undefined
  /** A stream gives no item once this has ended. */
  readonly cancellation?: Lifetime | undefined
  /** For the errors of a stream, which come after the call has ended. */
  readonly tally?: Tally | undefined
  /** Ends the message of a `StatusError`. */
  readonly hint?: string | undefined
  /** May replace the parsed reply before it is decoded. */
  readonly beforeDecode?: ((parsed: Reply) => Effect.Effect<Reply, unknown>) | undefined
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
  private readonly onMismatch: OnMismatch
  private readonly errorMessage: ReplyOptions["errorMessage"]

  constructor(options: ReplyOptions) {
    const { acceptStatus, mimeParser, maxJsonDepth = DEFAULT_MAX_JSON_DEPTH, onMismatch = "fail" } = options
    this.onMismatch = onMismatch
    this.errorMessage = options.errorMessage
    this.accepts = acceptStatus ?? isSuccess
    this.parserFor = mimeParser?.parserFor ?? makeParserFor([], false)
    this.maxJsonDepth = countSetting("maxJsonDepth", maxJsonDepth, 1)
  }

  /** Checks the status, parses the body by its media type, and decodes it. */
  process(raw: RawReply, expected: Expected, perCall: PerCall = {}): Effect.Effect<Reply, unknown> {
    const { close } = raw
    const steps = () => this.read(raw, expected, perCall)
    // The connection is freed before the hooks of a failure run, since they may need it.
    return close ? Effect.onError(Effect.suspend(steps), () => Effect.sync(close)) : steps()
  }

  private read(raw: RawReply, expected: Expected, perCall: PerCall): Effect.Effect<Reply, unknown> {
    const { target, endpoint } = expected
    const { responses, responseHeaders } = endpoint
    const { beforeDecode } = perCall
    if (!this.accepts(raw.status)) return this.refuse(raw, expected, perCall.hint)
    const keep = (perCall.onMismatch ?? endpoint.onMismatch ?? this.onMismatch) === "keep"
    const codec = successCodecFor(endpoint, raw.status)
    const decodeBody = (parsed: Reply, reply: Reply): Effect.Effect<Reply, MimeError | ValidationError> => {
      if (!codec) return Effect.succeed(reply)
      const mimeType = mediaTypeOf(raw.headers["content-type"]).essence
      const isFresh = !beforeDecode && this.parserFor(mimeType) === json
      return decodeReply(codec, parsed, reply, { target, mimeType, keep, parsed: isFresh })
    }
    const describe = (reply: Reply): Effect.Effect<Reply, ValidationError> => {
      const declared = responses ? { ...reply, declared: responses[raw.status] && raw.status } : reply
      return responseHeaders ? decodeHeaders(responseHeaders, declared, { target, keep }) : Effect.succeed(declared)
    }
    const explained = (step: Effect.Effect<Reply, MimeError | ValidationError>): typeof step =>
      isDone(step) ? step : Effect.mapError(step, (error) => withReply(error, raw))
    return andThen(explained(this.parse(raw, expected, perCall, codec, keep)), (parsed) => {
      const replaced = beforeDecode?.(parsed) ?? Effect.succeed(parsed)
      return andThen(replaced, (reply) => explained(andThen(decodeBody(parsed, reply), describe)))
    })
  }

  private parse(
    raw: RawReply,
    { target, endpoint: { response } }: Expected,
    { responseType, position, cancellation, tally }: PerCall,
    codec: Codec | undefined,
    keep: boolean,
  ): Effect.Effect<Reply, MimeError> {
    const { status, statusText, headers, url, setCookie } = raw
    const { maxJsonDepth } = this
    const toReply = (body: unknown): Reply => {
      const reply = { ok: isSuccess(status), status, statusText, headers, url, body }
      return setCookie ? { ...reply, setCookie } : reply
    }
    if (isStreamOf(response)) {
      const reading = readStream(raw, response, { target, maxJsonDepth, keep, position, cancellation, tally })
      return Effect.map(reading, (stream) => toReply(asReplyBody(stream, raw.close)))
    }

    const content = contentOf(raw, maxJsonDepth, codec?.parseJson)
    const undecoded = findUndecoded(headers["content-encoding"], raw.body)
    const read = () => (responseType ? readAs(responseType, content) : readBody(content, status, this.parserFor, codec))
    return mapBoth(undecoded ? Effect.fail(undecoded) : read(), toReply, (thrown) =>
      toMimeError(target, status, content.mimeType, thrown),
    )
  }

  /** Fails with a `StatusError`, even when the body cannot be read. */
  private refuse(
    raw: RawReply,
    { target, endpoint }: Expected,
    hint: string | undefined,
  ): Effect.Effect<never, StatusError> {
    const { status, statusText, headers } = raw
    const fail = (body: unknown, declared?: StatusKey) => {
      const ending = [wordsOf(raw, body, this.errorMessage), hint].filter(Boolean).join(". ")
      const url = redactUrl(raw.url)
      return Effect.fail(new StatusError({ target, status, statusText, headers, url, body, declared, hint: ending }))
    }
    const content = contentOf(raw, this.maxJsonDepth)
    const undeclared = readBody(content, status, this.parserFor, undefined).pipe(
      Effect.orElseSucceed(() => undefined),
      Effect.flatMap((body) => fail(body === undefined || body instanceof Uint8Array ? textOrBytes(content) : body)),
    )

    const declared = errorSchemaFor(endpoint, status)
    if (!declared) return undeclared
    const codec = codecOf(declared.schema)
    return readBody(contentOf(raw, this.maxJsonDepth, codec.parseJson), status, this.parserFor, codec).pipe(
      Effect.flatMap((parsed) =>
        Effect.tap(codec.decode(parsed), (body) =>
          endpoint.unwrapErrors ? noteIfTagged(target, codec, parsed, body) : Effect.void,
        ),
      ),
      Effect.matchEffect({ onSuccess: (body) => fail(body, declared.key), onFailure: () => undeclared }),
    )
  }
}
