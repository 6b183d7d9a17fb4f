import { trace } from "@opentelemetry/api"
import { QueryClient, useInfiniteQuery, useMutation, useQuery, useSuspenseQuery } from "@tanstack/react-query"
import { Schema } from "effect"
import { Api, Middleware, Pagination, PromiseClient, RequestService } from "effect-request-service"
import { Query } from "effect-request-service/query"
import { Hono } from "hono"
import { expectTypeOf } from "vitest"

const Item = Schema.Struct({ id: Schema.Number })
type Item = typeof Item.Type

const api = Api.make({
  "GET /items": { query: Schema.Struct({ page: Schema.optional(Schema.Number) }), response: Schema.Array(Item) },
  "GET /feed": { response: Schema.Struct({ after: Schema.String }) },
  "GET /items/:id": { params: Item, response: Item, errors: { 404: Schema.Struct({ message: Schema.String }) } },
  "POST /items": { body: Item, response: Item },
  "POST /logout": { response: Schema.Undefined },
})

declare const init: RequestInit
export const shop = PromiseClient.make(api, {
  fetch: new Hono().request,
  requestInit: { credentials: "include", next: { revalidate: 5 } },
})
export const admin = shop.extend({ fetch, requestInit: init, defaultHeaders: { "x-role": "admin" } })
await admin.send("GET /items", {}, { requestInit: { cache: "no-store" } })
// @ts-expect-error that is no value of credentials
shop.extend({ requestInit: { credentials: "always" } })
// @ts-expect-error there is no such option
shop.extend({ timout: 5 })
// @ts-expect-error fetch gives a Response
PromiseClient.make(api, { fetch: () => "text" })
// @ts-expect-error an Effect app provides its fetch as a layer
RequestService.make(api, { fetch })
// @ts-expect-error that tracer is OpenTelemetry's
Middleware.tracing({ tracer: trace.getTracer("app") })

const { reply, error } = await shop.safeSend("GET /items/:id", { params: { id: 1 } })
if (error === undefined) expectTypeOf(reply.body).toEqualTypeOf<Item>()
else if (error._tag === "StatusError" && error.declared === 404) expectTypeOf(error.body.message).toBeString()
// @ts-expect-error there may be no reply
reply.body
// @ts-expect-error the params are needed
shop.safeSend("GET /items/:id")

export const itemOptions = Query.options(shop, "GET /items/:id", { params: { id: 1 } })
type ItemError = Api.Error<typeof api, "GET /items/:id">

export const useShop = () => {
  const query = useQuery(itemOptions)
  expectTypeOf(query.data).toEqualTypeOf<Item | undefined>()
  expectTypeOf(query.error).toEqualTypeOf<ItemError | null>()
  const selected = useSuspenseQuery({ ...itemOptions, select: ({ id }) => id, retry: false })
  expectTypeOf(selected.data).toBeNumber()
  expectTypeOf(selected.error).toEqualTypeOf<ItemError | null>()
  expectTypeOf(useQuery(Query.options(shop, "POST /logout")).data).toEqualTypeOf<null | undefined>()

  const mutation = useMutation(Query.mutation(shop, "POST /items"))
  expectTypeOf(mutation.data).toEqualTypeOf<Item | undefined>()
  expectTypeOf(mutation.error).toEqualTypeOf<Api.Error<typeof api, "POST /items"> | null>()
  mutation.mutate({ body: { id: 1 } })
  // @ts-expect-error the body is needed
  mutation.mutate({})
  useMutation(Query.mutation(shop, "POST /logout")).mutate()

  const pages = useInfiniteQuery(Query.pages(shop, "GET /items", {}, { next: Pagination.page() }))
  expectTypeOf(pages.data?.pages).toEqualTypeOf<Array<ReadonlyArray<Item>> | undefined>()
  expectTypeOf(pages.error).toEqualTypeOf<Api.Error<typeof api, "GET /items"> | null>()
  useInfiniteQuery(Query.pages(shop, "GET /feed", {}, { next: Pagination.cursor((body) => body.after) }))
}

expectTypeOf(await new QueryClient().fetchQuery(itemOptions)).toEqualTypeOf<Item>()
// @ts-expect-error the id is a number
Query.options(shop, "GET /items/:id", { params: { id: "1" } })
// @ts-expect-error there is no such target
Query.key(shop, "GET /item")
// @ts-expect-error pages need a next
Query.pages(shop, "GET /items", {}, {})
