import { describe, expect, it } from "@effect/vitest"
import { Effect, Schedule } from "effect"
import { Api, Middleware } from "effect-request-service"
import * as HttpClientRequest from "#http/HttpClientRequest"
import { answer, failure, inTurn, signatures } from "../support/server.js"
import { promiseShop } from "../support/shop.js"
import { bare, joined, only, WRAPPERS } from "../support/wrapping.js"

const FRESH = { "cache-control": "max-age=600" }
const perUser = () => Middleware.bearer({ token: ({ meta }) => meta.user })
const bearer = (token, options) => Middleware.bearer({ token, ...options })

/** Runs `next` where nothing of the calling fiber is known. */
const apart = (request, next) => Effect.promise(() => Effect.runPromise(next(request)))

describe.each(["cache", "dedupe"])("%s gives each user their own reply, and still shares", (name) => {
  it.each([
    ...WRAPPERS.map(([how, wrap]) => [`${how}, before auth`, (sharing) => [wrap(sharing), perUser()]]),
    ...WRAPPERS.map(([how, wrap]) => [`${how}, after auth`, (sharing) => [wrap(perUser()), wrap(sharing)]]),
    ["joined with auth", (sharing) => [joined(sharing, perUser())]],
    ["joined with retry", (sharing) => [joined(sharing, Middleware.retry()), perUser()]],
    [
      "before a wrapper with the properties of retry",
      (sharing) => [sharing, Object.assign(only(perUser()), Middleware.retry())],
    ],
    ["inside a wrapped when", (sharing) => [only(Middleware.when(() => true, sharing, perUser()))]],
    ["before middleware that has a runtime of its own", (sharing) => [sharing, apart, perUser()]],
  ])("%s", async (_, listOf) => {
    const echo = ({ headers }) => answer(200, [headers.authorization.slice(7)], FRESH)
    const { server, shop } = await promiseShop(echo, { middleware: listOf(Middleware[name]()) })
    const as = async (user) => (await shop.send("GET /secure", {}, { meta: { user } })).body[0]
    const users = name === "cache" ? ["ann", "bob"] : ["ann", "bob", "ann", "bob"]
    for (let round = 0; round < 2; round++) expect(await Promise.all(users.map(as))).toEqual(users)
    expect(server.requests).toHaveLength(name === "cache" ? 2 : 4)
  })
})

describe.each([
  ["a child", (shop, middleware) => shop.extend({ middleware }).send("GET /secure")],
  [
    "a grandchild",
    (shop, middleware) =>
      shop
        .extend({ middleware: [only(bearer("other"))] })
        .extend({ middleware })
        .send("GET /secure"),
  ],
  ["a call", (shop, middleware) => shop.send("GET /secure", {}, { middleware })],
])("the auth of %s", (_, sendWith) => {
  it.each(WRAPPERS.flatMap(([outer, parent]) => WRAPPERS.map(([inner, own]) => [inner, outer, own, parent])))(
    "%s replaces its parent's, %s",
    async (_, __, own, parent) => {
      const { server, shop } = await promiseShop(undefined, { middleware: [parent(bearer("admin"))] })
      await sendWith(shop, [own(bearer("guest"))])
      await shop.send("GET /secure")
      expect(signatures(server)).toEqual(["Bearer guest", "Bearer admin"])
    },
  )

  it("wrapped, is not stopped by a parent that has no token, and gets no refresh from one that has", async () => {
    let refreshes = 0
    for (const token of [undefined, () => Promise.reject(new Error("locked")), "admin"]) {
      const middleware = [bearer(token, { refresh: () => `admin${++refreshes}` })]
      const { server, shop } = await promiseShop(() => answer(401), { middleware })
      expect(await failure(sendWith(shop, [only(bearer("guest"))]))).toMatchObject({ status: 401 })
      expect([signatures(server), refreshes]).toEqual([["Bearer guest"], 0])
    }
  })

  it("wrapped and without a token, is vetoed and does not fall back on its parent's", async () => {
    const { server, shop } = await promiseShop(undefined, { middleware: [bearer("admin")] })
    expect(await failure(sendWith(shop, [only(bearer(undefined))]))).toMatchObject({ reason: "Vetoed" })
    expect(server.requests).toEqual([])
  })
})

it("a wrapped auth takes out every credential of its parent's, and nothing of the call's", async () => {
  const schemes = {
    member: { type: "bearer" },
    a: { type: "apiKey", header: "x-key" },
    b: { type: "apiKey", query: "key" },
    c: { type: "apiKey", cookie: "visit" },
  }
  const api = Api.make({ "POST /stock": { security: [["a", "b", "c"], ["member"]] } })
  const middleware = [Middleware.auth(schemes, { a: "admin", b: "admin", c: "admin" })]
  const { server, shop } = await promiseShop(undefined, { middleware }, api)
  const guest = shop.extend({ middleware: [only(Middleware.auth(schemes, { member: "guest" }))] })
  await guest.send("POST /stock", { query: { page: 1 }, headers: { cookie: "theme=dark" }, body: [1] })
  expect(JSON.stringify(server.requests)).not.toContain("admin")
  expect(server.requests).toMatchObject([
    {
      url: "/stock?page=1",
      text: "[1]",
      headers: { authorization: "Bearer guest", cookie: "theme=dark", "content-type": "application/json" },
    },
  ])
})

it.each([
  ["passes the request on", (request, next) => next(request)],
  [
    "answers by itself",
    () => Effect.succeed({ status: 204, statusText: "", headers: {}, url: "", body: new Uint8Array() }),
  ],
])("a parent's veto stands under a child's middleware that %s", async (_, own) => {
  const { server, shop } = await promiseShop(undefined, { middleware: [bearer(undefined)] })
  expect(await failure(shop.extend({ middleware: [own] }).send("GET /secure"))).toMatchObject({ reason: "Vetoed" })
  expect(server.requests).toEqual([])
})

it("a parent's failure to sign is not retried by the middleware behind it", async () => {
  const oauth2 = Middleware.oauth2({ tokenUrl: "/token", clientId: "a", clientSecret: "b" })
  const retry = Middleware.retry({ schedule: Schedule.spaced("1 hour") })
  const { shop } = await promiseShop(() => answer(503), { middleware: [oauth2, retry] })
  const middleware = [(request, next) => next(request)]
  expect(await failure(shop.send("GET /secure", {}, { middleware }))).toMatchObject({ reason: "Transport" })
})

it("a child's middleware sees the parent's credential, and a replaced parent's is not read", async () => {
  const seen = []
  const { shop } = await promiseShop(undefined, { middleware: [only(bearer(() => `admin${seen.push("read")}`))] })
  const spy = (request, next) => {
    seen.push(request.headers.authorization)
    return next(request)
  }
  await shop.extend({ middleware: [spy] }).send("GET /secure")
  await shop.extend({ middleware: [spy, bearer("guest")] }).send("GET /secure")
  expect(seen).toEqual(["read", "Bearer admin1", undefined])
})

it.each([bare, only])("in one list, the first auth keeps the place (%#)", async (wrap) => {
  const { server, shop } = await promiseShop(undefined, { middleware: [wrap(bearer("first")), wrap(bearer("second"))] })
  await shop.send("GET /secure")
  expect(signatures(server)).toEqual(["Bearer first"])
})

it.each(WRAPPERS)("a 401 says that the call is not secure, when its auth is %s", async (_, wrap) => {
  const { shop } = await promiseShop(() => answer(401), { middleware: [wrap(bearer("t"))] })
  expect((await failure(shop.send("GET /open"))).message).toContain("The call is not secure")
})

it.each([bare, only])("a retry that is listed after the cache goes before a stale reply (%#)", async (wrap) => {
  const stale = answer(200, [1], { "cache-control": "max-age=0, stale-if-error=600" })
  const middleware = [
    Middleware.cache({ stale: true }),
    bearer("t"),
    Middleware.retry({ schedule: Schedule.recurs(1) }),
  ]
  const { shop } = await promiseShop(inTurn(stale, answer(503), [2]), { middleware: middleware.map(wrap) })
  await shop.send("GET /secure")
  expect((await shop.send("GET /secure")).body).toEqual([2])
})

it("a dedupe that a parent and its child both list does not wait for itself", async () => {
  const middleware = [Middleware.dedupe()]
  const { shop } = await promiseShop(undefined, { middleware })
  expect((await shop.extend({ middleware }).send("GET /open")).status).toBe(200)
})

it("logging that is listed after the cache sees no hit", async () => {
  const lines = []
  const middleware = [Middleware.cache(), Middleware.logging({ log: (line) => lines.push(line) })]
  const { shop } = await promiseShop(() => answer(200, [], FRESH), { middleware })
  for (let call = 0; call < 3; call++) await shop.send("GET /open")
  expect(lines).toHaveLength(1)
})

it.each(WRAPPERS)("an open circuit leaves its hits to a cache that is listed after it, %s", async (_, wrap) => {
  const middleware = [Middleware.circuitBreaker({ failures: 1 }), Middleware.cache()].map(wrap)
  const { shop } = await promiseShop(inTurn(answer(200, {}, FRESH), answer(503)), { middleware })
  await shop.send("GET /open")
  await failure(shop.send("GET /secure"))
  expect(await failure(shop.send("GET /secure"))).toMatchObject({ reason: "Vetoed" })
  expect(await shop.send("GET /open")).toMatchObject({ status: 200 })
})

it("the built-in middleware runs on a call that a test has made by hand", async () => {
  const call = {
    id: "1",
    target: "GET /",
    route: "/",
    secure: true,
    roles: [],
    meta: { user: "ann" },
    api: Api.untyped(),
  }
  const sent = []
  const exchange = ({ headers }) =>
    Effect.sync(() => ({
      status: 200,
      statusText: "",
      headers: FRESH,
      url: "",
      body: Uint8Array.of(sent.push(headers.authorization)),
    }))
  const { retry, cache, dedupe, circuitBreaker, rateLimit } = Middleware
  const all = [retry(), perUser(), cache(), dedupe(), circuitBreaker(), rateLimit()].reduce(joined)
  const sending = all(HttpClientRequest.get("http://shop.invalid/"), exchange, call)
  await Effect.runPromise(Effect.all([sending, sending]))
  expect(sent).toEqual(["Bearer ann"])
})

describe("when", () => {
  const isAdmin = ({ meta }) => meta.isAdmin === true
  const tag = (name) => (request, next) =>
    next(HttpClientRequest.setHeader(request, "x-tags", `${request.headers["x-tags"] ?? ""}${name}`))

  it.each([bare, only])("applies its middleware in order, to some calls only (%#)", async (wrap) => {
    const middleware = [tag("a"), wrap(Middleware.when(isAdmin, tag("b"), tag("c"))), tag("d")]
    const { server, shop } = await promiseShop(undefined, { middleware })
    for (const isAdmin of [true, false]) await shop.send("GET /open", {}, { meta: { isAdmin } })
    expect(server.requests.map(({ headers }) => headers["x-tags"])).toEqual(["abcd", "ad"])
  })

  it.each(["before", "after"])(
    "its auth replaces the auth that is listed %s it, and a child's replaces both",
    async (where) => {
      const list = [bearer("user"), Middleware.when(isAdmin, bearer("admin"))]
      const { server, shop } = await promiseShop(undefined, { middleware: where === "before" ? list : list.reverse() })
      for (const isAdmin of [true, false]) await shop.send("GET /secure", {}, { meta: { isAdmin } })
      await shop.send("GET /secure", {}, { meta: { isAdmin: true }, middleware: [bearer("own")] })
      expect(signatures(server)).toEqual(["Bearer admin", "Bearer user", "Bearer own"])
    },
  )

  it("wrapped, its auth still replaces the auth before it, and not that after it", async () => {
    const middleware = [bearer("user"), only(Middleware.when(isAdmin, bearer("admin"))), bearer("last")]
    const { server, shop } = await promiseShop(undefined, { middleware })
    for (const isAdmin of [true, false]) await shop.send("GET /secure", {}, { meta: { isAdmin } })
    expect(signatures(server)).toEqual(["Bearer admin", "Bearer user"])
  })

  it("fails the call with what its test throws, and refuses a test that is async", async () => {
    const { server, shop } = await promiseShop()
    const thrown = new Error("no tenant")
    const sendWith = (test) => failure(shop.send("GET /open", {}, { middleware: [Middleware.when(test, tag("a"))] }))
    expect(
      await sendWith(() => {
        throw thrown
      }),
    ).toBe(thrown)
    expect(await sendWith(async () => false)).toMatchObject({ reason: "InvalidCall" })
    expect(server.requests).toEqual([])
  })

  it.each([[[true]], [[isAdmin, [tag("a")]]]])("refuses the arguments %j", (given) => {
    expect(() => Middleware.when(...given)).toThrow("when takes a function of the call, and then middleware")
  })
})
