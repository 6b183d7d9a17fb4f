import { isServiceError } from "../errors.js"
import { type Definition, type Method, type Resolved, resolve } from "./definition.js"
import type { BodyOf, Checks, ErrorOf, FromTypes, InputOf } from "./inference.js"

/** A REST API: its endpoints by key. */
export interface Api<Endpoints> {
  /** Each definition, with its `method` and `path` filled in. An API from `Api.typed` has none at run time. */
  readonly endpoints: {
    readonly [Key in keyof Endpoints]: Endpoints[Key] & { readonly method: Method; readonly path: string }
  }
  /** Whether a key that is not in `endpoints` may be called, as with `Api.typed`. */
  readonly open: boolean
}

/** An API whose endpoints are not known. */
export interface Any {
  readonly endpoints: Readonly<Record<string, Resolved>>
  readonly open: boolean
}

// Through a tuple, so that an error lists the keys and not this alias with the whole API.
/** The keys of an API. */
export type Target<A extends Any> = [keyof A["endpoints"] & string][0]

/** What a call to `Key` takes: `{ params, query, headers, body }`. */
export type Input<A extends Any, Key extends Target<A>> = InputOf<Key, A["endpoints"][Key]>

/** The body of a reply from `Key`. */
export type Body<A extends Any, Key extends Target<A>> = BodyOf<A["endpoints"][Key]>

/** The errors of a call to `Key`, with a `StatusError` for each status it declares. */
export type Error<A extends Any, Key extends Target<A>> = ErrorOf<A["endpoints"][Key]>

// The one place where a record built at run time takes on the type of its definitions.
const fromRecord = <Endpoints>(endpoints: Record<string, Resolved>, open: boolean): Api<Endpoints> => ({
  endpoints: endpoints as Api<Endpoints>["endpoints"],
  open,
})

/**
 * Describes an API. A definition that cannot work throws a `TypeError` that names its key.
 *
 * @example
 * const api = Api.make({
 *   "GET /items/:id": { params: Schema.Struct({ id: Schema.Number }), response: Item },
 *   logout: { method: "POST", path: "/auth/logout", secure: true },
 * })
 */
export const make = <
  const Endpoints extends { readonly [Key in keyof Endpoints]: Definition & Checks<Key, Endpoints[Key]> },
>(
  endpoints: Endpoints,
): Api<Endpoints> =>
  fromRecord(
    Object.fromEntries(
      Object.entries<Definition>(endpoints).map(([key, definition]) => [key, resolve(key, definition)]),
    ),
    false,
  )

/**
 * An API from types alone. Nothing is validated. A key that is only a name takes `method` and `path` from the call.
 *
 * @example
 * Api.typed<{ "GET /items/:id": { request: { params: { id: number } }; response: { body: Item } } }>()
 */
export const typed = <Types>(): Api<{ readonly [Key in keyof Types]: FromTypes<Types[Key]> }> => fromRecord({}, true)

type Merged<Apis> = Apis extends readonly [infer First extends Any, ...infer Rest]
  ? First["endpoints"] & Merged<Rest>
  : unknown

/** One API with the endpoints of all. Throws if two have the same key. */
export const merge = <Apis extends ReadonlyArray<Any>>(...apis: Apis): Api<Merged<Apis>> => {
  const endpoints = new Map<string, Resolved>()
  for (const [key, endpoint] of apis.flatMap((api) => Object.entries(api.endpoints))) {
    if (endpoints.has(key)) throw new TypeError(`Endpoint "${key}": two of the merged APIs define it`)
    endpoints.set(key, endpoint)
  }
  return fromRecord(
    Object.fromEntries(endpoints),
    apis.some((api) => api.open),
  )
}

/**
 * Whether `error` is one of the four errors, from a call to `target`. It gives a `catch` block the typed error bodies.
 *
 * @example
 * if (Api.isError(api, "GET /items/:id", error) && error._tag === "StatusError" && error.declared === 404) error.body.message
 */
export const isError = <A extends Any, Key extends Target<A>>(
  _api: A,
  target: Key,
  error: unknown,
): error is Error<A, Key> => isServiceError(error) && error.target === target
