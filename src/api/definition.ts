import type * as Duration from "effect/Duration"
import type * as Redacted from "effect/Redacted"
import type { StatusKey } from "../errors.js"
import { codecOf, isSchema } from "../schema/codec.js"
import type { AnySchema } from "../schema/schema.js"
import { BOOLEAN, type Kind, POSITIVE_DURATION, STRING } from "../settings.js"
import type { Framer } from "../wire/lines.js"
import type { PathStyle, QueryStyle } from "../wire/styles.js"
import { paramName, parseTemplate } from "../wire/template.js"
import { isFields } from "../wire/values.js"

const METHODS = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "TRACE", "QUERY"] as const
const ENCODINGS = ["json", "form", "multipart", "text", "bytes"] as const

/** An HTTP method. */
export type Method = (typeof METHODS)[number]

/** How a request body is written. */
export type Encoding = (typeof ENCODINGS)[number]

/** What becomes of a parsed reply that is off its schema. */
export type OnMismatch = "fail" | "keep"

type HeaderValue = string | number | bigint | boolean | Date | Redacted.Redacted<string>

/** Headers as a record, a `Headers` object or pairs. `undefined` is skipped, and `null` removes a default header. */
export type HeadersInput =
  | Readonly<Record<string, HeaderValue | ReadonlyArray<HeaderValue> | null | undefined>>
  | Iterable<readonly [string, string]>

/** A `response` that is read item by item. Made by `Endpoint.events`, `Endpoint.namedEvents`, `Endpoint.ndjson` and `Endpoint.bytes`. */
export interface StreamOf<Item = unknown> {
  readonly _tag: "StreamOf"
  readonly format: "events" | "ndjson" | "bytes"
  readonly idleTimeout: number
  /** @internal Whether `idleTimeout` was given, and so beats that of the endpoint and the service. */
  readonly hasIdleTimeout?: boolean
  /** @internal */
  readonly reconnect?: boolean
  readonly items?: {
    readonly frame: Framer
    readonly schema: AnySchema | undefined
    /** @internal The schema of each event's name. Events with other names are skipped. */
    readonly named?: Readonly<Record<string, AnySchema>>
    readonly maxItemLength: number
    readonly until?: string | undefined
  }
  /** Only a type. */
  readonly Item?: Item
}

/** One endpoint of an API. */
export interface Definition {
  /** Taken from the key when it reads `METHOD /path`. */
  readonly method?: Method | Lowercase<Method>
  /** Taken from the key when it reads `METHOD /path`. Placeholders are `:id`, `{id}`, `{{id}}` and, with slashes, `{+path}`. */
  readonly path?: string
  readonly params?: AnySchema
  readonly query?: AnySchema
  readonly headers?: AnySchema
  readonly body?: AnySchema
  /** Without one, the reply is parsed by its content type and typed `unknown`. */
  readonly response?: AnySchema | StreamOf
  /** Error bodies by status, by range (`"4XX"`) or `default`. */
  readonly errors?: { readonly [Key in StatusKey]?: AnySchema }
  /** Default: `"json"`, unless the body is plainly something else, such as a `FormData` or bytes. */
  readonly encoding?: Encoding
  /** OpenAPI styles by parameter name. `body` is for the fields of a form or a multipart body. */
  readonly styles?: {
    readonly params?: Readonly<Record<string, PathStyle>>
    readonly query?: Readonly<Record<string, QueryStyle>>
    readonly headers?: Readonly<Record<string, Pick<PathStyle, "explode">>>
    readonly body?: Readonly<Record<string, QueryStyle>>
  }
  readonly defaultHeaders?: HeadersInput
  /** Whether the auth middleware signs it. Default: `false`. */
  readonly secure?: boolean
  readonly roles?: ReadonlyArray<string>
  readonly mode?: "parallel" | "pending"
  readonly timeout?: Duration.DurationInput
  /** The longest time in which no byte moves, either way. Default: the service's setting. */
  readonly idleTimeout?: Duration.DurationInput
  /** With `"keep"`, a reply that is off its schema succeeds, and has `issues`. Default: the service's setting. */
  readonly onMismatch?: OnMismatch
}

/** A definition whose method and path are settled. */
export interface Resolved extends Definition {
  readonly method: Method
  readonly path: string
}

export const isStreamOf = (value: unknown): value is StreamOf => (value as StreamOf | undefined)?._tag === "StreamOf"

export const toMethod = (text: unknown): Method | undefined =>
  METHODS.find((method) => typeof text === "string" && method === text.toUpperCase())

export const isMode = (value: unknown): value is "parallel" | "pending" => value === "parallel" || value === "pending"

const isOnMismatch = (value: unknown): value is OnMismatch => value === "fail" || value === "keep"

export const forbidsBody = (method: Method): boolean => method === "GET" || method === "HEAD"

/** The schema that an endpoint declares for an error: that of its status, else of its range, else the default. */
export const errorSchemaFor = (
  { errors = {} }: Pick<Definition, "errors">,
  status: number,
): { readonly key: StatusKey; readonly schema: AnySchema } | undefined => {
  for (const key of [status, `${Math.floor(status / 100)}XX` as StatusKey, "default" as const]) {
    const schema = errors[key]
    if (schema) return { key, schema }
  }
  return undefined
}

/** The property under which a `response` may hold a schema for each status, which then decodes in its place. */
export const ByStatusId: unique symbol = Symbol.for("effect-request-service/ByStatus")

export const successSchemaFor = (response: AnySchema, status: number): AnySchema =>
  (response as { readonly [ByStatusId]?: ReadonlyMap<number, AnySchema> })[ByStatusId]?.get(status) ?? response

/** The method and path of a key that reads `METHOD /path`. */
export const parseKey = (key: string): { readonly method: Method; readonly path: string } | undefined => {
  const [, word, path = ""] = /^\s*(\S+)\s+(\S.*?)\s*$/.exec(key) ?? []
  const method = toMethod(word)
  return method && { method, path }
}

export const SCHEMA: Kind = ["an Effect schema or a Standard Schema", isSchema]

export const METHOD: Kind = [`one of ${METHODS.join(", ")}`, (value) => toMethod(value) !== undefined]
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
  errors: [
    `schemas by status, range ("4XX") or "default"`,
    (value) =>
      isFields(value) &&
      Object.entries(value).every(([key, schema]) => /^([1-5](\d\d|XX)|default)$/.test(key) && isSchema(schema)),
  ],
  encoding: [`one of ${ENCODINGS.join(", ")}`, (value) => ENCODINGS.some((encoding) => encoding === value)],
  styles: ["an object", isFields],
  defaultHeaders: ["an object", (value) => typeof value === "object"],
  secure: BOOLEAN,
  roles: ["an array", Array.isArray],
  mode: MODE,
  onMismatch: ON_MISMATCH,
  timeout: POSITIVE_DURATION,
  idleTimeout: POSITIVE_DURATION,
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

  const declared = definition.params && codecOf(definition.params).names?.sent.map(paramName)
  if (declared) {
    const { names } = parseTemplate(path)
    for (const name of declared)
      if (!names.has(name)) fail(`the path ${path} has no placeholder for the param "${name}"`)
    for (const name of names) if (!declared.includes(name)) fail(`params lacks "${name}", which the path ${path} needs`)
  }
  return { ...definition, method, path }
}
