import { describe, expect, it } from "@effect/vitest"
import { Effect, Schema, Stream } from "effect"
import { Api, Endpoint, Pagination } from "effect-request-service"
import * as v from "valibot"
import { z } from "zod"
import { LISTS, rowsOf } from "../../support/lists.js"
import { answer, drain, inTurn, labelled, listen } from "../../support/server.js"
import { effectShop, promiseShop } from "../../support/shop.js"

/** The items of a list, and last its error, with the URLs that were asked for. */
const walk = async (endpoint, handler, input = {}, options = undefined, key = "GET /rows") => {
  const { server, shop } = await promiseShop(handler, {}, Api.make({ [key]: endpoint }))
  const items = await drain(shop.paginate(key, input, options))
  return { items, urls: server.requests.map(({ url }) => url), bodies: server.requests.map(({ text }) => text) }
}

const naming = (text) => ({ _tag: "RequestError", reason: "InvalidCall", message: expect.stringContaining(text) })

describe.each(Object.entries(LISTS))("pagination by %s", (by, { pagination, serve }) => {
  it.each([0, 2, 5])("gives each of %d items once, with no options", async (count) => {
    const { items, urls } = await walk({ pagination }, serve(rowsOf(count), 2))
    expect(items).toEqual(rowsOf(count))
    const endsEmpty = by === "page" || by === "offset"
    expect(urls).toHaveLength(Math.max(1, Math.ceil(count / 2) + Number(endsEmpty)))
  })

  it.effect("gives whole pages to an Effect app, of which only the last has no next", () =>
    Effect.gen(function* () {
      const { shop } = yield* effectShop(serve(rowsOf(3), 2), {}, Api.make({ "GET /rows": { pagination } }))
      const pages = [...(yield* Stream.runCollect(shop.paginate("GET /rows", {}, { each: "page" })))]
      expect(pages.slice(0, 2)).toMatchObject([
        { items: rowsOf(2), reply: { status: 200 } },
        { items: rowsOf(3).slice(2) },
      ])
      expect(pages.findIndex(({ next }) => next === undefined)).toBe(pages.length - 1)
    }),
  )

  it("fails, and gives no page twice, when the server ignores what it is asked", async () => {
    const first = serve(rowsOf(5), 2)({ query: new URLSearchParams() })
    expect((await walk({ pagination }, () => first)).items).toMatchObject([...rowsOf(2), { reason: "PageLoop" }])
  })
})

it("counts on from the page or the offset that the call gives", async () => {
  for (const [by, query] of Object.entries({ page: { page: 1 }, offset: { offset: 2 } })) {
    const { items } = await walk({ pagination: LISTS[by].pagination }, LISTS[by].serve(rowsOf(7), 2), { query })
    expect(items).toEqual(rowsOf(7).slice(2))
  }
})

it("counts pages from 1, and offsets from first", async () => {
  const urlsOf = async (pagination) => (await walk({ pagination }, inTurn([1, 2], []))).urls
  expect(await urlsOf({ by: "page", param: "p" })).toEqual(["/rows", "/rows?p=2"])
  expect(await urlsOf({ by: "offset", param: "startIndex", first: 1 })).toEqual([
    "/rows?startIndex=1",
    "/rows?startIndex=3",
  ])
})

it("sends first, since a server may give a whole list to a request with no number", async () => {
  const handler = ({ query }) =>
    query.has("page") ? [1, 2, 3].slice(query.get("page") * 2 - 2).slice(0, 2) : [1, 2, 3]
  expect((await walk({ pagination: { by: "page", param: "page", first: 1 } }, handler)).items).toEqual([1, 2, 3])
})

it("without first, counts from the number that the query's schema has filled in", async () => {
  const endpoint = { query: z.object({ page: z.number().default(0) }), pagination: { by: "page", param: "page" } }
  expect((await walk(endpoint, inTurn([1], []))).urls).toEqual(["/rows?page=0", "/rows?page=1"])
})

it("gives pages that really are equal", async () => {
  const { items } = await walk({ pagination: { by: "page", param: "page" } }, inTurn([0], [0], [0], [1], []))
  expect(items).toEqual([0, 0, 0, 1])
})

it("obeys more, on an empty page too, and asks until a page is empty where it is left out", async () => {
  const pagination = { by: "page", param: "page", items: "rows", more: "meta.more" }
  const pages = [[1], [], [2]].map((rows, at) => ({ rows, meta: { more: at < 2 } }))
  expect(await walk({ pagination }, inTurn(...pages))).toMatchObject({ items: [1, 2], urls: { length: 3 } })
  expect((await walk({ pagination }, inTurn({ rows: [1] }, { rows: [2] }, {}))).items).toEqual([1, 2])
})

it("sends the param in the body if only the body has it", async () => {
  const endpoint = {
    query: z.object({ size: z.number().optional() }),
    body: Schema.suspend(() => Schema.Struct({ text: Schema.String, at: Schema.optional(Schema.Number) })),
    pagination: { by: "offset", param: "at" },
  }
  const { bodies } = await walk(endpoint, inTurn([1, 2], [3], []), { body: { text: "a" } }, {}, "POST /search")
  expect(bodies).toEqual(['{"text":"a"}', '{"text":"a","at":2}', '{"text":"a","at":3}'])
})

it("resolves a URL in the body as RFC 3986 says, and not against the base URL", async () => {
  const nexts = ["/api/v2/rows?a", "?b", "../v3/rows", "/rows"]
  const server = await listen(inTurn(...[...nexts, null].map((next, at) => ({ next, rows: [at] }))))
  const api = Api.make({ "GET /rows": { pagination: { by: "url", next: "next", items: "rows" } } })
  const { shop } = await promiseShop(undefined, { baseUrl: `${server.url}/api/v2` }, api)
  expect(await drain(shop.paginate("GET /rows", {}))).toEqual([0, 1, 2, 3, 4])
  expect(server.requests.map(({ url }) => url).slice(1)).toEqual([
    "/api/v2/rows?a",
    "/api/v2/rows?b",
    "/api/v3/rows",
    "/rows",
  ])
})

it("reads a path through an Option, and ends at None", async () => {
  const Meta = Schema.Struct({ next: Schema.OptionFromNullOr(Schema.String) })
  const response = Schema.Struct({ rows: Schema.Array(Schema.Number), meta: Schema.OptionFromNullOr(Meta) })
  const pagination = { by: "cursor", param: "at", next: "meta.next", items: "rows" }
  for (const meta of [null, { next: null }])
    expect(
      await walk({ response, pagination }, inTurn({ rows: [1], meta: { next: "a" } }, { rows: [2], meta })),
    ).toMatchObject({
      items: [1, 2],
      urls: ["/rows", "/rows?at=a"],
    })
})

it.each(["cursor", "last"])("sends a large integer exactly or not at all, by %s", async (by) => {
  const pages = () =>
    inTurn(labelled("application/json", '{"id":9007199254740993,"rows":[{"id":9007199254740993}]}'), {})
  const pagination = { by, param: "at", next: "id", items: "rows" }
  expect((await walk({ pagination }, pages())).items).toMatchObject([naming("Endpoint.Int64")])
  const response = Endpoint.exactIntegers(Schema.Unknown)
  expect((await walk({ response, pagination }, pages())).urls).toEqual(["/rows", "/rows?at=9007199254740993"])
})

it("lets a call replace next or items", async () => {
  const { pagination } = LISTS.cursor
  const pages = () => inTurn({ things: [1], other: [2], nextPageToken: "a" }, {})
  expect((await walk({ pagination }, pages(), {}, { items: (body) => body.other })).items).toEqual([2])
  expect(await walk({ pagination }, pages(), {}, { next: Pagination.page() })).toMatchObject({
    items: [1],
    urls: ["/rows", "/rows?page=2"],
  })
})

describe("a path that is missing from a reply", () => {
  const { cursor, last, url } = Object.fromEntries(Object.entries(LISTS).map(([by, list]) => [by, list.pagination]))
  const Things = Schema.Struct({
    things: Schema.optional(Schema.Array(Schema.Number)),
    unreachable: Schema.optional(Schema.Array(Schema.String)),
    nextPageToken: Schema.optional(Schema.String),
  })
  const response = Schema.suspend(() => Things)

  it.each([
    ["items, where the body has another list", { pagination: cursor }, { page: { rows: [1] } }, '"things"'],
    ["items, where the body is a list", { pagination: cursor }, [1], '"things"'],
    ["items that are no list", { pagination: cursor }, { things: { a: 1 } }, '"things"'],
    ["items that the schema lacks", { response, pagination: { ...cursor, items: "rows" } }, { rows: [1] }, '"rows"'],
    ["a cursor that the schema lacks", { response, pagination: { ...cursor, next: "token" } }, {}, '"token"'],
    ["a flag that the schema lacks", { response, pagination: { ...cursor, more: "more" } }, {}, '"more"'],
    ["a cursor, where there is more", { pagination: { ...cursor, more: "more" } }, { more: true }, '"nextPageToken"'],
    ["a link, where there is more", { pagination: { by: "link", items: "a", more: "more" } }, { more: true }, "link"],
    ["the last item's id", { pagination: last }, { data: [{ key: 1 }], has_more: true }, '"id"'],
    ["a URL that is no text", { pagination: url }, { value: [], "@odata.nextLink": {} }, '"@odata.nextLink"'],
  ])("is named for %s", async (_, endpoint, body, name) => {
    expect((await walk(endpoint, () => body)).items).toMatchObject([naming(name)])
  })

  const Meta = Schema.Struct({ token: Schema.optional(Schema.String) })
  class Classy extends Schema.Class("Classy")({ meta: Meta }) {}

  it.each([
    ["a struct", Schema.Struct({ meta: Meta })],
    ["a class", Classy],
    [
      "a struct that may be absent",
      Schema.Struct({ meta: Schema.optional(Schema.NullOr(Schema.suspend(() => Meta))) }),
    ],
    ["Zod", z.object({ meta: z.object({ token: z.string().optional() }).nullish() })],
    ["Valibot", v.object({ meta: v.optional(v.object({ token: v.optional(v.string()) })) })],
  ])("is named if %s lacks its last key, and otherwise ends the list", async (_, response) => {
    const itemsBy = async (next) =>
      (await walk({ response, pagination: { ...cursor, next } }, () => ({ meta: {} }), {}, { items: () => [1] })).items
    expect(await itemsBy("meta.tokn")).toMatchObject([naming('"meta.tokn"')])
    expect(await itemsBy("meta.token")).toEqual([1])
  })

  it("is an empty page or the end where it can be", async () => {
    const pages = inTurn({ unreachable: ["east"], nextPageToken: "a" }, { things: [1], nextPageToken: "b" }, {})
    expect((await walk({ response, pagination: cursor }, pages)).items).toEqual([1])
    expect((await walk({ pagination: LISTS.offset.pagination }, () => ({ total: 0 }))).items).toEqual([])
    expect((await walk({ pagination: last }, () => answer(204))).items).toEqual([])
  })
})

it.each([
  ["link", "pagination must be an object"],
  [{}, "pagination.by must be one of link, page, offset, cursor, last, url"],
  [{ by: "constructor" }, "pagination.by must be"],
  [{ by: "page" }, "pagination.param must be"],
  [{ by: "cursor", param: "page" }, "pagination.next must be"],
  [{ by: "url", next: "a..b" }, "pagination.next must be"],
  [{ by: "link", items: "" }, "pagination.items must be"],
  [{ by: "link", more: true }, "pagination.more must be"],
  [{ by: "link", param: "page" }, 'pagination by link has no option "param"'],
  [{ by: "page", param: "page", first: 0.5 }, "pagination.first must be a whole number"],
  [{ by: "page", param: "p" }, 'query lacks "p"'],
])("refuses the pagination %j when the API is made", (pagination, message) => {
  const query = z.object({ page: z.number() })
  expect(() => Api.make({ "GET /": { query, pagination } })).toThrow(`Endpoint "GET /": ${message}`)
})

it("refuses pagination on a stream", () => {
  const endpoint = { response: Endpoint.ndjson(), pagination: { by: "link" } }
  expect(() => Api.make({ "GET /": endpoint })).toThrow("a stream cannot have pagination")
})

it.each([
  [{ each: "pages" }, "each must be"],
  [{ items: "rows" }, "items must be a function"],
  [{ from: "https://shop.example/rows" }, "from must be the next of a page"],
  [{ from: { version: 2 } }, "from must be the next of a page"],
  [{ from: { version: 1, query: { a: { $bigint: "x" } } } }, "cannot be worked out"],
])("refuses the options %j, and sends nothing", async (options, message) => {
  const { items, urls } = await walk({ pagination: { by: "link" } }, () => [], {}, options)
  expect([items, urls]).toMatchObject([[naming(message)], []])
})
