import { describe, expect, it } from "@effect/vitest"
import {
  dehydrate,
  hashKey,
  hydrate,
  InfiniteQueryObserver,
  MutationObserver,
  QueryClient,
  QueryObserver,
  skipToken,
} from "@tanstack/query-core"
import { Redacted } from "effect"
import { Api, Pagination, PromiseClient } from "effect-request-service"
import { Query } from "effect-request-service/query"
import { onTestFinished } from "vitest"
import { z } from "zod"
import { LISTS, rowsOf } from "../support/lists.js"
import { answer, failure, hang, inTurn } from "../support/server.js"
import { api, item, promiseShop } from "../support/shop.js"

const queryClient = () => {
  const client = new QueryClient({ defaultOptions: { queries: { retry: false, staleTime: Number.POSITIVE_INFINITY } } })
  onTestFinished(() => client.clear())
  return client
}

it("a query's data is the body, or null for none, and its error is the call's", async () => {
  const { shop } = await promiseShop(inTurn(item, answer(404, { message: "Gone" }), answer(204)))
  const fetchItem = (id) => queryClient().fetchQuery(Query.options(shop, "GET /items/:id", { params: { id } }))
  expect(await fetchItem(1)).toEqual(item)
  expect(await failure(fetchItem(2))).toMatchObject({ declared: 404, body: { message: "Gone" } })
  expect(await queryClient().fetchQuery(Query.options(shop, "GET /open"))).toBe(null)
})

it("cancelling a query aborts its request", async () => {
  const [{ server, shop }, client] = [await promiseShop(hang), queryClient()]
  const fetching = failure(client.fetchQuery(Query.options(shop, "GET /open")))
  const { closed } = await server.received()
  await Promise.all([client.cancelQueries({ queryKey: Query.key(shop) }), fetching, closed])
  expect(shop.queue.running).toBe(0)
})

it("a mutation takes the input, and a key invalidates what it is a prefix of", async () => {
  const [{ server, shop }, client] = [await promiseShop(() => item), queryClient()]
  const queries = [1, 2].map((id) => Query.options(shop, "GET /items/:id", { params: { id }, query: { mode: "full" } }))
  queries.push(
    Query.options(shop, "GET /open"),
    Query.options(shop.extend({ baseUrl: `${server.url}/v2` }), "GET /open"),
  )
  for (const query of queries) await client.fetchQuery(query)
  const stale = async (queryKey) => {
    await client.invalidateQueries({ queryKey })
    return queries.map((query) => client.getQueryState(query.queryKey).isInvalidated)
  }
  expect(
    await new MutationObserver(client, Query.mutation(shop, "POST /items")).mutate({ body: { name: "Lamp" } }),
  ).toEqual(item)
  expect(server.requests.at(-1).text).toBe('{"name":"Lamp"}')
  expect(await stale(Query.key(shop, "GET /items/:id", { params: { id: 2 } }))).toEqual([false, true, false, false])
  expect(await stale(Query.key(shop, "GET /items/:id"))).toEqual([true, true, false, false])
  expect(await stale(Query.key(shop))).toEqual([true, true, true, false])
})

it("keys differ where inputs do, and hold no header or secret", () => {
  const shop = PromiseClient.make(api, { baseUrl: "https://ada:secret@shop.invalid/v1?key=secret" })
  const keyOf = (a) =>
    hashKey(Query.options(shop, "GET /open", { query: { a }, headers: { authorization: "secret" } }).queryKey)
  const pairs = [
    [2n ** 60n, 2n ** 60n + 1n],
    [new Date(0), new Date(1)],
    [new Set([1]), new Set([2])],
    [Redacted.make("secret 1"), Redacted.make("secret 2")],
  ]
  const keys = pairs.flat().map(keyOf)
  expect([new Set(keys).size, keyOf(5n), keyOf(Redacted.make("secret 1"))]).toEqual([8, keyOf(5), keys[6]])
  expect(keys.join()).not.toContain("secret")
})

const byLink = ({ query }) => {
  const at = Number(query.get("page") ?? 1)
  return answer(200, at > 3 ? [] : [{ at }], at < 3 ? { link: `<?page=${at + 1}>; rel=next` } : {})
}

it.each([
  ["a Link header", Pagination.link(), []],
  ["numbers", Pagination.page(), [[]]],
])("pages by %s go on after hydration, and can be fetched again", async (_, next, last) => {
  const [{ shop }, onServer, inBrowser] = [await promiseShop(byLink), queryClient(), queryClient()]
  const options = Query.pages(shop, "GET /open", {}, { next })
  await onServer.prefetchInfiniteQuery(options)
  hydrate(inBrowser, JSON.parse(JSON.stringify(dehydrate(onServer))))
  const observer = new InfiniteQueryObserver(inBrowser, options)
  let result = observer.getCurrentResult()
  while (result.hasNextPage) result = await observer.fetchNextPage()
  const pages = [[{ at: 1 }], [{ at: 2 }], [{ at: 3 }], ...last]
  expect([result.data.pages, (await observer.refetch()).data.pages]).toEqual([pages, pages])
  expect(inBrowser.getQueryData(Query.options(shop, "GET /open").queryKey)).toBeUndefined()
})

it("pages by cursor need no items, and pages by number say when they do", async () => {
  const { shop } = await promiseShop(({ query }) => ({ after: query.has("cursor") ? null : "a" }))
  const fetchAll = (next) =>
    queryClient().fetchInfiniteQuery({ ...Query.pages(shop, "GET /open", {}, { next }), pages: 5 })
  expect((await fetchAll(Pagination.cursor((body) => body.after))).pages).toEqual([{ after: "a" }, { after: null }])
  expect((await failure(fetchAll(Pagination.page()))).message).toContain("the items option")
})

it("skipToken as the input makes no call, and has a key of its own", async () => {
  const [{ server, shop }, client] = [await promiseShop(() => [1]), queryClient()]
  await client.fetchQuery(Query.options(shop, "GET /open"))
  const observers = [
    new QueryObserver(client, Query.options(shop, "GET /open", skipToken)),
    new InfiniteQueryObserver(client, Query.pages(shop, "GET /open", skipToken, { next: Pagination.page() })),
  ]
  for (const observer of observers) {
    onTestFinished(observer.subscribe(() => {}))
    expect(observer.getCurrentResult()).toMatchObject({ data: undefined, fetchStatus: "idle" })
  }
  expect(server.requests).toHaveLength(1)
})

/** Freezes as Immer does: every plain object and array, at any depth. */
const freeze = (value) => {
  if (typeof value === "object" && value !== null) for (const item of Object.values(Object.freeze(value))) freeze(item)
  return value
}

const idsIn = ({ data }) => JSON.stringify(data.pages.map((page) => page.data ?? page.value ?? page)).match(/row \d/g)
const idsOf = (count) => Array.from({ length: count }, (_, index) => `row ${index}`)

const toEnd = async (observer, afterEach = () => {}) => {
  while (observer.getCurrentResult().hasNextPage) afterEach((await observer.fetchNextPage({ throwOnError: true })).data)
  return observer.getCurrentResult()
}

describe.each(Object.entries(LISTS))("an endpoint with pagination by %s", (_, { pagination, serve }) => {
  const start = (rows) =>
    promiseShop((request) => serve(rows, 2)(request), {}, Api.make({ "GET /rows": { pagination } }))

  it("needs no options, and works after its data has been frozen", async () => {
    const rows = rowsOf(1)
    const observer = new InfiniteQueryObserver(queryClient(), Query.pages((await start(rows)).shop, "GET /rows", {}))
    freeze((await observer.refetch()).data)
    rows.push(...rowsOf(5).slice(1))
    freeze((await observer.refetch({ throwOnError: true })).data)
    expect(idsIn(await toEnd(observer, freeze))).toEqual(idsOf(5))
    expect(idsIn(await observer.refetch({ throwOnError: true }))).toEqual(idsOf(5))
  })

  it.each([
    ["its initialPageParam", 5, (options) => options.initialPageParam],
    ["no param", 5, () => undefined],
    ["a number", 5, () => 1],
    ["its initialPageParam, on the last page", 2, (options) => options.initialPageParam],
  ])("goes on after initialData with %s", async (_, count, paramOf) => {
    const { shop } = await start(rowsOf(count))
    const options = Query.pages(shop, "GET /rows", {})
    const initialData = freeze({ pages: [(await shop.send("GET /rows")).body], pageParams: [paramOf(options)] })
    const observer = new InfiniteQueryObserver(queryClient(), { ...options, initialData })
    expect(idsIn(await toEnd(observer))).toEqual(idsOf(count))
    expect(idsIn(await observer.refetch({ throwOnError: true }))).toEqual(idsOf(count))
  })
})

it("pages after initialData count from the schema's default, and fetch none of it again", async () => {
  const api = Api.make({ "GET /rows": { query: z.object({ page: z.number().default(0) }) } })
  const { server, shop } = await promiseShop(inTurn([3], []), {}, api)
  const options = Query.pages(shop, "GET /rows", {}, { next: Pagination.page() })
  const initialData = { pages: [[1], [2]], pageParams: [0, 1] }
  const { data } = await toEnd(new InfiniteQueryObserver(queryClient(), { ...options, initialData }))
  expect([data.pages.flat(), server.requests.map(({ url }) => url)]).toEqual([
    [1, 2, 3],
    ["/rows?page=2", "/rows?page=3"],
  ])
})
