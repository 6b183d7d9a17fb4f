/** One program, run over the network and over a stub. Only the `HttpClient` layer changes. */
import { FetchHttpClient } from "@effect/platform"
import { Effect } from "effect"
import { RequestService, Transport } from "effect-request-service"
import { api, startShop } from "./shop.js"

const { baseUrl, stop } = await startShop()

class Shop extends RequestService.Tag<Shop>()("Shop", api) {}

const program = Effect.gen(function* () {
  const shop = yield* Shop
  const { body } = yield* shop.send("GET /items/:id", { params: { id: 1 } })
  return body.name
}).pipe(Effect.provide(Shop.layer({ baseUrl })))

const stub = Transport.fromHandler(() => ({ status: 200, body: { id: 1, name: "Stubbed lamp" } }))

console.log("fetch:", await program.pipe(Effect.provide(FetchHttpClient.layer), Effect.runPromise).finally(stop))
console.log("stub:", await program.pipe(Effect.provide(stub), Effect.runPromise))
