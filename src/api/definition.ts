import type * as Redacted from "effect/Redacted"
import type { DurationInput } from "#runtime/time.js"
import type { StatusKey } from "../errors.js"
import { codecOf, isSchema } from "../schema/codec.js"
import type { AnySchema, Codec } from "../schema/schema.js"
import { unionOf } from "../schema/union.js"
import type { Kind } from "../settings.js"
import { isUsualMethod, type Method, toMethod } from "../wire/http/methods.js"
import { keysFor } from "../wire/http/status.js"
import type { PathStyle, QueryStyle } from "../wire/urls/styles.js"
import type { Pagination } from "./pagination.js"
import { isStreamOf, type StreamOf } from "./streams.js"

export const ENCODINGS = ["json", "form", "multipart", "text", "bytes"] as const

export type { Method }

/** Any HTTP method, such as `PROPFIND`. The editor suggests the usual ones. */
export type AnyMethod = Method | (string & {})

/** How a request body is written. */
export type Encoding = (typeof ENCODINGS)[number]

/** Whether a reply that does not fit its schema fails the call, or is kept with its `issues`. */
export type OnMismatch = "fail" | "keep"

type HeaderValue = string | number | bigint | boolean | Date | Redacted.Redacted<string>

/**
 * Headers as a record, a `Headers` object or pairs. `undefined` is skipped, and `null` removes a default header.
 *
 * Names match in any case. On Node, `expect`, `keep-alive` and `upgrade` fail a call with `InvalidCall`.
 */
export type HeadersInput =
  | Readonly<Record<string, HeaderValue | ReadonlyArray<HeaderValue> | null | undefined>>
  | Iterable<readonly [string, string]>

/** One endpoint of an API. */
export interface Definition {
  /**
   * The HTTP method. Default: the one in the key, when the key reads `METHOD /path`.
   *
   * `fetch` cannot send a TRACE, or a GET with a body. Such a GET is never cached or deduplicated.
   */
  readonly method?: AnyMethod | Lowercase<Method>
  /**
   * The path, with placeholders written `:id`, `{id}` or `{{id}}`. `{+path}` takes a value with slashes. Default: the
   * path in the key, when the key reads `METHOD /path`.
   *
   * The value of a plain placeholder is one encoded segment, and may not be empty, `.` or `..`. That of `{+path}` may
   * be empty, and each of its segments is encoded.
   */
  readonly path?: string
  /** The schema of the path's placeholders. Default: each takes a string, a number or a boolean. */
  readonly params?: AnySchema
  /**
   * The schema of the query. Without one, a call's type has no query.
   *
   * `undefined` and `null` are left out, a `Date` is sent as ISO 8601, and a value with `toJSON` as what that gives.
   * The same holds for headers and form fields. Pairs, such as `URLSearchParams`, keep their order.
   */
  readonly query?: AnySchema
  /**
   * The schema of the headers that a call must pass. A call may pass others too.
   *
   * It checks the names as it spells them. If `defaultHeaders` supplies one that it requires, mark that one optional,
   * or the call's type still asks for it.
   */
  readonly headers?: AnySchema
  /**
   * The schema of the request's body. Without one, a call's type has a body only if there is an `encoding`.
   *
   * A class instance is sent as a record if it is a `Schema.Class` or has no methods. Other instances without `toJSON`,
   * and invalid dates, give a `ValidationError`.
   */
  readonly body?: AnySchema
  /**
   * The schema of the reply's body, or a stream. Without one, the body is parsed by its content type and is `unknown`.
   *
   * Text is decoded by its byte-order mark or charset. If the schema expects an object or an array, then `text/plain`,
   * `application/octet-stream` and unlabelled bodies are parsed as JSON too. A reply with no body is `undefined`.
   * Replies in gzip, deflate and Brotli are decompressed, and so is zstd from Node 22.15.
   */
  readonly response?: AnySchema | StreamOf
  /**
   * The bodies of successful replies by status. `reply.declared` says which one a reply has. A success with another
   * status is checked against `response`, or without that against each of these.
   *
   * @example
   * responses: { 200: Result, 202: Job }
   */
  readonly responses?: { readonly [status: number]: AnySchema }
  /**
   * The schema of `reply.parsedHeaders`. It decodes the text of a successful reply's headers, whose names match in any case.
   *
   * A header that does not fit fails the call, as a body does.
   *
   * @example
   * responseHeaders: Schema.Struct({ "X-Left": Schema.NumberFromString })
   */
  readonly responseHeaders?: AnySchema
  /**
   * The schemas of error bodies, by status, by range (`"4XX"`) or `default`. Without one, an error's body is `unknown`.
   *
   * @example
   * errors: { 404: NotFound, "5XX": Problem }
   */
  readonly errors?: { readonly [Key in StatusKey]?: AnySchema }
  /** Whether a body in `errors` that has a `_tag` fails as itself. `Api.unwrapErrors` sets it. Default: `false`. */
  readonly unwrapErrors?: boolean
  /**
   * How the request's body is written. Default: `"json"`, unless the body is plainly something else, such as a
   * `FormData` or bytes.
   *
   * - A `content-type` header changes how a `json` body is sent. With a form or multipart type, an object is sent in
   *   that format. With XML, HTML or CSV, an object is refused and a string is sent as it is. Under `text/plain` or a
   *   vendor's type the body stays JSON, so a string gets quotes. To send it without them, use `"text"`.
   * - In `multipart`, an array repeats its name and an object is a JSON part. A stream cannot be a field, so pass the
   *   `Blob` from `fs.openAsBlob`. A body's files are read into memory if they total 32 MiB or less. Larger ones stay a
   *   `Blob`, which the `http` client of `@effect/platform-node` cannot send.
   * - A stream under `bytes` is sent once, and closed however the call ends. It is never retried or redirected. It is
   *   chunked unless you set `content-length`. React Native's `fetch` and node-fetch cannot send one.
   */
  readonly encoding?: Encoding
  /**
   * How arrays and objects are written, as OpenAPI styles by parameter name. `body` is for the fields of a form or a
   * multipart body. Default: in a query, `ids=1&ids=2` and `filter[k]=v`.
   *
   * @example
   * styles: { query: { ids: { style: "form", explode: false } } } // ids=1,2
   */
  readonly styles?: {
    readonly params?: Readonly<Record<string, PathStyle>>
    readonly query?: Readonly<Record<string, QueryStyle>>
    readonly headers?: Readonly<Record<string, Pick<PathStyle, "explode">>>
    readonly body?: Readonly<Record<string, QueryStyle>>
  }
  /**
   * Headers for every call. Each replaces the service's header of that name, and a call's own replaces both.
   * Default: none.
   */
  readonly defaultHeaders?: HeadersInput
  /** Whether the auth middleware sends credentials to it. Default: `true` if `security` needs a scheme, else the service's setting. */
  readonly secure?: boolean
  /**
   * The schemes that `Middleware.auth` may use, as alternatives. An alternative needs all of its schemes, and an empty
   * one needs none.
   *
   * The empty alternative is tried last wherever it is listed, and `secure: true` rules it out.
   *
   * @example
   * security: [["depot", "region"], ["member"]] // both of the first two, or else the third
   */
  readonly security?: ReadonlyArray<ReadonlyArray<string>>
  /** The roles that may call it. `Middleware.bearer` checks them if it is given `roles`. Default: anyone may. */
  readonly roles?: ReadonlyArray<string>
  /** `"pending"` makes a call wait until every earlier one has ended. Default: the queue's mode, which is `"parallel"`. */
  readonly mode?: "parallel" | "pending"
  /** The time that each attempt may take, such as `5000` or `"5 seconds"`. Default: the service's, which is 30 seconds. */
  readonly timeout?: DurationInput
  /** The longest time in which no byte moves, either way. Default: the service's setting. */
  readonly idleTimeout?: DurationInput
  /** With `"keep"`, a reply that does not fit its schema succeeds, and has `issues`. Default: the service's setting. */
  readonly onMismatch?: OnMismatch
  /**
   * How its replies are paged. `paginate` and `Query.pages` then need no options.
   *
   * @example
   * pagination: { by: "cursor", param: "pageToken", next: "nextPageToken", items: "things" }
   */
  readonly pagination?: Pagination
}

/** A definition whose method and path are settled. */
export interface Resolved extends Definition {
  readonly method: AnyMethod
  readonly path: string
}

export const isMode = (value: unknown): value is "parallel" | "pending" => value === "parallel" || value === "pending"

const isOnMismatch = (value: unknown): value is OnMismatch => value === "fail" || value === "keep"

/** Whether an endpoint needs credentials, or `undefined` if it does not say. */
export const isSecure = ({ secure, security }: Definition): boolean | undefined =>
  secure ?? (security && security.length > 0 && security.every((schemes) => schemes.length > 0))

/** The schema that an endpoint declares for an error: that of its status, else of its range, else the default. */
export const errorSchemaFor = (
  { errors = {} }: Pick<Definition, "errors">,
  status: number,
): { readonly key: StatusKey; readonly schema: AnySchema } | undefined => {
  for (const key of keysFor(status) as Array<StatusKey>) {
    const schema = errors[key]
    if (schema) return { key, schema }
  }
  return undefined
}

/** The codec of a successful reply's body, if the endpoint has a schema for it. */
export const successCodecFor = (
  { response, responses }: Pick<Definition, "response" | "responses">,
  status: number,
): Codec | undefined => {
  const schema = responses?.[status] ?? (isStreamOf(response) ? undefined : response)
  if (schema) return codecOf(schema)
  const schemas = Object.values(responses ?? {})
  return schemas.length > 0 ? unionOf(schemas.map(codecOf)) : undefined
}

/** The method and path of a key that reads `METHOD /path`. */
export const parseKey = (key: string): { readonly method: string; readonly path: string } | undefined => {
  const [, word, path = ""] = /^\s*(\S+)\s+(\S.*?)\s*$/.exec(key) ?? []
  const method = toMethod(word)
  // A key such as "list items" is a name.
  const isMeant = isUsualMethod(method) || (method === word && /^(\/|\*$|https?:)/.test(path))
  return method && isMeant ? { method, path } : undefined
}

export const SCHEMA: Kind = ["an Effect schema or a Standard Schema", isSchema]

export const METHOD: Kind = [`an HTTP method, such as "GET"`, (value) => toMethod(value) !== undefined]
export const MODE: Kind = [`"parallel" or "pending"`, isMode]
export const ON_MISMATCH: Kind = [`"fail" or "keep"`, isOnMismatch]
