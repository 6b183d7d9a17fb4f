import { FetchHttpClient } from "@effect/platform"
import { Effect, Layer } from "effect"
import { RequestService } from "effect-request-service"
import { api, startShop } from "./shop.js"

const { baseUrl, stop } = await startShop()

class Shop extends RequestService.Tag<Shop>()("Shop", api) {}

const ShopLive = Shop.layer({ baseUrl, queue: { concurrency: 8 } }).pipe(Layer.provide(FetchHttpClient.layer))

const nameOf = (id: number) =>
  Effect.gen(function* () {
    const shop = yield* Shop
    const { body } = yield* shop.send("GET /items/:id", { params: { id } })
    return body.name
  }).pipe(
    Effect.catchTag("StatusError", (error) =>
      error.declared === 404 ? Effect.succeed(error.body.message) : Effect.fail(error),
    ),
  )

console.log(await Effect.forEach([1, 2], nameOf).pipe(Effect.provide(ShopLive), Effect.runPromise).finally(stop))
