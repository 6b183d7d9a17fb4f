import { describe, expect, it } from "@effect/vitest"
import { Redacted, Schema } from "effect"
import { Api, Endpoint, Middleware, PromiseClient } from "effect-request-service"
import fc from "fast-check"
import * as HttpClientRequest from "#http/HttpClientRequest"
import { DateFromText } from "#support/spelling.js"
import { LISTS, rowsOf } from "../../support/lists.js"
import { answer, drain, inTurn, labelled, listen } from "../../support/server.js"
import { promiseShop } from "../../support/shop.js"

const stored = (position) => JSON.parse(JSON.stringify(position))

/** The first `count` pages of a list. */
const pagesOf = async (shop, input, count, from = undefined) => {
  const pages = []
  for await (const page of shop.paginate("GET /rows", input, { each: "page", from }))
    if (pages.push(page) === count) break
  return pages
}

it.each(Object.keys(LISTS))("a list by %s gives the same items however often it is stopped and resumed", async (by) => {
  let handler = LISTS[by].serve([], 1)
  const server = await listen((request) => handler(request))
  const api = Api.make({ "GET /rows": { pagination: LISTS[by].pagination } })
  const client = () => PromiseClient.make(api, { baseUrl: `${server.url}/v1` })
  const stops = fc.array(fc.integer({ min: 1, max: 4 }), { minLength: 1, maxLength: 4 })
  let resumed = 0
  const property = fc.asyncProperty(fc.nat(14), fc.integer({ min: 1, max: 4 }), stops, async (count, size, runs) => {
    handler = LISTS[by].serve(rowsOf(count), size)
    const items = []
    let from = null
    for (const length of [...runs, Number.POSITIVE_INFINITY]) {
      const pages = await pagesOf(client(), {}, length, from)
      items.push(...pages.flatMap((page) => page.items))
      const { next } = pages.at(-1)
      if (!next) break
      from = stored(next)
      expect(from).toStrictEqual(next)
      resumed++
    }
    expect(items).toEqual(await drain(client().paginate("GET /rows", {})))
    expect(items).toEqual(rowsOf(count))
  })
  await fc.assert(property, { seed: 1, numRuns: 30 })
  expect(resumed).toBeGreaterThan(10)
})

it.each([
  ["a bigint", Endpoint.Int64, "9007199254740993", "9007199254740993"],
  ["a date", DateFromText, '"2026-01-02T00:00:00.000Z"', "2026-01-02T00:00:00.000Z"],
])("a position keeps a cursor that is %s", async (_, Id, json, sent) => {
  const endpoint = {
    query: Schema.Struct({ after: Schema.optional(Id) }),
    response: Schema.Array(Schema.Struct({ id: Id })),
    pagination: { by: "last", param: "after", next: "id" },
  }
  const handler = inTurn(labelled("application/json", `[{"id":${json}}]`), [])
  const { server, shop } = await promiseShop(handler, {}, Api.make({ "GET /rows": endpoint }))
  const [{ next }] = await pagesOf(shop, {}, 1)
  expect(await drain(shop.paginate("GET /rows", {}, { from: stored(next) }))).toEqual([])
  expect(server.requests[1].query.get("after")).toBe(sent)
})

it("a position from a next function keeps its changes, and nothing of the input", async () => {
  const { server, shop } = await promiseShop(inTurn([1], []), {}, Api.untyped())
  const input = { query: { key: "the secret", since: 1 }, body: { password: "the secret" } }
  const next = ({ items, query, body }) =>
    items[0] && { query: { ...query, since: undefined, page: 2 }, body: { ...body, after: 1 } }
  const from = stored(
    (await shop.paginate("POST /rows", input, { next, each: "page" })[Symbol.asyncIterator]().next()).value.next,
  )
  expect(JSON.stringify(from)).not.toContain("secret")
  await drain(shop.paginate("POST /rows", input, { next, from }))
  expect(server.requests[1]).toMatchObject({
    url: "/rows?key=the%20secret&page=2",
    text: '{"password":"the secret","after":1}',
  })
})

it("a list that is resumed does not give the page before it again", async () => {
  const { shop } = await promiseShop(
    () => [1],
    {},
    Api.make({ "GET /rows": { pagination: { by: "page", param: "page" } } }),
  )
  const [{ next }] = await pagesOf(shop, {}, 1)
  expect(await drain(shop.paginate("GET /rows", {}, { from: stored(next) }))).toMatchObject([{ reason: "PageLoop" }])
})

it("a position of format 1 opens", async () => {
  const { server, shop } = await promiseShop(() => [], {}, Api.make({ "GET /rows": { pagination: { by: "link" } } }))
  const query = { a: { $bigint: "1" }, b: { $date: "2026-01-02T00:00:00.000Z" }, key: { $undefined: true } }
  for (const from of [{ query }, { url: `${server.url}/next?at=2`, omitted: ["key"], previous: "1.2." }])
    await drain(shop.paginate("GET /rows", { query: { key: "k" } }, { from: { version: 1, ...from } }))
  expect(server.requests.map(({ url }) => url)).toEqual([
    "/rows?a=1&b=2026-01-02T00%3A00%3A00.000Z",
    "/next?at=2&key=k",
  ])
})

describe("a position that holds a link", () => {
  const api = Api.make({ "GET /rows": { secure: true, pagination: { by: "link" } } })

  it("obeys allowedOrigins", async () => {
    const other = await listen(() => [2])
    const link = `<${other.url}/rows>; rel=next`
    const { shop } = await promiseShop(() => answer(200, [1], { link }), {}, api)
    const from = stored((await pagesOf(shop, {}, 1))[0].next)
    expect(await drain(shop.paginate("GET /rows", {}, { from }))).toMatchObject([{ reason: "ForeignOrigin" }])
    expect(other.requests).toEqual([])
    expect(await drain(shop.extend({ allowedOrigins: [other.url] }).paginate("GET /rows", {}, { from }))).toEqual([2])
  })

  const ownMiddleware = (key) => (request, next) => next(HttpClientRequest.setUrlParam(request, "k", key))

  it.each([
    ["apiKey", (key) => [{ middleware: [Middleware.apiKey({ key, query: "k" })] }]],
    ["the app's middleware", (key) => [{ middleware: [ownMiddleware(key)] }]],
    ["a bearer token", (token) => [{ middleware: [Middleware.bearer({ token })] }]],
    ["the base URL", (key, url) => [{ baseUrl: `${url}?k=${key}` }]],
    ["a Redacted in the query", (key) => [{}, { query: { k: Redacted.make(key) } }]],
    ["a key in the query", (key) => [{}, { query: { api_key: key } }]],
  ])("leaves out a credential from %s that the server has copied, and goes on with a new one", async (_, setUp) => {
    const credentials = []
    const server = await listen(({ path, url, query, headers }) => {
      if (path === "/rows") return answer(307, "", { location: url.replace("/rows", "/rows/") })
      const [token, at] = [headers.authorization?.slice(7), Number(query.get("at"))]
      credentials.push(token ?? query.getAll("k").concat(query.getAll("api_key")).join())
      const next = new URLSearchParams({
        ...Object.fromEntries(query),
        ...(token && { access_token: token }),
        at: at + 1,
      })
      return answer(200, [at], at < 3 ? { link: `<http://ada:password@${headers.host}/rows/?${next}>; rel=next` } : {})
    })
    const run = async (key, from) => {
      const [options, input = {}] = setUp(key, server.url)
      return pagesOf((await promiseShop(undefined, { baseUrl: server.url, ...options }, api)).shop, input, 2, from)
    }
    const before = await run("old-secret")
    const after = await run("new-secret", stored(before[1].next))
    expect([...before, ...after].flatMap(({ items }) => items)).toEqual([0, 1, 2, 3])
    expect(JSON.stringify([...before, ...after].map(({ next }) => next))).not.toMatch(/secret|password/)
    expect(credentials).toEqual(["old-secret", "old-secret", "new-secret", "new-secret"])
  })

  it("leaves out a key that the server has copied under another name", async () => {
    const handler = ({ query }) => answer(200, [1], { link: `<?at=2&apikey=${query.get("k")}>; rel=next` })
    const { shop } = await promiseShop(
      handler,
      { middleware: [Middleware.apiKey({ key: "old-secret", query: "k" })] },
      api,
    )
    expect((await pagesOf(shop, {}, 1))[0].next.url).toMatch(/\/rows\?at=2$/)
  })

  it("keeps what a redirect has added to the query", async () => {
    const handler = ({ query }) =>
      query.has("snapshot")
        ? answer(200, [query.get("at")], query.has("at") ? {} : { link: "<?snapshot=9&at=2>; rel=next" })
        : answer(307, "", { location: "/rows?snapshot=9" })
    const { server, shop } = await promiseShop(handler, {}, api)
    expect(await drain(shop.paginate("GET /rows", {}))).toEqual([null, "2"])
    expect(server.requests.at(-1).url).toBe("/rows?snapshot=9&at=2")
  })
})
