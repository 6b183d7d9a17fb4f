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
