/** A library that exports what it has made, in a file that does not import `Api`. */
import { Effect } from "effect"
import {
  Fetcher,
  Middleware,
  MimeParser,
  Pagination,
  PromiseClient,
  RequestQueue,
  RequestService,
  ResponseProcessor,
} from "effect-request-service"
import { ServiceFactory } from "effect-request-service/json-schema"
import { TestClient } from "effect-request-service/testing"
import { api, unchecked } from "./api.js"

export class Shop extends RequestService.Tag<Shop>()("Shop", api) {}
export const live = Shop.layer({ middleware: [Middleware.retry()] })
export const made = RequestService.make(api)
export const program = Effect.flatMap(Shop, (shop) => shop.send("POST /events", { body: "" }))
export const entry = Effect.map(
  Shop,
  (shop) => [shop.getEntry({ get: "GET /items/:id" }), shop.getQueryEntry({ find: "GET /items" })] as const,
)

export const client = PromiseClient.make(api)
export const items = client.getEntry({ get: "GET /items/:id", watch: "POST /events" })
export const search = client.getQueryEntry({ find: "GET /items" })
export const { send, paginate, queue } = client
export const loose = PromiseClient.make(unchecked).getEntry({ get: "GET /a" })

export const parts = [
  Fetcher.make(api),
  MimeParser.make(),
  ResponseProcessor.make(),
  RequestQueue.make(),
  Pagination.link(),
] as const
export const policies = [Middleware.cache(), Middleware.bearer({ token: "" })]
export const { layer, calls } = TestClient.make(api, {})

const modules = { user: [{ method: "GET", url: "/{{id}}", handler: "find" }] } as const
export const services = [ServiceFactory.promises(modules), ServiceFactory.make(modules)] as const
