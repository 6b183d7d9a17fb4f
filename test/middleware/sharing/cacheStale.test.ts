import { AsyncLocalStorage } from "node:async_hooks"
import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { Middleware, RequestService } from "effect-request-service"
import * as FetchHttpClient from "#http/FetchHttpClient"
import { TestClock } from "#support/spelling.js"
import { answer, drop, failure, hang, inTurn, latch, listen } from "../../support/server.js"
import { api, effectShop, promiseShop } from "../../support/shop.js"

const stale = (...inner) => ({ middleware: [Middleware.cache({ stale: true }), ...inner] })
const control = (text, others = {}) => ({ "cache-control": text, ...others })
/** It is 10 seconds past its lifetime when it arrives. */
const old = (directives) => answer(200, ["old"], control(`max-age=10, ${directives}`, { age: "20", etag: '"1"' }))
const NEW = answer(200, ["new"], control("max-age=600"))
const SWR = "stale-while-revalidate=600"
const SIE = "stale-if-error=600"
const read = async (shop, headers = {}, options = {}) => (await shop.send("GET /open", { headers }, options)).body[0]
const eventually = (get) => expect.poll(get, { timeout: 60_000, interval: 5 })
const DATE = "Thu, 11 Jan 2024 00:00:00 GMT"

it("serves stale at once, revalidates once for many calls, and holds no place in the queue", async () => {
  const go = latch()
  const handler = inTurn(old(SWR), () => go.opened.then(() => NEW))
  const { server, shop } = await promiseShop(handler, { ...stale(), queue: { concurrency: 1 } })
  await read(shop)
  const controller = new AbortController()
  expect(await read(shop, {}, { signal: controller.signal })).toBe("old")
  controller.abort()
  expect(new Set(await Promise.all(Array.from({ length: 20 }, () => read(shop))))).toEqual(new Set(["old"]))
  expect((await server.received(2)).headers["if-none-match"]).toBe('"1"')
  go.open()
  await eventually(() => read(shop)).toBe("new")
  expect(server.requests.length).toBe(2)
})

it.each([drop, answer(503)])("tries again after a revalidation that failed, and frees its permit", async (outage) => {
  const { shop } = await promiseShop(inTurn(old(SWR), outage, NEW), stale(Middleware.rateLimit({ concurrency: 1 })))
  await eventually(() => read(shop)).toBe("new")
})

it("revalidates each user's entry with that user's credential and async context", async () => {
  const user = new AsyncLocalStorage()
  const seen = []
  const options = stale(Middleware.logging({ log: () => seen.push(user.getStore()) }))
  options.middleware.unshift(Middleware.bearer({ token: () => user.getStore() }))
  const { shop } = await promiseShop(
    ({ headers }) =>
      headers["if-none-match"] ? answer(200, [headers.authorization], control("max-age=600")) : old(SWR),
    options,
  )
  const all = () =>
    Promise.all(["a", "b"].map((name) => user.run(name, async () => (await shop.send("GET /secure")).body[0])))
  await eventually(all).toEqual(["Bearer a", "Bearer b"])
  expect(seen.sort()).toEqual(["a", "a", "b", "b"])
})

it("dispose ends a revalidation", async () => {
  const { server, shop } = await promiseShop(inTurn(old(SWR), hang), { ...stale(), timeout: "1 hour" })
  await read(shop)
  await read(shop)
  const { closed } = await server.received(2)
  await shop.dispose()
  await closed
  expect(server.unanswered.size).toBe(0)
})

class Shop extends RequestService.Tag()("Shop", api) {}

it.each([
  ["layer", (options) => (use) => Effect.provide(Effect.flatMap(Shop, use), Shop.layer(options))],
  ["scope", (options) => (use) => Effect.scoped(Effect.flatMap(RequestService.make(api, options), use))],
])("closing its %s ends a service's revalidation, and later calls revalidate for themselves", async (_, within) => {
  const server = await listen(inTurn(old(SWR), hang, NEW))
  const using = within({ baseUrl: server.url, ...stale(), timeout: "1 hour" })((shop) =>
    Effect.gen(function* () {
      yield* shop.send("GET /open")
      yield* shop.send("GET /open")
      yield* Effect.promise(() => server.received(2))
      return shop
    }),
  )
  const shop = await Effect.runPromise(Effect.provide(using, FetchHttpClient.layer))
  await server.requests[1].closed
  expect((await Effect.runPromise(shop.send("GET /open"))).body).toEqual(["new"])
})

it.each([
  ["a broken connection", drop],
  ...[500, 502, 503, 504].map((status) => [status, answer(status, "", control("max-age=600"))]),
])("stale-if-error covers %s, until the server is back", async (_, outage) => {
  const middleware = [Middleware.cache({ stale: true, heuristic: true })]
  const { shop } = await promiseShop(inTurn(old(SIE), outage, NEW), { middleware })
  expect([await read(shop), await read(shop), await read(shop)]).toEqual(["old", "old", "new"])
})

it("stale-if-error covers the veto of an open circuit, and no other", async () => {
  const breaker = Middleware.circuitBreaker({ failures: 1, cooldown: "1 hour" })
  const { server, shop } = await promiseShop(inTurn(old(SIE), answer(503)), stale(breaker))
  expect([await read(shop), await read(shop), await read(shop), server.requests.length]).toEqual([
    "old",
    "old",
    "old",
    2,
  ])
  expect(await failure(read(shop, {}, { hooks: { beforeFire: () => false } }))).toMatchObject({ reason: "Vetoed" })
})

it("stale-if-error covers a timeout", async () => {
  const { shop } = await promiseShop(inTurn(old(SIE), hang), stale())
  await read(shop)
  expect(await read(shop, {}, { timeout: 20 })).toBe("old")
})

it.each([
  [SIE, {}, 501],
  [SIE, {}, 404],
  ["stale-if-error=5, stale-while-revalidate=5", {}, 503],
  [`${SIE}, ${SWR}, must-revalidate`, control("max-stale"), 503],
  [`${SIE}, ${SWR}, no-cache`, control("max-stale"), 503],
  [`${SIE}, ${SWR}`, control("no-cache"), 503],
  [`${SIE}, ${SWR}`, control("max-age=600"), 503],
  ["public", control("max-stale=5"), 503],
  ["public", {}, 503],
])("a reply with %s is not served stale to %o in place of a %d", async (directives, headers, status) => {
  const { shop } = await promiseShop(inTurn(old(directives), answer(status)), stale())
  await read(shop)
  expect(await failure(read(shop, headers))).toMatchObject({ status })
})

it.each([
  ["max-stale", 1],
  ["max-stale=600", 1],
  [SIE, 2],
])("a request with %s takes a stale reply", async (directive, requests) => {
  const { server, shop } = await promiseShop(inTurn(old("public"), answer(503)), stale())
  await read(shop)
  expect([await read(shop, control(directive)), server.requests.length]).toEqual(["old", requests])
})

it("serves nothing stale by default", async () => {
  const { shop } = await promiseShop(inTurn(old(`${SIE}, ${SWR}`), answer(503)), { middleware: [Middleware.cache()] })
  await read(shop)
  expect(await failure(read(shop, control("max-stale")))).toMatchObject({ status: 503 })
})

it("does not serve an entry that a write dropped while the server was failing", async () => {
  const go = latch()
  const { server, shop } = await promiseShop(
    inTurn(old(SIE), () => go.opened.then(() => answer(503)), "done"),
    stale(),
  )
  await read(shop)
  const reading = failure(read(shop))
  await server.received(2)
  await shop.send("PUT /open")
  go.open()
  expect(await reading).toMatchObject({ status: 503 })
})

it.effect.each([
  ["Wed, 10 Jan 2024 23:50:00 GMT", 60],
  ["Mon, 01 Jan 2001 00:00:00 GMT", 86_400],
])("with heuristic, a reply last modified on %s is fresh for %d seconds", ([modified, seconds]) =>
  Effect.gen(function* () {
    const handler = inTurn(answer(200, ["old"], { date: DATE, "last-modified": modified }), NEW)
    const { shop } = yield* effectShop(handler, { middleware: [Middleware.cache({ heuristic: true })] })
    const bodies = []
    for (const wait of [0, seconds * 1000 - 1, 1]) {
      yield* TestClock.adjust(wait)
      bodies.push((yield* shop.send("GET /open")).body[0])
    }
    expect(bodies).toEqual(["old", "old", "new"])
  }),
)

it.each([
  [400, control("max-age=600"), true, 1],
  [400, control("max-age=600"), false, 2],
  [429, control("max-age=600"), true, 2],
  [599, control("max-age=600, must-understand"), true, 2],
  [403, { "last-modified": DATE }, true, 2],
  [200, { "last-modified": DATE, expires: "0" }, true, 2],
  [200, control("max-age=600", { age: "7200.0" }), false, 1],
  [200, control("max-age=600", { age: "abc" }), false, 1],
  [200, control("max-age =600"), false, 2],
  [200, control("max-age= 600"), false, 2],
  [200, control('max-age=600, a="b, no-store'), false, 2],
  [200, control('max-age=600, a="b, no-store, c="d"'), false, 2],
  [200, control('a="b, max-age=600'), false, 2],
  [200, control('max-age=600, a="b, no-store"'), false, 1],
])("a %d with %o, when heuristic is %s, takes %d requests for two calls", async (status, headers, heuristic, count) => {
  const options = { middleware: [Middleware.cache({ heuristic })], acceptStatus: () => true }
  const { server, shop } = await promiseShop(() => answer(status, [1], headers), options)
  await read(shop)
  await read(shop)
  expect(server.requests.length).toBe(count)
})

it.each([
  [500, "old"],
  [503, "old"],
  [504, "new"],
  [409, "new"],
])("with stale, a read after a write that got a %d is %s", async (status, expected) => {
  const { shop } = await promiseShop(inTurn(answer(200, ["old"], control("max-age=600")), answer(status), NEW), stale())
  await read(shop)
  await failure(shop.send("PUT /open"))
  expect(await read(shop)).toBe(expected)
})

it.each([
  ["bytes=1-2", true, "12", "bytes 1-2/5"],
  ["bytes=3-", true, "34", "bytes 3-4/5"],
  ["bytes=3-99", true, "34", "bytes 3-4/5"],
  ["bytes=-1", true, "4", "bytes 4-4/5"],
  ["bytes=-9", true, "01234", "bytes 0-4/5"],
  ...["bytes=5-", "bytes=-0", "bytes=2-1", "bytes=0-1,3-4", "items=0-1"].map((range) => [
    range,
    true,
    "asked",
    undefined,
  ]),
  ["bytes=1-2", false, "asked", undefined],
])("the range %s, when heuristic is %s, gives %s", async (range, heuristic, body, extent) => {
  const text = (status, content) => answer(status, content, control("max-age=600", { "content-type": "text/plain" }))
  const middleware = [Middleware.cache({ heuristic })]
  const { shop } = await promiseShop(inTurn(text(200, "01234"), text(206, "asked")), { middleware })
  await shop.send("GET /open")
  const reply = await shop.send("GET /open", { headers: { range } })
  expect([reply.status, reply.body, reply.headers["content-range"]]).toEqual([206, body, extent])
  expect((await shop.send("GET /open")).body).toBe("01234")
})

it("asks for no range under only-if-cached", async () => {
  const { shop, server } = await promiseShop(undefined, { middleware: [Middleware.cache({ heuristic: true })] })
  const headers = { range: "bytes=0-1", "cache-control": "only-if-cached" }
  expect((await shop.safeSend("GET /open", { headers })).error.status).toBe(504)
  expect(server.requests).toEqual([])
})

it.each(["stale", "heuristic"])("a wrong %s is named", (name) => {
  expect(() => Middleware.cache({ [name]: "yes" })).toThrow(new RegExp(`${name}.*a boolean`))
})
