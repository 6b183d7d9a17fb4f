import { Readable } from "node:stream"
import { expect, it } from "@effect/vitest"
import { Effect, Schema, Stream } from "effect"
import { Api, Pagination } from "effect-request-service"
import { JsonSchema } from "effect-request-service/json-schema"
import * as v from "valibot"
import { z } from "zod"
import { annotated } from "#support/schemas.js"
import { answer, drain, failure, inTurn, listen } from "../../support/server.js"
import { effectShop, promiseShop } from "../../support/shop.js"

const api = Api.make({
  "GET /list": {
    query: Schema.Struct({ size: Schema.optional(Schema.Number), page: Schema.optional(Schema.Number) }),
    response: Schema.Array(Schema.NumberFromString),
  },
  "GET /feed": { response: Schema.Struct({ data: Schema.Array(Schema.Number), next: Schema.NullOr(Schema.String) }) },
})
const byLink = { next: Pagination.link() }
const byCursor = { next: Pagination.cursor((body) => body.next, { param: "after" }), items: (body) => body.data }
const linking = (url, items = ["1"]) => answer(200, items, { link: `</x>; rel="prev", <${url}>; rel="next last"` })
const all = (iterable) => Readable.from(iterable).toArray()
const urls = (server) => server.requests.map(({ url }) => url)

it("follows Link headers as the server wrote them, and decodes each page", async () => {
  const handler = ({ query }) => (query.has("at") ? ["3"] : linking("?at=a%2Cb&size=2", ["1", "2"]))
  const { server, shop } = await promiseShop(handler, {}, api)
  expect(await all(shop.paginate("GET /list", { query: { size: 2 } }, byLink))).toEqual([1, 2, 3])
  expect(urls(server)).toEqual(["/list?size=2", "/list?at=a%2Cb&size=2"])
})

it("follows a cursor past an empty page", async () => {
  const pages = { null: { data: [1], next: "a&b" }, "a&b": { data: [], next: "c" }, c: { data: [2], next: null } }
  const { shop } = await promiseShop(({ query }) => pages[query.get("after")], {}, api)
  expect(await all(shop.paginate("GET /feed", {}, byCursor))).toEqual([1, 2])
})

it("counts pages from the query's until one is empty, or says it is the last", async () => {
  const { server, shop } = await promiseShop(({ query }) => (query.get("page") < 4 ? ["7"] : []), {}, api)
  expect(await all(shop.paginate("GET /list", { query: { page: 2 } }, { next: Pagination.page() }))).toEqual([7, 7])
  await all(shop.paginate("GET /list", {}, { next: Pagination.page({ isLast: (body) => body.length < 2 }) }))
  expect(urls(server)).toEqual(["/list?page=2", "/list?page=3", "/list?page=4", "/list"])
})

it.effect("fetches a page only when its items are wanted, and starts afresh on each run", () =>
  Effect.gen(function* () {
    const { server, shop } = yield* effectShop(({ query }) => ["0", query.get("page") ?? "1"], {}, api)
    const three = Stream.take(shop.paginate("GET /list", {}, { next: Pagination.page() }), 3)
    expect(server.requests).toEqual([])
    for (const run of [1, 2]) {
      expect([...(yield* Stream.runCollect(three))]).toEqual([0, 1, 0])
      expect(server.requests).toHaveLength(run * 2)
    }
  }),
)

it("fetches no further page once a loop has left", async () => {
  const { server, shop } = await promiseShop(({ query }) => [query.get("page") ?? "1"], {}, api)
  for await (const number of shop.paginate("GET /list", {}, { next: Pagination.page() })) if (number === 2) break
  await shop.send("GET /list")
  expect(urls(server)).toEqual(["/list", "/list?page=2", "/list"])
})

it.each([
  ["a link to itself", "GET /list", byLink, () => linking("/list"), 1],
  ["a circle of links", "GET /list", byLink, ({ query }) => linking(query.has("a") ? "?b" : "?a"), 3],
  ["a cursor that repeats", "GET /feed", byCursor, () => ({ data: [1], next: "same" }), 2],
  ["a server that ignores the page number", "GET /list", { next: Pagination.page() }, () => ["1"], 11],
])("fails with PageLoop on %s", async (_, target, paging, handler, requests) => {
  const { server, shop } = await promiseShop(handler, {}, api)
  expect(await failure(all(shop.paginate(target, {}, paging)))).toMatchObject({
    _tag: "RequestError",
    reason: "PageLoop",
  })
  expect(server.requests).toHaveLength(requests)
})

it("follows a link to another origin only when that is allowed", async () => {
  const other = await listen(() => ["2"])
  const walk = async (options) =>
    all((await promiseShop(() => linking(other.url), options, api)).shop.paginate("GET /list", {}, byLink))
  expect(await failure(walk({}))).toMatchObject({ reason: "ForeignOrigin" })
  expect(other.requests).toEqual([])
  expect(await walk({ allowedOrigins: [other.url] })).toEqual([1, 2])
})

it("says so when a page has no array of items", async () => {
  const { shop } = await promiseShop(() => ({ data: [], next: null }), {}, api)
  expect((await failure(all(shop.paginate("GET /feed", {}, byLink)))).message).toContain("items option")
})

it.each([
  ["the query schema lacks the param", { next: Pagination.page({ param: "p" }) }, "query schema"],
  ["the options are missing", undefined, "paginate takes"],
  ["next is not called", { next: Pagination.page }, "cannot be worked out"],
])("says so when %s", async (_, paging, message) => {
  const { shop } = await promiseShop(() => ["1"], {}, api)
  expect(await failure(all(shop.paginate("GET /list", {}, paging)))).toMatchObject({
    reason: "InvalidCall",
    message: expect.stringContaining(message),
  })
})

it.each([
  '<p0>; rel="prev" , <p2>; rel="next"',
  "<p0>; crossorigin, <p2>; nopush; rel=next",
  '<p0>; title="a, <p1>; rel=next", <p2>;REL = "last NEXT"',
  '<p0>; rel=prev; rel=next,,<p2>; title="\\""; rel=next;',
  '<p1>; rel=next; anchor="/other", <p2>; rel=next; anchor=""',
  '<p2>; rel="next',
  '<p0>; title="a, <p2>; rel=next',
  "<a,b;c>; rel=next-archive, <p2> ; rel=next , <p3>; rel=next",
])("finds the next page in the Link header %s", async (link) => {
  const { server, shop } = await promiseShop(
    ({ path }) => answer(200, ["1"], path === "/list" ? { link } : {}),
    {},
    api,
  )
  await all(shop.paginate("GET /list", {}, byLink))
  expect(urls(server)).toEqual(["/list", "/p2"])
})

it.each(['p2; rel="next"', '<p2>; rel="next, <p9>; rel="last"'])(
  "fails on the Link header %s, whose next page cannot be read",
  async (link) => {
    const { shop } = await promiseShop(() => answer(200, ["1"], { link }), {}, api)
    expect(await failure(all(shop.paginate("GET /list", {}, byLink)))).toMatchObject({ reason: "InvalidCall" })
  },
)

const search = Api.make({
  "POST /search": {
    body: Schema.Struct({ text: Schema.String, from: Schema.Number }),
    response: Schema.Array(Schema.Number),
  },
})
const found = ({ text }) => [1, 2, 3].slice(JSON.parse(text).from).slice(0, 2)
const first = { body: { text: "a", from: 0 } }

it.effect("lays the body that next gives over the request's", () =>
  Effect.gen(function* () {
    const { server, shop } = yield* effectShop(found, {}, search)
    const next = ({ items, body }) => (items.length > 0 ? { body: { from: body.from + items.length } } : undefined)
    expect([...(yield* Stream.runCollect(shop.paginate("POST /search", first, { next })))]).toEqual([1, 2, 3])
    expect(server.requests.map(({ text }) => text)).toEqual([0, 2, 3].map((from) => `{"text":"a","from":${from}}`))
  }),
)

it("fails when a body repeats, or does not fit", async () => {
  const { shop } = await promiseShop(found, {}, search)
  const walk = (from) => failure(all(shop.paginate("POST /search", first, { next: () => ({ body: { from } }) })))
  expect([await walk(1), await walk("1")]).toMatchObject([{ reason: "PageLoop" }, { part: "body" }])
})

class Filter {
  #state = "open"
  toJSON() {
    return { state: this.#state }
  }
}
class Search extends Schema.Class("Search")({ state: Schema.String, page: Schema.optional(Schema.Number) }) {}

it.each([
  ["URLSearchParams", {}, new URLSearchParams("state=open")],
  ["a Map", {}, new Map([["state", "open"]])],
  ["an instance with toJSON", {}, new Filter()],
  ["a Schema.Class", { query: Search }, new Search({ state: "open" })],
])("keeps a query that is given as %s on every page", async (_, endpoint, query) => {
  const { server, shop } = await promiseShop(inTurn([1], []), {}, Api.make({ "GET /": endpoint }))
  await all(shop.paginate("GET /", { query }, { next: Pagination.page() }))
  expect(urls(server)).toEqual(["/?state=open", "/?state=open&page=2"])
})

it.each([
  ["URLSearchParams", new URLSearchParams("state=open&after=0"), "state=open&after=1"],
  ["an instance with toJSON", new Filter(), '{"state":"open","after":1}'],
])("keeps a body that is given as %s on every page", async (_, body, second) => {
  const { server, shop } = await promiseShop(inTurn([1], []), {}, Api.untyped())
  await all(shop.paginate("POST /", { body }, { next: ({ items }) => items[0] && { body: { after: items[0] } } }))
  expect(server.requests[1].text).toBe(second)
})

const fromZero = ({ query }) => [[10], [11], [12]][Number(query.get("page") ?? 0)] ?? []

it.each([
  ["Zod", { query: z.object({ page: z.number().default(0) }) }],
  ["Valibot", { query: v.object({ page: v.optional(v.number(), 0) }) }],
  ["a JSON Schema", { query: JsonSchema.make({ type: "object", properties: { page: { default: 0 } } }) }],
  ["an annotation", { query: Schema.Struct({ page: Schema.optional(annotated(Schema.Number, { default: 0 })) }) }],
  ["the endpoint's pagination", { pagination: { by: "page", param: "page", first: 0 } }],
])("counts pages from the default of 0 that is stated by %s", async (_, endpoint) => {
  const { shop } = await promiseShop(fromZero, {}, Api.make({ "GET /": endpoint }))
  expect(await all(shop.paginate("GET /", {}, { next: Pagination.page() }))).toEqual([10, 11, 12])
})

it("counts pages from the number that a hook has added", async () => {
  const hooks = { updateRequest: (input) => ({ ...input, query: { page: 0, ...input.query } }) }
  const { shop } = await promiseShop(fromZero, { hooks }, Api.untyped())
  expect(await all(shop.paginate("GET /", {}, { next: Pagination.page() }))).toEqual([10, 11, 12])
})

it.each([
  ["/api/v2/shops/1/lamps?cursor=b", "/api/v2/shops/1/lamps?cursor=b"],
  ["/api/v2/scroll?cursor=b", "/api/v2/scroll?cursor=b"],
  ["?cursor=b", "/api/v2/shops/1/lamps?cursor=b"],
  ["lamps?cursor=b", "/api/v2/shops/1/lamps?cursor=b"],
  ["../2/lamps?cursor=b", "/api/v2/shops/2/lamps?cursor=b"],
  // These are paths to be joined to the base URL.
  ["/shops/1/lamps?cursor=b", "/api/v2/shops/1/lamps?cursor=b"],
  ["shops/1/lamps?cursor=b", "/api/v2/shops/1/lamps?cursor=b"],
  ["/shops/{id}/lamps?cursor=b", "/api/v2/shops/1/lamps?cursor=b"],
  ["/scroll?cursor=b", "/api/v2/scroll?cursor=b"],
])("under a base URL with a path, follows the url %s that next gives", async (url, expected) => {
  const server = await listen(inTurn([1], [2]))
  const { shop } = await promiseShop(undefined, { baseUrl: `${server.url}/api/v2` }, Api.untyped())
  const next = ({ items }) => (items[0] === 1 ? { url } : undefined)
  expect(await all(shop.paginate("GET /shops/:id/lamps", { params: { id: 1 } }, { next }))).toEqual([1, 2])
  expect(urls(server)[1]).toBe(expected)
})

const scrolling = (...pages) => inTurn(...pages.map((data, took) => ({ data, took, next: "same" })))
const SCROLLS = [
  ["a cursor", byCursor],
  ["a URL", { ...byCursor, next: () => ({ url: "/scroll?id=same" }) }],
  ["a body", { ...byCursor, method: "POST", next: () => ({ body: { id: "same" } }) }],
]

it.each(SCROLLS)("follows a scroll id in %s for as long as it gives new pages", async (_, paging) => {
  const { shop } = await promiseShop(scrolling([1], [2], [3], [4], []), {}, Api.untyped())
  expect(await all(shop.paginate("GET /feed", {}, paging))).toEqual([1, 2, 3, 4])
})

it.each(SCROLLS)("fails when a scroll id in %s comes back to a page, and gives that page once", async (_, paging) => {
  const { shop } = await promiseShop(scrolling([1], [2], [3], [2], [3]), {}, Api.untyped())
  expect(await drain(shop.paginate("GET /feed", {}, paging))).toMatchObject([1, 2, 3, { reason: "PageLoop" }])
})

it("gives no page twice when a server stays on its last page", async () => {
  const { shop } = await promiseShop(inTurn(["1"], ["2"]), {}, api)
  const items = await drain(shop.paginate("GET /list", {}, { next: Pagination.page() }))
  expect(items).toMatchObject([1, 2, { reason: "PageLoop" }])
})

it('ends at a next link with results="false"', async () => {
  const handler = ({ query }) => {
    const at = Number(query.get("cursor"))
    return answer(200, at < 2 ? [`${at}`] : [], { link: `<?cursor=${at + 1}>; rel="next"; results="${at < 1}"` })
  }
  const { server, shop } = await promiseShop(handler, {}, api)
  expect(await all(shop.paginate("GET /list", {}, byLink))).toEqual([0, 1])
  expect(server.requests).toHaveLength(2)
})

it("takes a page that leaves out its list, or has no body, for an empty one", async () => {
  const pages = inTurn({ data: [1], next: "a" }, { next: "b" }, { data: null, next: "c" }, { data: [2] }, answer(204))
  const { shop } = await promiseShop(pages, {}, Api.untyped())
  expect(await all(shop.paginate("GET /feed", {}, byCursor))).toEqual([1, 2])
  expect(await all(shop.paginate("GET /feed", {}, byLink))).toEqual([])
})
