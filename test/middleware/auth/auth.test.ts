import { expect, it } from "@effect/vitest"
import { Effect, Fiber, Redacted } from "effect"
import { Middleware, RequestService } from "effect-request-service"
import * as FetchHttpClient from "#http/FetchHttpClient"
import { fork, service } from "#support/spelling.js"
import { answer, failure, latch, serve, signatures } from "../../support/server.js"
import { api, effectShop, promiseShop } from "../../support/shop.js"
import { elapse } from "../../support/time.js"

const accepting = (token) => (request) => {
  if (request.path === "/token") return answer(200, token, { "content-type": "text/plain" })
  return request.headers.authorization === `Bearer ${token}` ? "welcome" : answer(401)
}
const bearer = (options) => ({ middleware: [Middleware.bearer({ token: "old", ...options })] })
const many = (count, make) => Array.from({ length: count }, make)

it("signs secure endpoints only, and leaves a call's own Authorization alone", async () => {
  const { server, shop } = await promiseShop(undefined, bearer({ token: Effect.succeed(Redacted.make("t")) }))
  await shop.send("GET /open")
  await shop.send("GET /secure")
  await shop.send("GET /secure", { headers: { Authorization: "Other x" } })
  expect(signatures(server)).toEqual([undefined, "Bearer t", "Other x"])
})

it.each([
  ["there is no token", { token: async () => undefined }],
  ["the token is empty", { token: "" }],
  ["the token would break the header", { token: "secret\r\nx: y" }],
  ["none of the endpoint's roles is held", { roles: () => ["guest"] }],
])("vetoes before sending when %s", async (_, options) => {
  const { server, shop } = await promiseShop(undefined, bearer(options))
  const error = await failure(shop.send("logout", { params: { id: 1 } }))
  expect(error).toMatchObject({ _tag: "RequestError", reason: "Vetoed" })
  expect(error.message).not.toContain("secret")
  expect(server.requests).toEqual([])
})

it("lets a call through when one of its roles is held", async () => {
  const { shop } = await promiseShop(undefined, bearer({ roles: ["admin", "user"] }))
  expect((await shop.send("logout", { params: { id: 1 } })).status).toBe(200)
})

it("refreshes once for many 401s, some of which come after the refresh, and replays each call once", async () => {
  const late = latch()
  let refreshes = 0
  const { server, shop } = await promiseShop(
    async (request) => {
      if (request.query.has("late")) await late.opened
      return accepting("new1")(request)
    },
    bearer({ refresh: async () => `new${++refreshes}` }),
  )
  const slow = many(5, () => shop.send("GET /secure", { query: { late: 1 } }))
  await Promise.all(many(20, () => shop.send("GET /secure")))
  late.open()
  await Promise.all(slow)
  expect([refreshes, server.requests.length]).toEqual([1, 50])
  await shop.send("GET /secure")
  expect(server.requests).toHaveLength(51)
})

it("refreshes again when the new token expires, whether or not the app has stored it", async () => {
  for (const stores of [true, false]) {
    let [valid, stored, refreshes] = ["", "old", 0]
    const refresh = () => {
      valid = `new${++refreshes}`
      if (stores) stored = valid
      return valid
    }
    const { shop } = await promiseShop((request) => accepting(valid)(request), bearer({ token: () => stored, refresh }))
    for (const round of [1, 2, 3]) {
      valid = "revoked"
      await Promise.all(many(5, () => shop.send("GET /secure")))
      expect(refreshes).toBe(round)
    }
  }
})

it.each([
  ["the new token is refused too", () => "also bad", 2],
  ["the refresh gives no token", () => undefined, 1],
  ["there is no refresh", undefined, 1],
])("the 401 stands when %s", async (_, refresh, attempts) => {
  const { server, shop } = await promiseShop(accepting("new"), bearer({ refresh }))
  expect(await failure(shop.send("GET /secure"))).toMatchObject({ status: 401 })
  expect(server.requests).toHaveLength(attempts)
})

it("gives every waiter the error of a failed refresh, and tries again for a later call", async () => {
  const expired = new Error("Session expired")
  let refreshes = 0
  const refresh = async () => (refreshes++ === 0 ? Promise.reject(expired) : "new")
  const { shop } = await promiseShop(accepting("new"), bearer({ refresh }))
  const errors = await Promise.all(many(10, () => failure(shop.send("GET /secure"))))
  expect([new Set(errors), refreshes]).toEqual([new Set([expired]), 1])
  expect((await shop.send("GET /secure")).body).toBe("welcome")
})

it("goes on refreshing for the others when the first caller is cancelled and its place is taken", async () => {
  const [started, go] = [latch(), latch()]
  const refresh = async (call) => {
    started.open()
    await go.opened
    return (await call.send("POST /token")).body
  }
  const { server, shop } = await promiseShop(accepting("new"), { ...bearer({ refresh }), queue: { concurrency: 1 } })
  const controller = new AbortController()
  const first = failure(shop.send("GET /secure", {}, { signal: controller.signal }))
  const second = shop.send("GET /secure")
  await started.opened
  controller.abort()
  expect(await first).toMatchObject({ reason: "Aborted" })
  await server.received(2)
  go.open()
  expect((await second).body).toBe("welcome")
  expect(server.requests.filter(({ path }) => path === "/token")).toHaveLength(1)
})

it.effect("does not deadlock when every permit is held by calls that need a token from the same service", () =>
  Effect.gen(function* () {
    class Shop extends RequestService.Tag()("Shop", api) {}
    const server = yield* serve(accepting("new"))
    const refresh = Effect.flatMap(Shop, (shop) => Effect.map(shop.send("POST /token"), ({ body }) => body))
    const middleware = [Middleware.rateLimit({ concurrency: 2 }), Middleware.bearer({ token: "old", refresh })]
    const calls = Effect.flatMap(Shop, (shop) =>
      Effect.all(
        many(9, () => shop.send("GET /secure")),
        { concurrency: 9 },
      ),
    )
    const replies = yield* Effect.provide(
      calls,
      Shop.layer({ baseUrl: server.url, queue: { concurrency: 3 }, middleware }),
    )
    expect(replies.map(({ body }) => body)).toEqual(Array(9).fill("welcome"))
  }).pipe(Effect.provide(FetchHttpClient.layer)),
)

it("does not wait for itself when the refresh gets a 401", async () => {
  const { shop } = await promiseShop(accepting("new"), bearer({ refresh: (call) => call.send("GET /secure") }))
  expect(await failure(shop.send("GET /secure"))).toMatchObject({ status: 401 })
})

it("does not wait for itself when the refresh uses the client's own send", async () => {
  const { shop } = await promiseShop(accepting("new"), bearer({ refresh: () => shop.send("GET /secure") }))
  expect(await failure(shop.send("GET /secure"))).toMatchObject({ status: 401 })
})

it.effect("fails the waiters of a refresh that never ends", () =>
  Effect.gen(function* () {
    const { shop } = yield* effectShop(accepting("new"), bearer({ refresh: Effect.never }))
    const call = yield* fork(Effect.flip(shop.send("GET /secure")))
    yield* elapse(60_000)
    expect(yield* Fiber.join(call)).toMatchObject({
      reason: "Timeout",
      message: expect.stringContaining("not refreshed"),
    })
  }),
)

it.effect("keeps the tokens and refreshes of two users apart", () =>
  Effect.gen(function* () {
    const User = service("User")
    const { shop } = yield* effectShop(
      ({ headers: { authorization } }) => (authorization.endsWith("new") ? authorization : answer(401)),
      bearer({ token: User, refresh: Effect.map(User, (name) => `${name}-new`) }),
    )
    const as = (name) => Effect.provideService(shop.send("GET /secure"), User, name)
    const replies = yield* Effect.all(["ann", "bo", "ann", "bo"].map(as), { concurrency: 4 })
    expect(replies.map(({ body }) => body.slice(7))).toEqual(["ann-new", "bo-new", "ann-new", "bo-new"])
  }),
)

it("basic sends UTF-8 credentials to secure endpoints, and vetoes a username it cannot carry", async () => {
  const basic = (username) => ({ middleware: [Middleware.basic({ username, password: Redacted.make("p:é") })] })
  const { server, shop } = await promiseShop()
  await shop.send("GET /secure", {}, basic("ann"))
  await shop.send("GET /open", {}, basic("ann"))
  expect(signatures(server)).toEqual([`Basic ${Buffer.from("ann:p:é").toString("base64")}`, undefined])
  expect(await failure(shop.send("GET /secure", {}, basic("a:b")))).toMatchObject({ reason: "Vetoed" })
})

it("apiKey goes in a header or in the query, and never into an error", async () => {
  const keyed = (options) => ({ middleware: [Middleware.apiKey({ key: "s3cret&+ x", ...options })] })
  const { server, shop } = await promiseShop(() => answer(403))
  await failure(shop.send("GET /secure", {}, keyed()))
  const error = await failure(shop.send("GET /secure", { query: { a: 1 } }, keyed({ query: "key" })))
  await failure(shop.send("GET /open", {}, keyed()))
  expect(server.requests.map(({ headers }) => headers["x-api-key"])).toEqual(["s3cret&+ x", undefined, undefined])
  expect([...server.requests[1].query]).toEqual([
    ["a", "1"],
    ["key", "s3cret&+ x"],
  ])
  expect(JSON.stringify(error)).not.toContain("s3cret")
  expect(await failure(shop.send("GET /secure", {}, keyed({ key: undefined })))).toMatchObject({ reason: "Vetoed" })
})

it("replays a read, but no write, with a token that the app changed meanwhile, and does not link the two", async () => {
  let user = "ann"
  const handler = ({ headers }) => {
    user = "bob"
    return headers.authorization === "Bearer bob" ? "bob" : answer(401)
  }
  const { server, shop } = await promiseShop(handler, bearer({ token: () => user, refresh: () => "refreshed" }))
  expect(await failure(shop.send("logout", { params: { id: 1 } }))).toMatchObject({ status: 401 })
  user = "ann"
  expect((await shop.send("GET /secure")).body).toBe("bob")
  expect(signatures(server)).toEqual(["Bearer ann", "Bearer ann", "Bearer bob"])
})

it.each(["a\nb", "a\r", "\0", "\x7f"])(
  "basic auth refuses the control character in %j, in baseUrl too",
  async (password) => {
    const { server, shop } = await promiseShop(undefined, {
      middleware: [Middleware.basic({ username: "ann", password })],
    })
    expect(await failure(shop.send("GET /secure"))).toMatchObject({ reason: "Vetoed" })
    const inUrl = await promiseShop(undefined, {
      baseUrl: server.url.replace("//", `//ann:${encodeURIComponent(password)}@`),
    })
    expect([(await failure(inUrl.shop.send("GET /open"))).part, server.requests]).toEqual(["headers", []])
  },
)

it.each([
  [[403, 419], 419, ["Bearer old", "Bearer new"]],
  [[403, 419], 401, ["Bearer old"]],
  [undefined, 403, ["Bearer old"]],
])("with refreshOn %j, a %i sends %j", async (refreshOn, status, expected) => {
  const { server, shop } = await promiseShop(() => answer(status), bearer({ refresh: "new", refreshOn }))
  expect(await failure(shop.send("GET /secure"))).toMatchObject({ status })
  expect(signatures(server)).toEqual(expected)
})

it("does not keep a refreshed token that no header can carry", async () => {
  const tokens = ["a\nb", "new"]
  const { shop } = await promiseShop(accepting("new"), bearer({ refresh: () => tokens.shift() }))
  expect(await failure(shop.send("GET /secure"))).toMatchObject({ reason: "Vetoed" })
  expect((await shop.send("GET /secure")).body).toBe("welcome")
})
