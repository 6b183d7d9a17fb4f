import type * as Redacted from "effect/Redacted"
import type { DurationInput } from "#runtime/time.js"
import type { StatusKey } from "../errors.js"
import { codecOf, isSchema } from "../schema/codec.js"
import type { AnySchema, Codec } from "../schema/schema.js"
import { unionOf } from "../schema/union.js"
import { arrayOf, BOOLEAN, type Kind, POSITIVE_DURATION, STRING } from "../settings.js"
import { forbidsBody, isUsualMethod, type Method, toMethod } from "../wire/http/methods.js"
import { keysFor } from "../wire/http/status.js"
import type { PathStyle, QueryStyle } from "../wire/urls/styles.js"
import { paramName, parseTemplate } from "../wire/urls/template.js"
import { isFields } from "../wire/values/values.js"
import { findMalformed, type Pagination } from "./pagination.js"
import { isStreamOf, type StreamOf } from "./streams.js"

const ENCODINGS = ["json", "form", "multipart", "text", "bytes"] as const

export type { Method }

/** Any HTTP method, such as `PROPFIND`. The editor suggests the usual ones. */
export type AnyMethod = Method | (string & {})

/** How a request body is written. */
export type Encoding = (typeof ENCODINGS)[number]

/** Whether a reply that does not fit its schema fails the call, or is kept with its `issues`. */
export type OnMismatch = "fail" | "keep"

type HeaderValue = string | number | bigint | boolean | Date | Redacted.Redacted<string>

/** Headers as a record, a `Headers` object or pairs. `undefined` is skipped, and `null` removes a default header. */
export type HeadersInput =
  | Readonly<Record<string, HeaderValue | ReadonlyArray<HeaderValue> | null | undefined>>
  | Iterable<readonly [string, string]>

/** One endpoint of an API. */
export interface Definition {
  /** The HTTP method. Default: the one in the key, when the key reads `METHOD /path`. */
  readonly method?: AnyMethod | Lowercase<Method>
  /**
   * The path, with placeholders written `:id`, `{id}` or `{{id}}`. `{+path}` takes a value with slashes. Default: the
   * path in the key, when the key reads `METHOD /path`.
   */
  readonly path?: string
  /** The schema of the path's placeholders. Default: each takes a string, a number or a boolean. */
  readonly params?: AnySchema
  /** The schema of the query. Without one, a call takes no query. */
  readonly query?: AnySchema
  /** The schema of the headers that a call must pass. A call may pass others too. */
  readonly headers?: AnySchema
  /** The schema of the request's body. Without one, a call takes a body only if there is an `encoding`. */
  readonly body?: AnySchema
  /**
   * The schema of the reply's body, or a stream. Without one, the body is parsed by its content type and is `unknown`.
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

const RULES: { readonly [Key in keyof Definition]-?: Kind } = {
  method: METHOD,
  path: STRING,
  params: SCHEMA,
  query: SCHEMA,
  headers: SCHEMA,
  body: SCHEMA,
  response: ["a schema or a stream", (value) => isSchema(value) || isStreamOf(value)],
  responses: [
    "schemas by status, as in { 200: Result }. A stream belongs in response",
    (value) =>
      isFields(value) && Object.entries(value).every(([key, schema]) => /^[1-5]\d\d$/.test(key) && isSchema(schema)),
  ],
  responseHeaders: SCHEMA,
  errors: [
    `schemas by status, range ("4XX") or "default"`,
    (value) =>
      isFields(value) &&
      Object.entries(value).every(([key, schema]) => /^([1-5](\d\d|XX)|default)$/.test(key) && isSchema(schema)),
  ],
  unwrapErrors: BOOLEAN,
  encoding: [`one of ${ENCODINGS.join(", ")}`, (value) => ENCODINGS.some((encoding) => encoding === value)],
  styles: ["an object", isFields],
  defaultHeaders: ["an object", (value) => typeof value === "object"],
  secure: BOOLEAN,
  security: [
    `an array of alternatives, each an array of names, as in [["member"]]`,
    (value) => Array.isArray(value) && value.every(arrayOf("string")[1]),
  ],
  roles: ["an array", Array.isArray],
  mode: MODE,
  onMismatch: ON_MISMATCH,
  timeout: POSITIVE_DURATION,
  idleTimeout: POSITIVE_DURATION,
  pagination: ["an object", isFields],
}

const findPagingProblem = ({ pagination, response, query, body }: Definition): string | undefined => {
  if (!pagination) return undefined
  const param = "param" in pagination && pagination.param
  const lacks = (schema: AnySchema): boolean => codecOf(schema).names?.given.includes(param as string) === false
  if (isStreamOf(response)) return "a stream cannot have pagination"
  const isLost = param && query && lacks(query) && (!body || lacks(body))
  return findMalformed(pagination) ?? (isLost ? `query lacks "${param}", which pagination needs` : undefined)
}

/** Settles an endpoint's method and path, or throws naming the key if the definition cannot work. */
export const resolve = (key: string, definition: Definition): Resolved => {
  const fail = (problem: string): never => {
    throw new TypeError(`Endpoint "${key}": ${problem}`)
  }
  if (!isFields(definition as unknown)) fail("its definition must be an object")
  for (const [name, value] of Object.entries(definition)) {
    const [expected, test] = Object.hasOwn(RULES, name)
      ? RULES[name as keyof Definition]
      : fail(`there is no option "${name}"`)
    if (value !== undefined && !test(value)) fail(`${name} must be ${expected}`)
  }
  const fromKey = parseKey(key)
  const method =
    toMethod(definition.method) ??
    fromKey?.method ??
    fail(`it has no method. Key it "GET /path", or give method and path`)
  const path = definition.path ?? fromKey?.path ?? fail("it has no path")
  if (definition.body && forbidsBody(method)) fail(`a ${method} request cannot have a body`)
  if (definition.responses && isStreamOf(definition.response)) fail("a stream cannot have responses beside it")
  const problem = findPagingProblem(definition)
  if (problem) fail(problem)

  const declared = definition.params && codecOf(definition.params).names?.sent.map(paramName)
  if (declared) {
    const { names } = parseTemplate(path)
    for (const name of declared)
      if (!names.has(name)) fail(`the path ${path} has no placeholder for the param "${name}"`)
    for (const name of names) if (!declared.includes(name)) fail(`params lacks "${name}", which the path ${path} needs`)
  }
  return { ...definition, method, path }
}
