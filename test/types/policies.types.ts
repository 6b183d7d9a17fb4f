import { Data, Effect, type Layer, Schedule, Schema } from "effect"
import { Api, Endpoint, Middleware, Pagination, PromiseClient, RequestService } from "effect-request-service"
import { RedisLimit } from "effect-request-service/redis"
import { Redis } from "ioredis"
import { expectTypeOf } from "vitest"
import type * as HttpClient from "#http/HttpClient"
import {
  type ConfigError,
  configs,
  type ItemOf,
  KeyValueStore,
  Service,
  type StreamServicesOf,
  type SuccessOf,
} from "#types/spelling.js"

const Item = Schema.Struct({ id: Schema.Number })
type Item = typeof Item.Type
const api = Api.make({
  "GET /list": { response: Schema.Array(Item) },
  "GET /feed": { response: Schema.Struct({ data: Schema.Array(Item), next: Schema.NullOr(Schema.String) }) },
  "GET /events": { response: Endpoint.events(Item) },
  "GET /lines": { response: Endpoint.ndjson(Item) },
  "POST /token": { response: Schema.Struct({ token: Schema.String }) },
})

class Expired extends Data.TaggedError("Expired") {}
class Session extends Service<Session, { readonly token: string }>()("Session") {}
class Shop extends RequestService.Tag<Shop>()("Shop", api) {}
class Guarded extends RequestService.Tag<Guarded, Expired | ConfigError>()("Guarded", api) {}

const plain = [
  Middleware.tracing(),
  Middleware.metrics(),
  Middleware.logging({ log: console.log }),
  Middleware.retry({ schedule: Schedule.exponential("1 second") }),
  Middleware.bearer({ token: () => localStorage.getItem("token"), refresh: async () => "new" }),
  Middleware.basic({ username: "a", password: "b" }),
  Middleware.apiKey({ key: "k" }),
  Middleware.cache(),
  Middleware.dedupe(),
  Middleware.rateLimit({ store: RedisLimit.store({ client: new Redis() }) }),
]
expectTypeOf(Shop.layer({ middleware: plain })).toEqualTypeOf<Layer.Layer<Shop, never, HttpClient.HttpClient>>()
expectTypeOf(
  Shop.layer({ middleware: [Middleware.cache(), Middleware.bearer({ token: Effect.succeed("t") })] }),
).toEqualTypeOf<Layer.Layer<Shop, never, HttpClient.HttpClient>>()
const client = PromiseClient.make(api, { middleware: plain })

// The errors and services of a token, a refresh and a store show in the layer
const refresh = Effect.flatMap(Guarded, (shop) => shop.send("POST /token")).pipe(
  Effect.mapBoth({ onSuccess: ({ body }) => body.token, onFailure: () => new Expired() }),
)
const auth = Middleware.bearer({ token: Effect.map(Session, ({ token }) => token), refresh })
expectTypeOf(
  Guarded.layer({
    middleware: [
      auth,
      Middleware.apiKey({ key: configs.redacted("KEY") }),
      Middleware.cache({ store: KeyValueStore.KeyValueStore }),
    ],
  }),
).toEqualTypeOf<Layer.Layer<Guarded, never, HttpClient.HttpClient | Session | KeyValueStore.KeyValueStore>>()
// @ts-expect-error an error that the tag does not declare
Shop.layer({ middleware: [auth] })
// @ts-expect-error a token is text
Middleware.bearer({ token: Effect.succeed(1) })

// A plain app's refresh calls its own client, with types
const own: PromiseClient.PromiseClient<typeof api> = PromiseClient.make(api, {
  middleware: [
    Middleware.bearer({
      token: "t",
      refresh: async (call) => {
        const { body } = await call.send("POST /token")
        expectTypeOf(body).toEqualTypeOf<{ readonly token: string }>()
        return body.token
      },
    }),
  ],
})
own.dispose()

// `when` has the errors and services of all its members, and the API of its client
const isRead = (call: Middleware.Call) => call.target.startsWith("GET")
expectTypeOf(Middleware.when(isRead, Middleware.cache(), Middleware.retry())).toEqualTypeOf<Middleware.Middleware>()
expectTypeOf(
  Guarded.layer({
    middleware: [Middleware.when(isRead, auth, Middleware.cache({ store: KeyValueStore.KeyValueStore }))],
  }),
).toEqualTypeOf<Layer.Layer<Guarded, never, HttpClient.HttpClient | Session | KeyValueStore.KeyValueStore>>()
expectTypeOf(
  Shop.layer({
    middleware: [
      Middleware.when(
        (call) => call.secure,
        Middleware.bearer({ token: "t" }),
        ...plain,
        (request, next) => next(request),
      ),
    ],
  }),
).toEqualTypeOf<Layer.Layer<Shop, never, HttpClient.HttpClient>>()
PromiseClient.make(api, {
  middleware: [
    Middleware.when(
      (call) => call.meta.isMember === true,
      Middleware.bearer({ token: async (call) => (await call.send("POST /token")).body.token }),
      Middleware.fromAsync((request, next) => next(request)),
    ),
  ],
})
// @ts-expect-error an error that the tag does not declare
Shop.layer({ middleware: [Middleware.when(isRead, auth)] })
// @ts-expect-error the test cannot be async
Middleware.when(async () => true, Middleware.cache())

// The options for many tenants
PromiseClient.make(api, {
  shutdownTimeout: "10 seconds",
  queue: { concurrency: 4, releaseWhileWaiting: true },
  middleware: [
    Middleware.retry({
      when: ({ reply, error }) => (reply ? reply.status === 409 : error.reason === "Timeout" ? false : undefined),
      onRetry: ({ attempt, delay, reply, error }, call) =>
        console.log(attempt + delay, reply?.status, error?.reason, call.id),
    }),
    Middleware.bearer({ token: "t", refresh: "new", refreshOn: [401, 403] }),
    Middleware.oauth2({ tokenUrl: "/token", clientId: "a", clientAssertion: async () => "jwt", headers: { a: "1" } }),
    Middleware.rateLimit({ key: (call) => String(call.meta.tenant) }),
  ],
})
expectTypeOf(
  Middleware.oauth2({ tokenUrl: "/token", clientId: "a", clientAssertion: Effect.map(Session, ({ token }) => token) }),
).toEqualTypeOf<Middleware.Middleware<never, Session>>()
expectTypeOf<Pick<Middleware.OAuth2Options, "clientSecret">>().toExtend<{ clientSecret: unknown }>()
// @ts-expect-error a secret or an assertion is needed
Middleware.oauth2({ tokenUrl: "/token", clientId: "a" })
// @ts-expect-error not both
Middleware.oauth2({ tokenUrl: "/token", clientId: "a", clientSecret: "s", clientAssertion: "jwt" })
// @ts-expect-error a key is a string
Middleware.rateLimit({ key: (call) => call.meta.tenant })
// @ts-expect-error when gives a boolean or undefined
Middleware.retry({ when: ({ reply }) => reply?.status })
// @ts-expect-error statuses are a list
Middleware.bearer({ token: "t", refreshOn: 403 })
// @ts-expect-error a duration
PromiseClient.make(api, { shutdownTimeout: true })

// Streams
declare const shop: SuccessOf<typeof Shop>
const events = Effect.map(shop.send("GET /events"), ({ body }) => body)
expectTypeOf<ItemOf<SuccessOf<typeof events>>>().toEqualTypeOf<Endpoint.Event<Item>>()
expectTypeOf((await client.send("GET /lines")).body).toEqualTypeOf<AsyncIterable<Item>>()

// Pages
const listed = shop.paginate("GET /list", {}, { next: Pagination.link() })
expectTypeOf<ItemOf<typeof listed>>().toEqualTypeOf<Item>()
expectTypeOf<StreamServicesOf<typeof listed>>().toBeNever()
expectTypeOf(
  client.paginate("GET /feed", {}, { next: Pagination.cursor((body) => body.next), items: (body) => body.data }),
).toEqualTypeOf<AsyncIterable<Item>>()
// @ts-expect-error the body is no array, so its items must be named
client.paginate("GET /feed", {}, { next: Pagination.link() })
// @ts-expect-error the body has no such cursor
client.paginate("GET /feed", {}, { next: Pagination.cursor((body) => body.cursor), items: (body) => body.data })
