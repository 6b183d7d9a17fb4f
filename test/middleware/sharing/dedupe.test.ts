import { describe, expect, it } from "@effect/vitest"
import { Layer } from "effect"
import { Middleware } from "effect-request-service"
import * as FetchHttpClient from "#http/FetchHttpClient"
import * as HttpClientRequest from "#http/HttpClientRequest"
import { answer, failure, hang, inTurn, latch } from "../../support/server.js"
import { promiseShop } from "../../support/shop.js"

const deduped = (options) => ({ middleware: [Middleware.dedupe(options)] })

it("shares one exchange between identical GETs in flight, and gives each its own body", async () => {
  const { server, shop } = await promiseShop(() => ({ list: [] }), deduped())
  const [a, b] = await Promise.all([shop.send("GET /open"), shop.send("GET /open")])
  expect([server.requests.length, a.body, a.body === b.body]).toEqual([1, b.body, false])
  await shop.send("GET /open")
  expect(server.requests).toHaveLength(2)
})

it("shares a failure too", async () => {
  const { server, shop } = await promiseShop((_, response) => void response.destroy(), deduped())
  const errors = await Promise.all([failure(shop.send("GET /open")), failure(shop.send("GET /open"))])
  expect([server.requests.length, ...errors.map(({ reason }) => reason)]).toEqual([1, "Transport", "Transport"])
})

it.each([
  ["writes", ["POST /open"], ["POST /open"], 2],
  ["other queries", ["GET /open", { query: { a: 1 } }], ["GET /open", { query: { a: 2 } }], 2],
  ["other timeouts", ["GET /open", {}, { timeout: "9 seconds" }], ["GET /open"], 2],
  ["only an ignored header between them", ["GET /open", { headers: { "x-id": 1 } }], ["GET /open"], 1],
])("tells whether calls with %s are the same", async (_, first, second, exchanges) => {
  const { server, shop } = await promiseShop(undefined, deduped({ ignoreHeaders: ["X-Id"] }))
  await Promise.all([shop.send(...first), shop.send(...second)])
  expect(server.requests).toHaveLength(exchanges)
})

it("goes on when its first caller is cancelled, and aborts when the last is", async () => {
  const go = latch()
  const { server, shop } = await promiseShop(
    inTurn(() => go.opened.then(() => "fine"), hang),
    deduped(),
  )
  const cancellable = ({ signal }) => failure(shop.send("GET /open", {}, { signal }))
  const [first, both] = [new AbortController(), new AbortController()]
  const [left, stayed] = [cancellable(first), shop.send("GET /open")]
  await server.received(1)
  first.abort()
  await left
  go.open()
  expect((await stayed).body).toBe("fine")

  const calls = [cancellable(both), cancellable(both)]
  const { closed } = await server.received(2)
  both.abort()
  await Promise.all([...calls, closed])
  expect(server.requests).toHaveLength(2)
})

it("does not let a read after a write join one from before it", async () => {
  const { server, shop } = await promiseShop(inTurn(hang, "written", "new"), deduped())
  shop.send("GET /open").catch(() => {})
  await server.received(1)
  await shop.send("PUT /open")
  expect((await shop.send("GET /open")).body).toBe("new")
})

describe.each(["dedupe", "cache"])("%s never shares between two users", (name) => {
  const echo = ({ headers, query }) =>
    answer(200, [headers.authorization ?? headers.cookie ?? headers["x-user"] ?? query.get("key")], {
      "cache-control": "max-age=60, public",
    })
  const user = ({ meta }) => meta.user
  const sign = (request, _, call) => HttpClientRequest.setHeader(request, "x-user", user(call))

  it.each([
    ["a cookie", (name) => [{ headers: { cookie: name } }]],
    ["a bearer listed after it", () => [{}, { middleware: [Middleware.bearer({ token: user })] }]],
    ["a key in the query", () => [{}, { middleware: [Middleware.apiKey({ key: user, query: "key" })] }]],
    [
      "a middleware of the app's",
      () => [{}, { middleware: [(request, next, call) => next(sign(request, next, call))] }],
    ],
    ["beforeFire", () => [{}, { hooks: { beforeFire: (request, call) => sign(request, undefined, call) } }]],
    [
      "the call's own client",
      (name) => [
        {},
        {
          httpClient: Layer.provide(
            FetchHttpClient.layer,
            Layer.succeed(FetchHttpClient.RequestInit, { headers: { cookie: name } }),
          ),
        },
      ],
    ],
  ])("who differ by %s", async (_, argumentsFor) => {
    const { shop } = await promiseShop(echo, { middleware: [Middleware[name]()] })
    const as = async (who) => {
      const [input, options] = argumentsFor(who)
      return (await shop.send("GET /secure", input, { ...options, meta: { user: who } })).body[0].slice(-3)
    }
    const users = ["ann", "bob"]
    expect([await Promise.all(users.map(as)), await Promise.all(users.map(as))]).toEqual([users, users])
  })
})
