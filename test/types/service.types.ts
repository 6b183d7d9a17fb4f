import { Data, Effect, type Layer, Schema } from "effect"
import {
  Api,
  type Issue,
  Middleware,
  type MimeError,
  PromiseClient,
  type Reply,
  type RequestError,
  RequestQueue,
  RequestService,
  StatusError,
  type ValidationError,
} from "effect-request-service"
import { expectTypeOf } from "vitest"
import type * as HttpClient from "#http/HttpClient"
import * as HttpClientRequest from "#http/HttpClientRequest"
import { type ConfigError, configs, type ErrorOf, Service, type ServicesOf, type SuccessOf } from "#types/spelling.js"

const Item = Schema.Struct({ id: Schema.Number, name: Schema.String })
type Item = typeof Item.Type

export const api = Api.make({
  "GET /items/:id": {
    params: Schema.Struct({ id: Schema.Number }),
    query: Schema.Struct({ mode: Schema.optional(Schema.Literal("full")) }),
    response: Item,
    errors: { 404: Schema.Struct({ message: Schema.String }), "5XX": Schema.Struct({ trace: Schema.Number }) },
  },
  "GET /items": { query: Schema.Struct({ text: Schema.optional(Schema.String) }), response: Schema.Array(Item) },
  "GET /search": { query: Schema.Struct({ text: Schema.String }) },
  "POST /items": { body: Schema.Struct({ name: Schema.String }), response: Item, mode: "pending" },
  "GET /things:batch/:a.txt/{b-c}/{{d}}": {},
  "PUT /note": { encoding: "text", headers: Schema.Struct({ "if-match": Schema.String }) },
  logout: { method: "POST", path: "/auth/logout/{{id}}", secure: true, roles: ["user"] },
})

export class Shop extends RequestService.Tag<Shop>()("Shop", api) {}
declare const shop: SuccessOf<typeof Shop>

// Right calls
const got = shop.send("GET /items/:id", { params: { id: 1 }, query: { mode: "full" }, headers: { "x-n": 1 } })
expectTypeOf<SuccessOf<typeof got>>().toEqualTypeOf<Reply<Item>>()
expectTypeOf<ServicesOf<typeof got>>().toBeNever()
expectTypeOf<ErrorOf<typeof got>>().toEqualTypeOf<
  | ValidationError
  | MimeError
  | RequestError
  | StatusError<undefined>
  | StatusError<404, { readonly message: string }>
  | StatusError<"5XX", { readonly trace: number }>
>()
shop.send("GET /items")
shop.send("GET /items", undefined, { mode: "pending", meta: { a: 1 }, timeout: "1 second" })
shop.send("GET /things:batch/:a.txt/{b-c}/{{d}}", { params: { a: 1, "b-c": "x", d: 1n } })
shop.send("PUT /note", { body: "text", headers: { "if-match": "1", other: 2 } })
const unchecked = shop.send("logout", { params: { id: "7" } })
expectTypeOf<SuccessOf<typeof unchecked>["body"]>().toBeUnknown()

// @ts-expect-error an unknown target
shop.send("GET /nope")
// @ts-expect-error no input
shop.send("GET /items/:id")
// @ts-expect-error a missing param
shop.send("GET /items/:id", { params: {} })
// @ts-expect-error a mistyped param
shop.send("GET /items/:id", { params: { id: "1" } })
// @ts-expect-error a param of the path, with no schema
shop.send("logout", {})
// @ts-expect-error a literal colon is no param
shop.send("GET /things:batch/:a.txt/{b-c}/{{d}}", { params: { a: 1, "b-c": 1, d: 1, batch: 1 } })
// @ts-expect-error an undeclared body
shop.send("GET /items", { body: {} })
// @ts-expect-error a missing body
shop.send("POST /items", {})
// @ts-expect-error a typo in the query
shop.send("GET /items/:id", { params: { id: 1 }, query: { mdoe: "full" } })
// @ts-expect-error a missing header
shop.send("PUT /note", { body: "text" })
// @ts-expect-error an unknown option
shop.send("GET /items", {}, { timeOut: 1 })

// @ts-expect-error a param that the path lacks
Api.make({ "GET /items": { params: Schema.Struct({ id: Schema.Number }) } })
// @ts-expect-error a placeholder that params lacks
Api.make({ "GET /items/:id/:part": { params: Schema.Struct({ id: Schema.Number }) } })
// @ts-expect-error a misspelt option
Api.make({ "GET /items": { secure: true, respons: Item } })
// @ts-expect-error fields in place of a schema
Api.make({ "GET /items": { response: { id: Schema.Number } } })

// Error bodies
Effect.catchTag(got, "StatusError", (error) => {
  if (error.declared === 404) expectTypeOf(error.body).toEqualTypeOf<{ readonly message: string }>()
  if (error.declared && error.status === 404 && error.declared !== "5XX") expectTypeOf(error.body.message).toBeString()
  if (error.declared === undefined) expectTypeOf(error.body).toBeUnknown()
  // A 404 may come from a proxy, with any body at all.
  if (error.status === 404) expectTypeOf(error.body).toBeUnknown()
  return Effect.void
})

// Entries
const items = shop.getEntry({ get: "GET /items/:id", list: "GET /items" })
expectTypeOf(items.get({ params: { id: 1 } })).toEqualTypeOf<typeof got>()
items.list()
// @ts-expect-error a missing param
items.get({})
// @ts-expect-error an unknown target
shop.getEntry({ get: "GET /nope" })
const queries = shop.getQueryEntry({ list: "GET /items", search: "GET /search" })
queries.list()
queries.search({ text: "a" })
// @ts-expect-error a missing query
queries.search()
// @ts-expect-error the endpoint needs params
shop.getQueryEntry({ get: "GET /items/:id" })

// Merging, and the helpers
export const merged = Api.merge(api, Api.make({ "GET /a/:x": { response: Schema.Number } }))
expectTypeOf<Api.Body<typeof merged, "GET /a/:x">>().toBeNumber()
expectTypeOf<keyof Api.Input<typeof merged, "GET /a/:x">["params"]>().toEqualTypeOf<"x">()
expectTypeOf<Api.Body<typeof merged, "POST /items">>().toEqualTypeOf<Item>()
expectTypeOf<Api.Error<typeof api, "GET /items/:id">>().toEqualTypeOf<ErrorOf<typeof got>>()

// The errors and services of hooks and middleware
class Expired extends Data.TaggedError("Expired") {}
class Banned extends Data.TaggedError("Banned") {}
class Session extends Service<Session, { readonly token: string }>()("Session") {}
class Audit extends Service<Audit, { readonly note: Effect.Effect<void, "full"> }>()("Audit") {}
type Own<T extends Effect.Effect<unknown, unknown, unknown>> = Exclude<ErrorOf<T>, Api.Error<typeof api, "GET /items">>

expectTypeOf(Shop.layer({ baseUrl: "/" })).toEqualTypeOf<Layer.Layer<Shop, never, HttpClient.HttpClient>>()
expectTypeOf(
  Shop.layerConfig({
    baseUrl: configs.string("URL"),
    queue: { concurrency: configs.integer("N") },
    defaultHeaders: { key: configs.redacted("KEY") },
  }),
).toEqualTypeOf<Layer.Layer<Shop, ConfigError, HttpClient.HttpClient>>()

class Guarded extends RequestService.Tag<Guarded, Expired>()("Guarded", api) {}
const guarded = Guarded.layer({
  hooks: {
    beforeFire: (request) => Effect.map(Session, ({ token }) => HttpClientRequest.bearerToken(request, token)),
    updateRequest: () => Effect.asVoid(Guarded),
    beforeReject: (error) => (error._tag === "StatusError" && error.status === 401 ? new Expired() : undefined),
    afterSuccess: () => Effect.flatMap(Audit, ({ note }) => note),
  },
})
expectTypeOf(guarded).toEqualTypeOf<Layer.Layer<Guarded, never, HttpClient.HttpClient | Session | Audit>>()
const viaTag = Effect.flatMap(Guarded, (service) => service.send("GET /items"))
expectTypeOf<Own<typeof viaTag>>().toEqualTypeOf<Expired>()
// @ts-expect-error an error that the tag does not declare
Guarded.layer({ hooks: { beforeFire: () => Effect.fail(new Banned()) } })
// @ts-expect-error the same from updateRequest
Guarded.layer({ hooks: { updateRequest: () => Effect.fail(new Banned()) } })
// @ts-expect-error the same from middleware
Guarded.layer({ middleware: [() => Effect.fail(new Banned())] })
// @ts-expect-error the same as a replacement
Guarded.layer({ hooks: { beforeReject: () => new Banned() } })
// @ts-expect-error a misspelt hook
Shop.layer({ hooks: { afterFail: () => {}, beforeFetch: () => {} } })

const made = RequestService.make(api, {
  hooks: { beforeReject: () => new Expired(), beforeFire: (_, call) => Effect.asVoid(call.send("GET /items")) },
  middleware: [
    (request, next) => Effect.andThen(Session, next(request)),
    (request, next) => (request.url ? next(request) : Effect.fail(new Banned())),
  ],
})
expectTypeOf<ServicesOf<typeof made>>().toEqualTypeOf<HttpClient.HttpClient | Session>()
const viaMake = Effect.flatMap(made, (service) => service.send("GET /items"))
expectTypeOf<Own<typeof viaMake>>().toEqualTypeOf<Expired | Banned>()

const perCall = shop.send("GET /items", {}, { hooks: { beforeResolve: () => Effect.andThen(Session, new Banned()) } })
expectTypeOf<Own<typeof perCall>>().toEqualTypeOf<Banned>()
expectTypeOf<ServicesOf<typeof perCall>>().toEqualTypeOf<Session>()

// A queue is made with or without yield*
const queued = Effect.gen(function* () {
  const queue = yield* RequestQueue.make()
  expectTypeOf(queue).toEqualTypeOf<RequestQueue.RequestQueue>()
  Shop.layer({ queue: RequestQueue.make() })
  return yield* queue.pending(Effect.flatMap(Shop, (service) => service.send("GET /items")))
})
expectTypeOf<SuccessOf<typeof queued>>().toEqualTypeOf<Reply<ReadonlyArray<Item>>>()
expectTypeOf<ServicesOf<typeof queued>>().toEqualTypeOf<Shop>()

// Promises
export const client = PromiseClient.make(api, {
  hooks: {
    beforeFire: async (request, call) => {
      expectTypeOf((await call.send("GET /items/:id", { params: { id: 1 } })).body).toEqualTypeOf<Item>()
      return request
    },
  },
  middleware: [
    Middleware.fromAsync(async (request, next, call) =>
      (await call.send("GET /items")).body[0]?.id ? next(request) : next(request),
    ),
  ],
})
expectTypeOf(client.send("POST /items", { body: { name: "a" } }, { signal: AbortSignal.abort() })).toEqualTypeOf<
  Promise<Reply<Item>>
>()
// @ts-expect-error a mistyped body
client.send("POST /items", { body: { name: 1 } })
// @ts-expect-error a plain app has no services to give
PromiseClient.make(api, { middleware: [(request, next) => Effect.andThen(Session, next(request))] })

declare const caught: unknown
if (caught instanceof StatusError) expectTypeOf(caught.body).toBeUnknown()
if (Api.isError(api, "GET /items/:id", caught) && caught instanceof StatusError && caught.declared === 404) {
  expectTypeOf(caught.body).toEqualTypeOf<{ readonly message: string }>()
}

// Hooks kept in a variable of their own
declare const kept: RequestService.Hooks<typeof api, Expired, Session>
const withKept = shop.send("GET /items", {}, { hooks: kept })
expectTypeOf<Own<typeof withKept>>().toEqualTypeOf<Expired>()
expectTypeOf<ServicesOf<typeof withKept>>().toEqualTypeOf<Session>()
declare const anyApi: { readonly effect: RequestService.Options; readonly plain: PromiseClient.Hooks }
expectTypeOf(Shop.layer(anyApi.effect)).toEqualTypeOf<Layer.Layer<Shop, never, HttpClient.HttpClient>>()
PromiseClient.make(api, { hooks: anyApi.plain })

// A reply that may not fit
PromiseClient.make(api, { onMismatch: "keep" }).send("GET /items", {}, { onMismatch: "fail" })
Api.make({ "GET /": { onMismatch: "keep" } })
expectTypeOf<Reply["issues"]>().toEqualTypeOf<ReadonlyArray<Issue> | undefined>()
// @ts-expect-error there is no such setting
client.send("GET /items", {}, { onMismatch: "ignore" })

// Generic code can name a body
export const bodyOf = async <A extends Api.Any, Key extends Api.Target<A>>(
  from: PromiseClient.PromiseClient<A>,
  target: Key,
  input: Api.Input<A, Key>,
): Promise<PromiseClient.Body<A, Key>> => (await from.send(target, input)).body
expectTypeOf(bodyOf(client, "GET /items/:id", { params: { id: 1 } })).toEqualTypeOf<Promise<Item>>()
