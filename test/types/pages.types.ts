import {
  type InfiniteData,
  QueryClient,
  skipToken,
  useInfiniteQuery,
  useQuery,
  useSuspenseQuery,
} from "@tanstack/react-query"
import { Schema, type Stream } from "effect"
import { Api, Pagination, PromiseClient, type RequestService } from "effect-request-service"
import { Query } from "effect-request-service/query"
import type { PageOptions } from "effect-request-service/types"
import { expectTypeOf } from "vitest"

const Item = Schema.Struct({ id: Schema.Number })
type Item = typeof Item.Type
const Items = Schema.Array(Item)
const Found = Schema.Struct({
  found: Schema.optional(Schema.Struct({ rows: Schema.NullOr(Items) })),
  names: Schema.Array(Schema.String),
})

const api = Api.make({
  "GET /list": { response: Items, pagination: { by: "link" } },
  "GET /found": { response: Found, pagination: { by: "offset", param: "offset", items: "found.rows" } },
  "GET /dotted": {
    response: Schema.Struct({ "a.b": Schema.Struct({ c: Items }) }),
    pagination: { by: "link", items: "a.b.c" },
  },
  "GET /unknown": { pagination: { by: "url", next: "next", items: "results" } },
  "GET /plain": { response: Items },
  "GET /items/:id": { response: Item },
})
const shop = PromiseClient.make(api)

// @ts-expect-error there is no such way
Api.make({ "GET /": { pagination: { by: "token" } } })
// @ts-expect-error a cursor needs its next
Api.make({ "GET /": { pagination: { by: "cursor", param: "after" } } })

expectTypeOf(shop.paginate("GET /list", {})).toEqualTypeOf<AsyncIterable<Item>>()
expectTypeOf(shop.paginate("GET /found", {}, { timeout: 5 })).toEqualTypeOf<AsyncIterable<Item>>()
expectTypeOf(shop.paginate("GET /dotted", {})).toEqualTypeOf<AsyncIterable<Item>>()
expectTypeOf(shop.paginate("GET /unknown", {})).toEqualTypeOf<AsyncIterable<unknown>>()
expectTypeOf(shop.paginate("GET /found", {}, { items: (body) => body.names })).toEqualTypeOf<AsyncIterable<string>>()
expectTypeOf(shop.paginate("GET /found", {}, { next: Pagination.cursor((body) => body.names[0]) })).toEqualTypeOf<
  AsyncIterable<Item>
>()
// @ts-expect-error this endpoint has no pagination
shop.paginate("GET /plain", {})
// @ts-expect-error nor does it with options
shop.paginate("GET /plain", {}, { each: "page" })
// @ts-expect-error there is no such unit
shop.paginate("GET /list", {}, { each: "pages" })
// @ts-expect-error a position is no URL
shop.paginate("GET /list", {}, { from: "/list?page=2" })

declare const saved: Pagination.Position | undefined
export const pages = shop.paginate("GET /found", {}, { each: "page", from: saved })
for await (const { items, reply, next } of pages) {
  expectTypeOf(items).toEqualTypeOf<ReadonlyArray<Item>>()
  expectTypeOf(reply.body).toEqualTypeOf<typeof Found.Type>()
  expectTypeOf(next).toEqualTypeOf<typeof saved>()
}
for await (const { items } of shop.paginate("GET /plain", {}, { next: Pagination.page(), each: "page" }))
  expectTypeOf(items).toEqualTypeOf<ReadonlyArray<Item>>()

declare const service: RequestService.RequestService<typeof api>
expectTypeOf(service.paginate("GET /found", {})).toEqualTypeOf<
  Stream.Stream<Item, Api.Error<typeof api, "GET /found">>
>()
// @ts-expect-error this endpoint has no pagination
service.paginate("GET /plain", {})

// Generic code and stand-ins that were written for three arguments
export const walk = <A extends Api.Any, Key extends Api.Target<A>, Each>(
  client: PromiseClient.PromiseClient<A>,
  target: Key,
  input: Api.Input<A, Key>,
  options: PageOptions<Api.Body<A, Key>, Each, Api.Input<A, Key>> & PromiseClient.CallOptions<A>,
): AsyncIterable<Each> => client.paginate<Key, Each>(target, input, options)
export const empty: typeof shop = { ...shop, paginate: async function* () {} }
const plain = PromiseClient.make(Api.make({ "GET /plain": { response: Items } }))
export const spy: typeof plain = {
  ...plain,
  paginate: (target, input, options) => plain.paginate(target, input, options),
}
export const { paginate } = shop

// TanStack Query
const queryClient = new QueryClient()
export const options = Query.options(shop, "GET /items/:id", { params: { id: 1 } })
expectTypeOf(queryClient.getQueryData(options.queryKey)).toEqualTypeOf<Item | undefined>()
expectTypeOf(queryClient.getQueryState(options.queryKey)?.error).toEqualTypeOf<
  Api.Error<typeof api, "GET /items/:id"> | null | undefined
>()
queryClient.setQueryData(options.queryKey, (old) => old && { id: old.id + 1 })
// @ts-expect-error the id is a number
queryClient.setQueryData(options.queryKey, { id: "1" })
export const byHand: Query.Options<Item, Error> = { queryKey: ["item"], queryFn: async () => ({ id: 1 }) }
export const widened: Query.Options<Item, Api.Error<typeof api, "GET /items/:id">> = options

declare const id: number | undefined
export const maybe = Query.options(shop, "GET /items/:id", id === undefined ? skipToken : { params: { id } })
export const useShop = () => {
  expectTypeOf(useQuery(maybe).data).toEqualTypeOf<Item | undefined>()
  expectTypeOf(useQuery(maybe).error).toEqualTypeOf<Api.Error<typeof api, "GET /items/:id"> | null>()
  expectTypeOf(queryClient.getQueryData(maybe.queryKey)).toEqualTypeOf<Item | undefined>()
  // @ts-expect-error a suspended query cannot be skipped
  useSuspenseQuery(maybe)
  // @ts-expect-error the params are needed
  Query.options(shop, "GET /items/:id", id === undefined ? skipToken : {})
  // @ts-expect-error no other symbol is an input
  Query.options(shop, "GET /items/:id", Symbol())

  type Data = InfiniteData<ReadonlyArray<Item>, object> | undefined
  expectTypeOf(useInfiniteQuery(Query.pages(shop, "GET /list", {})).data).toEqualTypeOf<Data>()
  expectTypeOf(useInfiniteQuery(Query.pages(shop, "GET /list", id ? {} : skipToken)).data).toEqualTypeOf<Data>()
  // @ts-expect-error this endpoint has no pagination
  Query.pages(shop, "GET /plain", {})
}
