import * as Data from "effect/Data"

/** One way in which a value does not fit. The message never holds the value. */
export interface Issue {
  /** The keys that lead to the wrong place, such as `["items", 0, "id"]`. */
  readonly path: ReadonlyArray<string | number>
  /** What is wrong there. */
  readonly message: string
}

/**
 * One request that a call has sent, with its redirects. It has either a `status` or a `reason`.
 *
 * A call that the cache or another call's request has answered has none.
 */
export interface Attempt {
  /** The status of its reply. */
  readonly status?: number
  /** Why it had no complete reply. */
  readonly reason?: RequestError["reason"]
  /** How long it took. */
  readonly millis: number
}

/** The part of a call that a `ValidationError` is about. */
export type Part = "params" | "query" | "headers" | "body" | "response"

const ISSUES_IN_MESSAGE = 3

const MAX_KEY_LENGTH = 60

/** The message of the last issue in a list that has been cut short. */
export const MORE_ISSUES = "There are more issues"

/** The text with its line breaks made spaces, cut short if it is longer than `most`. */
export const oneLine = (text: string, most = Number.POSITIVE_INFINITY): string => {
  const line = text.replace(/\s+/g, (space) => (/[\r\n]/.test(space) ? " " : space))
  return line.length > most ? `${line.slice(0, most)}…` : line
}

/** The fields that an error prints. A target may be written as a URL is, with a password or a key in it. */
const printed = (given: string, detail: string): { readonly target: string; readonly message: string } => {
  const target = String(given)
    .replace(/\/\/[^/?]*@/, "//")
    .replace(/\?.*/s, (query) => query.replace(/=[^&]*/g, "=REDACTED"))
  return { target, message: oneLine(`${target}: ${detail}`) }
}

const INSPECT = Symbol.for("nodejs.util.inspect.custom")

/** What `console` shows: a native error with the printed fields alone. Effect 4 would show a plain object, with no stack. */
function inspect(this: Error): Error {
  const { message, cause, stack, ...fields } = this
  const copy = Object.assign(new Error(message, cause === undefined ? {} : { cause }), fields, { stack })
  return Object.defineProperty(Object.setPrototypeOf(copy, Object.getPrototypeOf(this)), INSPECT, {})
}

/** Programs compare `target` with the one that they called, so it reads whole even where it is not printed so. */
const finish = (error: { readonly target: string }, target: string): void => {
  Object.defineProperties(error, { [INSPECT]: { value: inspect }, attempts: { value: [], configurable: true } })
  if (error.target !== target) Object.defineProperty(error, "target", { value: target, enumerable: false })
}

/** The first issues with their places, on one line. */
export const summarize = (all: ReadonlyArray<Issue>): string => {
  const issues = all.filter(({ message }) => message !== MORE_ISSUES)
  const shown = issues.slice(0, ISSUES_IN_MESSAGE).map(({ path, message }) => {
    const place = path.map((key) => oneLine(String(key), MAX_KEY_LENGTH)).join(".")
    return path.length === 0 ? message : `${place}: ${message}`
  })
  const more = `${issues.length < all.length ? "over " : ""}${issues.length - shown.length}`
  return shown.join("; ") + (more === "0" ? "" : ` (and ${more} more)`)
}

interface ValidationFields {
  /** The endpoint's key, such as `GET /items/:id`. */
  readonly target: string
  /** The part of the input that does not fit, or `"response"`. */
  readonly part: Part
  /** One for each wrong place. After 100, a last one says that there are more. */
  readonly issues: ReadonlyArray<Issue>
}

/** An input or a reply does not fit. When it is an input, nothing was sent. */
export class ValidationError extends Data.TaggedError("ValidationError")<
  ValidationFields & { readonly message: string }
> {
  /** Each request that the call has sent, in order. They are printed if there are several. */
  declare readonly attempts: ReadonlyArray<Attempt>
  /** The reply's HTTP status, if there was a reply. */
  declare readonly status?: number
  /** The reply's headers, by lower-case name. They can be read, but are not printed or serialised. */
  declare readonly headers?: Readonly<Record<string, string>>
  /** The URL that answered, without credentials and with its query values replaced by `REDACTED`. */
  declare readonly url?: string
  /** The parsed body of a reply that does not fit. It can be read, but is not printed or serialised. */
  declare readonly body?: unknown

  constructor(given: ValidationFields & { readonly body?: unknown }) {
    const { body, ...fields } = given
    super({ ...fields, ...printed(fields.target, `invalid ${fields.part}: ${summarize(fields.issues)}`) })
    finish(this, fields.target)
    if ("body" in given) Object.defineProperty(this, "body", { value: body })
  }
}

/** A key of an endpoint's `errors`: a status, a range such as `"4XX"`, or `"default"`. */
export type StatusKey = number | `${1 | 2 | 3 | 4 | 5}XX` | "default"

interface StatusFields {
  /** The endpoint's key, such as `GET /items/:id`. */
  readonly target: string
  /** The server's phrase for the status. */
  readonly statusText: string
  /** The URL that answered, without credentials and with its query values replaced by `REDACTED`. */
  readonly url: string
}

/**
 * The reply's status is not accepted. `headers` and `body` can be read but are not printed or serialised, since headers
 * may hold cookies and a body may echo the request.
 *
 * @example
 * if (error.declared === 404) error.body.message // typed by the endpoint's `errors[404]`
 */
export class StatusError<
  Declared extends StatusKey | undefined = StatusKey | undefined,
  Body = unknown,
> extends Data.TaggedError("StatusError")<StatusFields & { readonly message: string }> {
  /** Only a type: without it, `instanceof` would make `body` an `any`. */
  declare static [Symbol.hasInstance]: (value: unknown) => value is StatusError

  /** The HTTP status, such as 404. */
  readonly status: Declared extends number ? Declared : number
  /** The key in the endpoint's `errors` whose schema decoded `body`, or `undefined` when `body` is raw. */
  readonly declared: Declared
  /** The reply's headers, by lower-case name. */
  declare readonly headers: Readonly<Record<string, string>>
  /** What the server said. It is typed if `declared` is set. */
  declare readonly body: Body
  /** Each request that the call has sent, in order. They are printed if there are several. */
  declare readonly attempts: ReadonlyArray<Attempt>

  constructor(
    fields: StatusFields & {
      readonly status: Declared extends number ? Declared : number
      readonly headers: Readonly<Record<string, string>>
      readonly body: Body
      readonly declared?: Declared
      /** A likely cause, for the end of the message. */
      readonly hint?: string | undefined
    },
  ) {
    const { target, status, statusText, url, headers, body, hint } = fields
    const summary = `${`${status} ${statusText}`.trim()} from ${url}`
    super({ ...printed(target, hint ? `${summary}. ${hint}` : summary), statusText, url })
    finish(this, target)
    this.status = status
    this.declared = fields.declared as Declared // left out only where `Declared` includes `undefined`
    Object.defineProperties(this, { headers: { value: headers }, body: { value: body } })
  }
}

interface MimeFields {
  /** The endpoint's key, such as `GET /items/:id`. */
  readonly target: string
  /** The reply's media type without parameters, or `""` when it has none. */
  readonly mimeType: string
  /** The reply's HTTP status. */
  readonly status: number
  /**
   * - `Malformed`: the bytes are not what the type says
   * - `Charset`: the charset is unknown, or the bytes are invalid in it
   * - `TooDeep`: JSON nested past `maxJsonDepth`
   * - `Unsupported`: the endpoint, or a strict parser, has no use for the type
   */
  readonly reason: "Malformed" | "Charset" | "TooDeep" | "Unsupported"
  /** What a parser threw. Its message is cut to the first line, less any text in double quotes, which may be secret. */
  readonly cause?: unknown
}

/** The body cannot be read as its type, or the type is not one the endpoint can use. */
export class MimeError extends Data.TaggedError("MimeError")<MimeFields & { readonly message: string }> {
  /** Each request that the call has sent, in order. They are printed if there are several. */
  declare readonly attempts: ReadonlyArray<Attempt>
  /** The reply's headers, by lower-case name. They can be read, but are not printed or serialised. */
  declare readonly headers?: Readonly<Record<string, string>>
  /** The URL that answered, without credentials and with its query values replaced by `REDACTED`. */
  declare readonly url?: string
  /** The first 64 KiB of the body as text, or the item of a stream that could not be read. It is not printed or serialised. */
  declare readonly body?: string

  constructor({
    detail,
    body,
    ...fields
  }: MimeFields & { readonly detail?: string; readonly body?: string | undefined }) {
    const subject = `the ${fields.mimeType || "unlabelled"} reply (status ${fields.status})`
    super({ ...fields, ...printed(fields.target, `cannot read ${subject}: ${detail ?? fields.reason}`) })
    finish(this, fields.target)
    if (body !== undefined) Object.defineProperty(this, "body", { value: body })
  }
}

interface RequestFields {
  /** The endpoint's key, such as `GET /items/:id`. */
  readonly target: string
  /**
   * - `Transport`: the connection failed or broke
   * - `Timeout`: an attempt passed its deadline, or no byte moved within `idleTimeout`
   * - `Aborted`: the signal fired, or the client or service was shut down
   * - `Vetoed`: `beforeFire`, an auth middleware or a circuit breaker stopped the call
   * - `TooLarge`: the reply, or one item of a stream, passed its limit
   * - `QueueFull`: the queue holds `capacity` waiting tasks
   * - `Redirect`: too many redirects, or one that cannot be followed
   * - `ForeignOrigin`: a call's own URL is on an origin that is not allowed
   * - `InvalidCall`: an unknown target, an unusable URL or option
   * - `RateLimited`: the server asked for a pause longer than the cap
   * - `LimiterDown`: the store of a shared limit does not answer
   * - `PageLoop`: pagination came back to a page it has read
   */
  readonly reason:
    | "Transport"
    | "Timeout"
    | "Aborted"
    | "Vetoed"
    | "TooLarge"
    | "QueueFull"
    | "Redirect"
    | "ForeignOrigin"
    | "InvalidCall"
    | "RateLimited"
    | "LimiterDown"
    | "PageLoop"
  /**
   * The reason of an abort, unchanged, or else the error of a transport, of pagination or of Redis. Of such an error
   * only the class, name, message, stack, causes and fields such as `code` are kept, without query values and request
   * headers.
   */
  readonly cause?: unknown
}

/**
 * There is no complete reply.
 *
 * It has `status`, `headers` and `url` if a reply caused it, but never with the reasons `Transport`, `Timeout` and
 * `Aborted`. Its `body` is only ever the page at which a list has failed.
 */
export class RequestError extends Data.TaggedError("RequestError")<RequestFields & { readonly message: string }> {
  /** Each request that the call has sent, in order. They are printed if there are several. */
  declare readonly attempts: ReadonlyArray<Attempt>
  /** The reply's HTTP status, if a reply is the cause, as of `TooLarge`, `Redirect` and `PageLoop`. */
  declare readonly status?: number
  /** The reply's headers, by lower-case name. They can be read, but are not printed or serialised. */
  declare readonly headers?: Readonly<Record<string, string>>
  /** The URL that answered, without credentials and with its query values replaced by `REDACTED`. */
  declare readonly url?: string
  /** The body of a page at which a list has failed. It is not printed or serialised. */
  declare readonly body?: unknown

  constructor({ detail, ...fields }: RequestFields & { readonly detail?: string }) {
    super({ ...fields, ...printed(fields.target, detail ?? fields.reason) })
    finish(this, fields.target)
  }
}

/** Any of the four errors. */
export type ServiceError = ValidationError | StatusError | MimeError | RequestError

export const isServiceError = (value: unknown): value is ServiceError =>
  [ValidationError, StatusError, MimeError, RequestError].some((kind) => value instanceof kind)
