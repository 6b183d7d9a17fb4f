/** A library that exports what it has made, in a file that does not import `Api`. */
import { Effect } from "effect"
import {
  Endpoint,
  Fetcher,
  Middleware,
  MimeParser,
  Pagination,
  PromiseClient,
  RequestQueue,
  RequestService,
  ResponseProcessor,
} from "effect-request-service"
import { fromHttpApi } from "effect-request-service/http-api"
import { ServiceFactory } from "effect-request-service/json-schema"
import { Query } from "effect-request-service/query"
import { TestClient } from "effect-request-service/testing"
import type { Any } from "effect-request-service/types"
import { api, paged, unchecked } from "./api.js"
import { httpApi } from "./httpApi.js"

export class Shop extends RequestService.Tag<Shop>()("Shop", api) {}
export const live = Shop.layer({ middleware: [Middleware.retry()] })
export const made = RequestService.make(api)
export const program = Effect.flatMap(Shop, (shop) => shop.send("POST /events", { body: "" }))
export const sending = Effect.map(Shop, (shop) => shop.send)
export const entry = Effect.map(
  Shop,
  (shop) => [shop.getEntry({ get: "GET /items/:id" }), shop.getQueryEntry({ find: "GET /items" })] as const,
)

export const client = PromiseClient.make(api)
export const items = client.getEntry({ get: "GET /items/:id", watch: "POST /events" })
export const search = client.getQueryEntry({ find: "GET /items" })
export const copy = { ...client }
export const { send, safeSend, extend, paginate, queue } = client
const input = { query: { text: "" } }
export const outcome = () => client.extend({}).safeSend("GET /items", input)
export const queries = [
  Query.options(client, "GET /items", input),
  Query.mutation(client, "GET /items"),
  Query.pages(client, "GET /items", input, { next: Pagination.link() }),
] as const
// @ts-expect-error the input is checked, though TanStack Query is not installed
Query.options(client, "GET /items", { query: { text: 1 } })
export const lists = [
  PromiseClient.make(paged).paginate,
  PromiseClient.make(paged).paginate("GET /rows", {}, { each: "page" }),
  Effect.map(Shop, (shop) => shop.paginate),
  Effect.map(RequestService.make(paged), (shop) => shop.paginate),
  Query.pages(PromiseClient.make(paged), "GET /rows", {}),
] as const
export const paginateOf = <A extends Any>(some: PromiseClient.PromiseClient<A>) => some.paginate
export const carried = PromiseClient.make(fromHttpApi(httpApi))
export const loose = PromiseClient.make(unchecked).getEntry({ get: "GET /a" })

export const parts = [
  Fetcher.make(api),
  MimeParser.make(),
  ResponseProcessor.make(),
  RequestQueue.make(),
  Pagination.link(),
  Endpoint.namedEvents({ count: Endpoint.Int64 }),
] as const
export const policies = [Middleware.cache(), Middleware.bearer({ token: "" })]
export const { layer, calls } = TestClient.make(api, {})

const modules = { user: [{ method: "GET", url: "/{{id}}", handler: "find" }] } as const
export const services = [ServiceFactory.promises(modules), ServiceFactory.make(modules)] as const
