import { describe, expect, it } from "@effect/vitest"
import { Effect, Redacted } from "effect"
import { Api, Middleware, PromiseClient } from "effect-request-service"
import { TestClient } from "effect-request-service/testing"
import { CookieJar } from "tough-cookie"
import { answer, failure } from "../../support/server.js"
import { effectShop, promiseShop } from "../../support/shop.js"

const api = Api.make({
  "GET /open": {},
  "GET /secure": { secure: true },
  "GET /me": { security: [["member"]], roles: ["user"] },
  "GET /stock": { security: [["depot", "region"], ["member"]] },
  "GET /twice": { security: [["member", "depot"], ["member", "region"], ["staff"]] },
  "GET /crates": { security: [[], ["member"]] },
  "GET /never": { secure: false, security: [["member"]] },
  "GET /basket": { security: [["visit"]] },
  "GET /report": { security: [["partner"]] },
  "GET /odd": { security: [["constructor"]] },
})
const schemes = {
  member: { type: "bearer" },
  staff: { type: "basic" },
  depot: { type: "apiKey", header: "X-Depot-Key" },
  region: { type: "apiKey", query: "region" },
  visit: { type: "apiKey", cookie: "visit" },
  partner: { type: "oauth2" },
}
const staff = { username: "a", password: "b" }
const all = { member: "m", staff, depot: { key: "d" }, region: Redacted.make("r&"), visit: "v", partner: "p" }

const withAuth = (credentials) => ({ middleware: [Middleware.auth(schemes, credentials)] })
const carried = ({ headers, query }) =>
  [headers.authorization, headers["x-depot-key"], query.get("region"), headers.cookie].filter(Boolean)

it.each([
  ["GET /open", all, {}, []],
  ["GET /me", all, {}, ["Bearer m"]],
  ["GET /me", all, { secure: false }, []],
  ["GET /never", all, {}, []],
  ["GET /never", all, { secure: true }, ["Bearer m"]],
  ["GET /stock", all, {}, ["d", "r&"]],
  ["GET /stock", { ...all, region: async () => undefined }, {}, ["Bearer m"]],
  ["GET /crates", all, {}, ["Bearer m"]],
  ["GET /crates", all, { secure: false }, []],
  ["GET /crates", { depot: "d" }, {}, []],
  ["GET /twice", { staff }, {}, ["Basic YTpi"]],
  ["GET /basket", all, {}, ["visit=v"]],
  ["GET /report", all, {}, ["Bearer p"]],
  ["GET /secure", { partner: () => null, depot: "d", member: "m" }, {}, ["d"]],
  ["GET /open", all, { secure: true }, ["Bearer m"]],
])("sends %s its first whole alternative and nothing else (%#)", async (target, credentials, options, expected) => {
  const { server, shop } = await promiseShop(undefined, withAuth(credentials), api)
  await shop.send(target, {}, options)
  expect(server.requests.map(carried)).toEqual([expected])
})

it.each([
  ["GET /stock", { depot: "secret" }, {}, "no credentials for depot and region, or for member"],
  ["GET /crates", {}, { secure: true }, "no credentials for member"],
  ["GET /secure", {}, {}, "no credentials for any scheme"],
  ["GET /odd", all, {}, "no credentials for constructor"],
  ["GET /basket", { visit: "secret; admin=1" }, {}, "the cookie visit holds a semicolon"],
  ["GET /me", { member: { token: "secret", roles: ["guest"] } }, {}, "none of the roles user"],
])("vetoes %s and says why (%#)", async (target, credentials, options, message) => {
  const { server, shop } = await promiseShop(undefined, withAuth(credentials), api)
  const error = await failure(shop.send(target, {}, options))
  expect(error).toMatchObject({ reason: "Vetoed", message: expect.stringContaining(message) })
  expect(error.message).not.toContain("secret")
  expect(server.requests).toEqual([])
})

it("reads a credential once for a call, and not at all when an earlier alternative is whole", async () => {
  const reads = []
  const reading = (name, value) => () => reads.push(name) && value
  const credentials = { member: reading("member", "m"), depot: reading("depot"), region: reading("region", "r") }
  const options = withAuth({ ...credentials, staff: { ...staff, username: reading("staff", "a") } })
  const { server, shop } = await promiseShop(undefined, options, api)
  await shop.send("GET /twice")
  expect([reads, carried(server.requests[0])]).toEqual([
    ["member", "depot", "region"],
    ["Bearer m", "r"],
  ])
})

it("counts a header or cookie that the call has already, and leaves it alone", async () => {
  const { server, shop } = await promiseShop(undefined, withAuth({ visit: "v" }), api)
  await shop.send("GET /me", { headers: { authorization: "Bearer own" } })
  await shop.send("GET /basket", { headers: { cookie: "a=1; visit=own" } })
  expect(server.requests.map(carried)).toEqual([["Bearer own"], ["a=1; visit=own"]])
})

it("leaves a key that the call's own query has already", async () => {
  const { shop, server } = await promiseShop(undefined, withAuth(all), api)
  await shop.send("GET /stock", {}, { url: "/stock?region=mine" })
  expect(server.requests[0].query.getAll("region")).toEqual(["mine"])
})

describe.each([
  ["a child", (shop, middleware) => shop.extend({ middleware }).send("GET /stock")],
  ["a call", (shop, middleware) => shop.send("GET /stock", {}, { middleware })],
])("the auth of %s", (_, sendWith) => {
  const bearer = (token) => Middleware.bearer({ token })
  const key = (key) => Middleware.apiKey({ key, header: "x-depot-key" })
  const auth = (credentials) => Middleware.auth(schemes, credentials)

  it.each([
    ["replaces a token", [bearer("ada")], [bearer("bob")], ["Bearer bob"]],
    ["replaces a password", [Middleware.basic(staff)], [bearer("bob")], ["Bearer bob"]],
    ["keeps a credential in another place", [key("app"), bearer("ada")], [bearer("bob")], ["Bearer bob", "app"]],
    ["replaces every scheme", [auth({ depot: "ada", region: "ada" })], [auth({ member: "bob" })], ["Bearer bob"]],
    ["replaces a scheme's token", [auth({ member: "ada" })], [bearer("bob")], ["Bearer bob"]],
    ["replaces a key", [key("ada")], [auth({ depot: "bob", region: "r" })], ["bob", "r"]],
  ])("%s of its parent", async (_, middleware, own, expected) => {
    const { shop, server } = await promiseShop(undefined, { middleware }, api)
    await sendWith(shop, own)
    expect(server.requests.map(carried)).toEqual([expected])
  })
})

it("sends a cookie key beside the call's cookies and the jar's", async () => {
  const cookieJar = new CookieJar()
  const { server, shop } = await promiseShop(undefined, { ...withAuth(all), cookieJar }, api)
  for (const cookie of ["visit=jar", "theme=dark"]) await cookieJar.setCookie(cookie, server.url)
  await shop.send("GET /basket", { headers: { cookie: "revisit=1" } })
  expect(server.requests[0].headers.cookie).toBe("revisit=1; visit=v; theme=dark")
})

it.each([
  ["member", "GET /me"],
  ["partner", "GET /report"],
])("shares one refresh of %s among 401s", async (name, target) => {
  let refreshes = 0
  const options = withAuth({ [name]: { token: "old", refresh: () => `new${++refreshes}` } })
  const { server, shop } = await promiseShop(
    ({ headers }) => (headers.authorization === "Bearer new1" ? {} : answer(401)),
    options,
    api,
  )
  await Promise.all(Array.from({ length: 10 }, () => shop.send(target)))
  expect([refreshes, server.requests.length]).toEqual([1, 20])
})

it.live("fails with the error of an Effect credential", () =>
  Effect.gen(function* () {
    const { shop } = yield* effectShop(undefined, withAuth({ member: Effect.fail("signed out") }), api)
    expect(yield* Effect.flip(shop.send("GET /me"))).toBe("signed out")
  }),
)

it("signs an untyped API that is secure, over a TestClient", async () => {
  const untyped = Api.untyped()
  const { layer, calls } = TestClient.make(untyped, { "GET /any": () => ({}) })
  await PromiseClient.make(untyped, { ...withAuth(all), secure: true, httpClient: layer }).send("GET /any")
  expect(calls[0].request.headers.authorization).toBe("Bearer m")
})

it.each([
  [schemes, { membr: "t" }, /no scheme "membr". It has member, staff/],
  [schemes, { member: 1 }, /"member".*a token or { token, refresh }/],
  [schemes, { member: staff }, /"member".*a token or/],
  [schemes, { member: { token: 1 } }, /"member".*token must be/],
  [schemes, { staff: "a:b" }, /"staff".*{ username, password }/],
  [schemes, { depot: { token: "t" } }, /"depot".*a key/],
  [schemes, { partner: { clientId: "a", clientSecret: "b" } }, /"partner".*no tokenUrl/],
  [{ a: { type: "digest" } }, {}, /"a".*type must be/],
  [{ a: { type: "apiKey" } }, {}, /"a".*one of header, query and cookie/],
  [{ a: { type: "apiKey", cookie: "a=b" } }, {}, /"a".*cookie must be a valid name/],
  [schemes, undefined, /an object of credentials/],
])("names what is wrong with its arguments (%#)", (given, credentials, message) => {
  expect(() => Middleware.auth(given, credentials)).toThrow(message)
})

describe("the message of a 401", () => {
  const bearer = Middleware.bearer({ token: "t" })
  const auth = Middleware.auth(schemes, all)
  it.each([
    [true, "GET /open", [bearer], 401],
    [true, "GET /open", [Middleware.basic(staff)], 401],
    [true, "GET /open", [Middleware.apiKey({ key: "k" })], 401],
    [true, "GET /open", [Middleware.oauth2({ tokenUrl: "/token", clientId: "a", clientSecret: "b" })], 401],
    [true, "GET /open", [auth], 401],
    [true, "GET /crates", [bearer], 401],
    [false, "GET /crates", [auth], 401],
    [false, "GET /secure", [bearer], 401],
    [false, "GET /open", [bearer], 403],
    [false, "GET /open", [Middleware.dedupe()], 401],
  ])("says that the call is not secure: %s, for %s (%#)", async (says, target, middleware, status) => {
    const { shop } = await promiseShop(() => answer(status), { middleware }, api)
    const error = await failure(shop.send(target))
    expect([error.status, error.message.includes("The call is not secure")]).toEqual([status, says])
  })
})
