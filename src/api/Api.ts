import type { Definition, Resolved } from "./definition.js"
import type { BodyOf, Checks, ErrorOf, FromTypes, InputOf, MethodOf, Untyped, Unwrapped } from "./inference.js"
import { resolve } from "./resolve.js"
import { isErrorOf } from "./taggedErrors.js"

/** A REST API: its endpoints by key. */
export interface Api<Endpoints> {
  /** Each definition, with its `method` and `path` filled in. An API from `Api.typed` has none at run time. */
  readonly endpoints: {
    readonly [Key in keyof Endpoints]: Endpoints[Key] & {
      readonly method: MethodOf<Key, Endpoints[Key]>
      readonly path: string
    }
  }
  /** Whether a key that is not in `endpoints` may be called, as with `Api.typed`. */
  readonly open: boolean
}

/** An API whose endpoints are not known. */
export interface Any {
  /** Each definition, with its `method` and `path` filled in. */
  readonly endpoints: Readonly<Record<string, Resolved>>
  /** Whether a key that is not in `endpoints` may be called. */
  readonly open: boolean
  /** @internal Whether such a key may be any text, as with `Api.untyped`. */
  readonly untyped?: boolean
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
const fromRecord = <Endpoints>(
  endpoints: Record<string, Resolved>,
  open: boolean,
  untyped = false,
): Api<Endpoints> => ({
  endpoints: endpoints as Api<Endpoints>["endpoints"],
  open,
  ...(untyped && { untyped }),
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

/**
 * An API that takes any call: any method, path, query and body. Nothing is validated, and each reply's body is `unknown`.
 *
 * A target is sent as written, so put your users' text in `params` or `query`. It may be a whole URL. If the client has
 * a `baseUrl`, that URL must be on the same origin, or on one of `allowedOrigins`. Such an API has no settings of its
 * own, so set `secure` on the client.
 *
 * @example
 * const web = PromiseClient.make(Api.untyped(), { baseUrl }) // or Api.merge(api, Api.untyped())
 * await web.send("PROPFIND /files", { headers: { depth: "1" } })
 */
export const untyped = (): Api<Untyped> => fromRecord({}, true, true)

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
    apis.some((api) => api.untyped),
  )
}

/**
 * The same API, in which a declared error whose schema has a `_tag` fails as itself, and not inside a `StatusError`. Hooks
 * still see the `StatusError`.
 *
 * Such an error is in the error type of its endpoint alone, and `safeSend` and `Api.isError` know it. It has no
 * `status` or `attempts`. A body that does not fit its schema stays in a `StatusError`.
 *
 * @example
 * const shop = yield* RequestService.make(Api.unwrapErrors(api), { baseUrl })
 * shop.send("GET /items/:id", { params }).pipe(Effect.catchTag("NotFound", () => Effect.void))
 */
export const unwrapErrors = <A extends Any>(api: A): Api<Unwrapped<A["endpoints"]>> =>
  fromRecord(
    Object.fromEntries(
      Object.entries(api.endpoints).map(([key, endpoint]) => [key, { ...endpoint, unwrapErrors: true }]),
    ),
    api.open,
    api.untyped,
  )

/**
 * Whether `error` is one of the errors of a call to `target`. It gives a `catch` block the typed error bodies.
 *
 * @example
 * if (Api.isError(api, "GET /items/:id", error) && error._tag === "StatusError" && error.declared === 404) error.body.message
 */
export const isError = <A extends Any, Key extends Target<A>>(
  _api: A,
  target: Key,
  error: unknown,
): error is Error<A, Key> => isErrorOf(target, error)
