import { expect, it } from "@effect/vitest"
import { Effect, Fiber, Logger } from "effect"
import { Middleware, PromiseClient, Transport } from "effect-request-service"
import { fork, KeyValueStore, onlyLogger, TestClock } from "#support/spelling.js"
import { answer, failure, inTurn, latch } from "../../support/server.js"
import { api, effectShop, promiseShop } from "../../support/shop.js"
import { elapse } from "../../support/time.js"
import FORMAT_1 from "./cacheFormat1.json" with { type: "json" }

const cached = (options) => ({ middleware: [Middleware.cache(options)] })
const FRESH = { "cache-control": "max-age=60" }
const DATE = "Mon, 01 Jan 2024 00:00:00 GMT"

/** Answers with the number of the request. */
const counting = (headers = FRESH) => {
  let count = 0
  return () => answer(200, [++count], headers)
}
const mapStore = (map) => ({ get: async (key) => map.get(key), set: map.set.bind(map), remove: map.delete.bind(map) })
const number = async (shop, input) => (await shop.send("GET /open", input)).body[0]

it.effect.each([
  [{ "cache-control": "max-age=60" }, 60],
  [{ "cache-control": "Private, Max-Age=60, must-revalidate" }, 60],
  [{ "cache-control": "max-age=60", age: "45" }, 15],
  [{ date: DATE, expires: "Mon, 01 Jan 2024 00:00:30 GMT" }, 30],
])("a reply with %o is fresh for its time", ([headers, seconds]) =>
  Effect.gen(function* () {
    const { shop } = yield* effectShop(counting(headers), cached())
    const bodies = []
    for (const wait of [0, seconds * 1000 - 1, 1]) {
      yield* TestClock.adjust(wait)
      bodies.push((yield* shop.send("GET /open")).body[0])
    }
    expect(bodies).toEqual([1, 1, 2])
  }),
)

it.each([
  {},
  { "cache-control": "no-store, max-age=60" },
  { "cache-control": "no-cache, max-age=60" },
  { "cache-control": "s-maxage=60" },
  { ...FRESH, vary: "*" },
  { "last-modified": DATE },
  { "cache-control": "immutable" },
  { ...FRESH, date: DATE },
])("a reply with %o is not reused without asking", async (headers) => {
  const { shop } = await promiseShop(counting(headers), cached())
  expect([await number(shop), await number(shop)]).toEqual([1, 2])
})

it.each([
  [{ etag: 'W/"v1"' }, { "if-none-match": 'W/"v1"' }],
  [{ "last-modified": DATE }, { "if-modified-since": DATE }],
])("revalidates by %o, and takes the 304's freshness", async (validator, condition) => {
  const handler = inTurn(answer(200, [1], validator), answer(304, "", { ...FRESH, "content-type": "text/html" }))
  const { server, shop } = await promiseShop(handler, cached())
  await shop.send("GET /open")
  expect(await shop.send("GET /open")).toMatchObject({ status: 200, body: [1] })
  expect([await number(shop), server.requests.length]).toEqual([1, 2])
  expect(server.requests[1].headers).toMatchObject(condition)
})

it("keeps a variant for each value of a header in Vary", async () => {
  const { shop } = await promiseShop(counting({ ...FRESH, vary: "Accept-Language" }), cached())
  const bodies = []
  for (const language of ["en", "de", "en", "de"])
    bodies.push(await number(shop, { headers: { "accept-language": language } }))
  expect(bodies).toEqual([1, 2, 1, 2])
})

it("obeys the request's no-cache and no-store, and leaves its conditions alone", async () => {
  const { shop } = await promiseShop(counting(), cached())
  const bodies = []
  for (const headers of [
    {},
    { "cache-control": "no-cache" },
    { "cache-control": "no-store" },
    { "if-none-match": "x" },
    {},
  ])
    bodies.push(await number(shop, { headers }))
  expect(bodies).toEqual([1, 2, 3, 4, 2])
})

it("does not keep the destination of a redirect under the URL that redirected", async () => {
  const final = counting()
  const { shop } = await promiseShop(
    ({ path }) => (path === "/open" ? answer(302, "", { location: "/to" }) : final()),
    cached(),
  )
  expect([await number(shop), await number(shop)]).toEqual([1, 2])
})

it.each([
  ["succeeds", "PUT /open", answer(204)],
  ["breaks off", "PUT /open", (_, response) => void response.destroy()],
  ["names it in Location", "POST /token", answer(201, "", { location: "open" })],
])("drops every entry of a path after a write that %s", async (_, target, outcome) => {
  const [read, write] = [counting(), inTurn(outcome)]
  const { shop } = await promiseShop(
    (request, response) => (request.method === "GET" ? read() : write(request, response)),
    cached(),
  )
  const readAll = async () => [
    await number(shop),
    await number(shop, { query: { page: 2 }, headers: { cookie: "other" } }),
    (await shop.send("GET /secure")).body[0],
  ]
  await readAll()
  await shop.send(target).catch(() => {})
  expect(await readAll()).toEqual([4, 5, 3])
})

it("does not keep a reply that a write overtook", async () => {
  const go = latch()
  const slow = () => go.opened.then(() => answer(200, ["old"], FRESH))
  const { server, shop } = await promiseShop(inTurn(slow, "written", ["new"]), cached())
  const reading = number(shop)
  await server.received(1)
  await shop.send("PUT /open")
  go.open()
  expect([await reading, await number(shop)]).toEqual(["old", "new"])
})

it("stays within maxBytes by forgetting what was used longest ago", async () => {
  const { server, shop } = await promiseShop(
    () => answer(200, ["x".repeat(10_000)], FRESH),
    cached({ maxBytes: 25_000 }),
  )
  for (const page of "abacab") await number(shop, { query: { page } })
  expect(server.requests.map(({ query }) => query.get("page")).join("")).toBe("abcb")
})

it("gives each hit bytes of its own", async () => {
  const { shop } = await promiseShop(() => answer(200, new Uint8Array([1, 2]), FRESH), cached())
  for (let hit = 0; hit < 3; hit++) expect([...(await shop.send("GET /open")).body.reverse()]).toEqual([2, 1])
})

it.effect("keeps entries in the KeyValueStore of the context, where another service finds them", () =>
  Effect.gen(function* () {
    const options = () => cached({ store: KeyValueStore.KeyValueStore })
    const { server, shop } = yield* effectShop(counting(), options())
    const { shop: other } = yield* effectShop(undefined, { baseUrl: server.url, ...options() })
    yield* shop.send("GET /open")
    expect((yield* other.send("GET /open")).body).toEqual([1])
    yield* other.send("PUT /open")
    expect((yield* shop.send("GET /open")).body).toEqual([3])
  }).pipe(Effect.provide(KeyValueStore.layerMemory)),
)

it("writes no credential or cookie to a store", async () => {
  const map = new Map()
  const { shop } = await promiseShop(
    counting({ ...FRESH, "set-cookie": "id=s3cret", vary: "authorization" }),
    cached({ store: mapStore(map) }),
  )
  const input = { query: { key: "s3cret" }, headers: { authorization: "s3cret" } }
  expect([await number(shop, input), await number(shop, input)]).toEqual([1, 1])
  expect(JSON.stringify([...map])).not.toContain("s3cret")
})

it.each([
  ["cut short", (text) => text.slice(0, -5)],
  ["empty", () => ""],
  ["not text", () => ({})],
  ["changed in its body", (text) => text.replace(btoa("[1]"), btoa("[7]"))],
])("an entry that is %s is a miss", async (_, damage) => {
  const map = new Map()
  const { shop } = await promiseShop(counting(), cached({ store: mapStore(map) }))
  await number(shop)
  for (const [key, text] of map) map.set(key, damage(text))
  expect([await number(shop), await number(shop)]).toEqual([2, 2])
})

it.effect("a store that fails or hangs costs a hit, and not the call", () =>
  Effect.gen(function* () {
    const store = {
      get: inTurn(
        () => Effect.never,
        () => Promise.reject(new Error("down")),
      ),
      set: () => Effect.die("down"),
      remove: () => {},
    }
    const { shop } = yield* effectShop(counting(), cached({ store }))
    const call = yield* fork(shop.send("GET /open"))
    yield* elapse(2000)
    expect((yield* Fiber.join(call)).body).toEqual([1])
  }).pipe(Effect.provide(onlyLogger(Logger.make(() => {})))),
)

it("reads entries of format 1", async () => {
  const map = new Map(FORMAT_1)
  const httpClient = Transport.fromHandler(() => ({ status: 500 }))
  const shop = PromiseClient.make(api, {
    baseUrl: "http://shop.invalid",
    httpClient,
    ...cached({ store: mapStore(map) }),
  })
  expect(await shop.send("GET /open")).toMatchObject({ status: 200, body: { name: "Lamp" } })
  expect(await failure(shop.send("GET /secure"))).toMatchObject({ status: 500 })
})

it("drops the entries of the path that a write is redirected to, or that a write with its own client goes to", async () => {
  const read = counting()
  const { shop } = await promiseShop(
    ({ method }) => (method === "GET" ? read() : answer(303, "", { location: "/open" })),
    cached(),
  )
  await number(shop)
  await shop.send("POST /token")
  expect(await number(shop)).toBe(3)
  await shop.send("PUT /open", {}, { httpClient: Transport.fromHandler(() => ({ status: 204 })) })
  expect(await number(shop)).toBe(4)
})

it("does not take a 304 from a redirect's destination for the URL that redirected", async () => {
  const tagged = (name) => answer(200, [name], { etag: '"1"' })
  const open = inTurn(tagged("old"), answer(302, "", { location: "/new" }))
  const handler = ({ path, headers }) =>
    path === "/open" ? open() : headers["if-none-match"] ? answer(304) : tagged("new")
  const { shop } = await promiseShop(handler, cached())
  expect([await number(shop), await number(shop)]).toEqual(["old", "new"])
})

it.effect("does not serve what its store failed to remove", () =>
  Effect.gen(function* () {
    const { shop } = yield* effectShop(
      counting(),
      cached({ store: { ...mapStore(new Map()), remove: () => Effect.fail("down") } }),
    )
    const replies = yield* Effect.forEach(["GET /open", "PUT /open", "GET /open", "GET /open"], (target) =>
      shop.send(target),
    )
    expect(replies.map(({ body }) => body[0])).toEqual([1, 2, 3, 3])
  }).pipe(Effect.provide(onlyLogger(Logger.make(() => {})))),
)

it("drops the stored entries of a path when a write to it is aborted", async () => {
  const entries = new Map()
  const store = {
    get: async (key) => entries.get(key),
    set: async (key, value) => entries.set(key, value),
    remove: async (key) => entries.delete(key),
  }
  let version = 0
  const { server, shop } = await promiseShop(
    ({ method }) => (method === "GET" ? answer(200, [version], { "cache-control": "max-age=60" }) : void version++),
    { middleware: [Middleware.cache({ store })] },
  )
  await shop.send("GET /open")
  const controller = new AbortController()
  const write = failure(shop.send("PUT /open", {}, { signal: controller.signal }))
  await server.received(2)
  controller.abort()
  await write
  expect((await shop.send("GET /open")).body).toEqual([1])
})

it.each([
  [{ expires: "3600" }, false],
  [{ expires: "Fri, 01 Jan 2100 00:00:00 EST" }, false],
  [{ "cache-control": "max-age=0, max-age=3600" }, false],
  [{ "cache-control": "max-age=1e3", expires: "Fri, 01 Jan 2100 00:00:00 GMT" }, false],
  [{ "cache-control": 'x="a, max-age=3600"' }, false],
  [{ "cache-control": "s-maxage=3600" }, false],
  [{ "cache-control": "max-age=3600", age: "7200, 0" }, false],
  [{ "cache-control": 'max-age="3600", max-age=3600, x="no-store"', expires: "0" }, true],
  [{ expires: "Friday, 01-Jan-49 00:00:00 GMT" }, true],
])("whether a reply with %j is served again is as RFC 9111 says", async (headers, isServed) => {
  const { shop } = await promiseShop(counting(headers), cached())
  expect([await number(shop), await number(shop)]).toEqual([1, isServed ? 1 : 2])
})

it.each([
  [{ etag: '"a"' }, { etag: '"b"' }, 2],
  [{ etag: 'W/"a"' }, { etag: '"a"' }, 1],
  [{ "last-modified": DATE }, { "last-modified": "Tue, 02 Jan 2024 00:00:00 GMT" }, 2],
])("a reply with %j is served after a 304 with %j only if that is about it", async (stored, update, expected) => {
  const { server, shop } = await promiseShop(inTurn(answer(200, [1], stored), answer(304, "", update), [2]), cached())
  expect([await number(shop), await number(shop)]).toEqual([1, expected])
  expect(Object.keys(server.requests[2]?.headers ?? {}).filter((name) => name.startsWith("if-"))).toEqual([])
})

it("obeys a request's min-fresh and only-if-cached", async () => {
  const { shop } = await promiseShop(counting({ "cache-control": "max-age=3600" }), cached())
  const asking = (directive) => number(shop, { headers: { "cache-control": directive } })
  expect((await failure(asking("only-if-cached"))).status).toBe(504)
  expect([await number(shop), await asking("only-if-cached"), await asking("min-fresh=3600")]).toEqual([1, 1, 2])
})

it("a write does not drop the entries of another origin that its reply names", async () => {
  const options = cached()
  const theirs = await promiseShop(counting({ "cache-control": "max-age=3600" }), options)
  const ours = await promiseShop(() => answer(201, "", { location: `${theirs.server.url}/open` }), options)
  await number(theirs.shop)
  await ours.shop.send("POST /open")
  expect(await number(theirs.shop)).toBe(1)
})

const inMode = async (shop, cache) => (await shop.send("GET /open", {}, { requestInit: { cache } })).body[0]

it.each([
  ["default", [1, 1, 1], undefined],
  ["no-store", [2, 3, 1], undefined],
  ["reload", [2, 3, 3], undefined],
  ["no-cache", [2, 3, 3], '"v"'],
])("the cache mode %s is obeyed when there is a fresh entry", async (mode, expected, condition) => {
  const { server, shop } = await promiseShop(counting({ ...FRESH, etag: '"v"' }), cached())
  await number(shop)
  expect([await inMode(shop, mode), await inMode(shop, mode), await number(shop)]).toEqual(expected)
  expect(server.requests.at(-1).headers["if-none-match"]).toBe(condition)
})

it("the cache modes force-cache and only-if-cached take a stale entry, and only the first asks without one", async () => {
  const { shop } = await promiseShop(counting({ etag: '"v"' }), cached())
  expect((await failure(inMode(shop, "only-if-cached"))).status).toBe(504)
  const bodies = []
  for (const mode of ["force-cache", "force-cache", "only-if-cached", "default"]) bodies.push(await inMode(shop, mode))
  expect(bodies).toEqual([1, 1, 1, 2])
})

it.each([
  ["an older reply does not replace a newer one", FRESH, answer(200, [2], FRESH), 2],
  ["an older reply that cannot be kept does not remove a newer one", {}, answer(200, [2], FRESH), 2],
  ["an older reply is not kept after a newer one that cannot be", FRESH, answer(200, [2]), 3],
  ["an older reply is kept after a newer request has failed", FRESH, answer(503), 1],
])("%s", async (_, headers, newer, expected) => {
  const go = latch()
  const slow = () => go.opened.then(() => answer(200, [1], headers))
  const { server, shop } = await promiseShop(inTurn(answer(200, [0], { etag: '"0"' }), slow, newer, [3]), cached())
  await number(shop)
  const older = number(shop)
  await server.received(2)
  await number(shop).catch(() => {})
  go.open()
  expect([await older, await number(shop)]).toEqual([1, expected])
})

it.effect("an older reply does not replace the newer one that another cache has put in the store", () =>
  Effect.gen(function* () {
    const [go, store] = [latch(), mapStore(new Map())]
    const handler = inTurn(() => go.opened.then(() => answer(200, [1], FRESH)), answer(200, [2], FRESH))
    const { server, shop } = yield* effectShop(handler, cached({ store }))
    const { shop: other } = yield* effectShop(undefined, { baseUrl: server.url, ...cached({ store }) })
    const older = yield* fork(shop.send("GET /open"))
    yield* Effect.promise(() => server.received(1))
    yield* TestClock.adjust(1)
    yield* other.send("GET /open")
    go.open()
    yield* Fiber.join(older)
    expect((yield* shop.send("GET /open")).body).toEqual([2])
  }),
)
