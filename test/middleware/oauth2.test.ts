import { inspect } from "node:util"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer } from "effect"
import { Api, Middleware, PromiseClient } from "effect-request-service"
import { NodeTransport } from "effect-request-service/node"
import { TestClient } from "effect-request-service/testing"
import { CookieJar } from "tough-cookie"
import * as FetchHttpClient from "#http/FetchHttpClient"
import * as HttpClient from "#http/HttpClient"
import * as HttpClientRequest from "#http/HttpClientRequest"
import { TestClock } from "#support/spelling.js"
import { answer, failure, hang, inTurn, latch, listen } from "../support/server.js"
import { api, effectShop, promiseShop } from "../support/shop.js"

const SECRET = "hush: 1+1 é"
const client = { clientId: "till:1", clientSecret: SECRET }
const issuing = (fields) => {
  let count = 0
  return () => ({ access_token: `t${++count}`, token_type: "Bearer", ...fields })
}
const oauth2 = (issuer, options) => Middleware.oauth2({ tokenUrl: `${issuer.url}/token`, ...client, ...options })
const signatures = (server) => server.requests.map(({ headers }) => headers.authorization)
const formOf = ({ text }) => Object.fromEntries(new URLSearchParams(text))
const derived = (change) =>
  Layer.provide(Layer.effect(HttpClient.HttpClient, Effect.map(HttpClient.HttpClient, change)), FetchHttpClient.layer)

describe.each([
  ["the default fetch", undefined],
  ["FetchHttpClient", FetchHttpClient.layer],
  ["NodeTransport", NodeTransport.layer()],
  [
    "a client that adds a key and filters statuses",
    derived((each) =>
      HttpClient.filterStatusOk(HttpClient.mapRequest(each, HttpClientRequest.setHeader("x-key", "k"))),
    ),
  ],
])("over %s", (_, httpClient) => {
  it("asks once, past a full queue, and with nothing of the service's", async () => {
    const issuer = await listen(issuing())
    const cookieJar = new CookieJar()
    await cookieJar.setCookie("visit=1", issuer.url)
    const middleware = [
      Middleware.apiKey({ key: "k" }),
      oauth2(issuer, { scope: ["a", "b"], params: { audience: "shop" } }),
    ]
    const options = {
      httpClient,
      middleware,
      cookieJar,
      queue: { concurrency: 2 },
      defaultHeaders: { "x-tenant": "1" },
    }
    const { server, shop } = await promiseShop(undefined, options)
    await Promise.all([1, 2, 3].map(() => shop.send("GET /secure")))
    expect(signatures(server)).toEqual(["Bearer t1", "Bearer t1", "Bearer t1"])
    expect(signatures(issuer)).toEqual([`Basic ${btoa("till%3A1:hush%3A+1%2B1+%C3%A9")}`])
    const [request] = issuer.requests
    expect(formOf(request)).toEqual({ grant_type: "client_credentials", scope: "a b", audience: "shop" })
    expect(request.headers["content-type"]).toBe("application/x-www-form-urlencoded")
    expect(Object.keys(request.headers).filter((name) => /^x-|cookie/.test(name))).toEqual([])
  })

  it.each([
    [answer(401, { error: "invalid_client", error_description: SECRET }), "Vetoed", "refused with 401 invalid_client"],
    [answer(400, { error: SECRET }), "Vetoed", "refused with 400"],
    [answer(503, { error: "temporarily_unavailable" }), "Transport", "503 temporarily_unavailable"],
    [answer(307, "", { location: "/elsewhere" }), "Vetoed", "a redirect"],
    [answer(200, `<p>${SECRET}`), "Vetoed", "no access_token"],
    [{ access_token: "t", token_type: "DPoP" }, "Vetoed", "other than Bearer"],
    [answer(200, "x".repeat(2 ** 21)), "TooLarge", "larger"],
    [(_, response) => void response.destroy(), "Transport", "/token failed"],
  ])("reports a bad reply without the secret, and asks afresh (%#)", async (reply, reason, message) => {
    const issuer = await listen(inTurn(reply, issuing()))
    const { server, shop } = await promiseShop(undefined, {
      httpClient,
      middleware: [oauth2(issuer, { clientAuth: "body" })],
    })
    const error = await failure(shop.send("GET /secure"))
    expect(error).toMatchObject({ reason, message: expect.stringContaining(message) })
    expect(inspect(error, { depth: 10, showHidden: true })).not.toContain("hush")
    expect([issuer.requests.length, server.requests.length]).toEqual([1, 0])
    await shop.send("GET /secure")
    expect(signatures(server)).toEqual(["Bearer t1"])
  })

  it("gives up a token request at its timeout, and frees the connection", async () => {
    const issuer = await listen(hang)
    const { shop } = await promiseShop(undefined, { httpClient, middleware: [oauth2(issuer, { timeout: 50 })] })
    expect(await failure(shop.send("GET /secure"))).toMatchObject({ reason: "Timeout" })
    await Promise.all(issuer.requests.map(({ closed }) => closed))
  })
})

it("sends none of requestInit's headers with the token request", async () => {
  const issuer = await listen(issuing())
  const { shop } = await promiseShop(undefined, {
    requestInit: { headers: { "x-key": "k" } },
    middleware: [oauth2(issuer)],
  })
  await shop.send("GET /secure")
  expect(issuer.requests[0].headers["x-key"]).toBeUndefined()
})

it("puts the id and the secret in the form when asked to", async () => {
  const issuer = await listen(issuing())
  const { shop } = await promiseShop(undefined, { middleware: [oauth2(issuer, { clientAuth: "body" })] })
  await shop.send("GET /secure")
  expect(signatures(issuer)).toEqual([undefined])
  expect(formOf(issuer.requests[0])).toEqual({
    grant_type: "client_credentials",
    client_id: "till:1",
    client_secret: SECRET,
  })
})

it.effect.each([
  [3600, 3_570_000],
  ["60", 54_000],
])("keeps a token of %s seconds for %s ms", ([expires_in, kept]) =>
  Effect.gen(function* () {
    const issuer = yield* Effect.promise(() => listen(issuing({ expires_in })))
    const { server, shop } = yield* effectShop(undefined, { middleware: [oauth2(issuer)] })
    for (const millis of [0, kept - 1, 1]) yield* Effect.andThen(TestClock.adjust(millis), shop.send("GET /secure"))
    expect(signatures(server)).toEqual(["Bearer t1", "Bearer t1", "Bearer t2"])
  }),
)

it("renews once after a 401, and lets a second one stand", async () => {
  const issuer = await listen(issuing())
  const { server, shop } = await promiseShop(() => answer(401), { middleware: [oauth2(issuer)] })
  expect(await failure(shop.send("GET /secure"))).toMatchObject({ status: 401 })
  expect(signatures(server)).toEqual(["Bearer t1", "Bearer t2"])
})

it("goes on for the others when the first caller is cancelled", async () => {
  const gate = latch()
  const issuer = await listen(() => gate.opened.then(issuing()))
  const { shop } = await promiseShop(undefined, { middleware: [oauth2(issuer)] })
  const controller = new AbortController()
  const first = failure(shop.send("GET /secure", {}, { signal: controller.signal }))
  const second = shop.send("GET /secure")
  await issuer.received()
  controller.abort()
  expect(await first).toMatchObject({ reason: "Aborted" })
  gate.open()
  expect([(await second).status, issuer.requests.length]).toEqual([200, 1])
})

it("keeps a token for each id and secret", async () => {
  const issuer = await listen(issuing())
  const middleware = [oauth2(issuer, { clientId: ({ meta }) => meta.id, clientSecret: ({ meta }) => meta.secret })]
  const { server, shop } = await promiseShop(undefined, { middleware })
  for (const [id, secret] of ["a1", "b1", "a2", "a1"]) await shop.send("GET /secure", {}, { meta: { id, secret } })
  expect(signatures(server)).toEqual(["Bearer t1", "Bearer t2", "Bearer t3", "Bearer t1"])
  expect(await failure(shop.send("GET /secure"))).toMatchObject({ reason: "Vetoed" })
})

it.each([
  ["/oauth/token", "/oauth/token"],
  ["token?v=1", "/v2/token?v=1"],
])("resolves a scheme's tokenUrl %s against the base URL", async (tokenUrl, expected) => {
  const server = await listen(issuing())
  const middleware = [Middleware.auth({ partner: { type: "oauth2", tokenUrl } }, { partner: client })]
  await PromiseClient.make(api, { baseUrl: `${server.url}/v2?key=1`, middleware }).send("GET /secure")
  expect(server.requests.map(({ url }) => url)).toEqual([expected, "/v2/secure?key=1"])
})

it.each([
  ["Vetoed", answer(401, { error: "invalid_client" })],
  ["Transport", (_, response) => void response.destroy()],
  ["Timeout", hang],
])("gives each call that shared a token request a %s of its own target", async (reason, reply) => {
  const issuer = await listen(inTurn(reply))
  const middleware = [oauth2(issuer, { timeout: reason === "Timeout" ? 20 : undefined })]
  const { shop } = await promiseShop(undefined, { secure: true, middleware })
  const targets = ["GET /open", "GET /secure"]
  const results = await Promise.all(targets.map((target) => shop.safeSend(target)))
  expect(results.map(({ error }) => [error.target, error.reason])).toEqual(targets.map((target) => [target, reason]))
})

it("keeps tokens and circuits apart for clients that each add their own host", async () => {
  const serving = (name) => listen(({ path }) => (path === "/token" ? { access_token: name } : answer(503)))
  const servers = [await serving("a"), await serving("b")]
  const middleware = [Middleware.oauth2({ tokenUrl: "/token", ...client }), Middleware.circuitBreaker({ failures: 1 })]
  const parent = PromiseClient.make(api, { middleware })
  for (const { url } of servers) {
    const child = parent.extend({ httpClient: derived(HttpClient.mapRequest(HttpClientRequest.prependUrl(url))) })
    expect(await failure(child.send("GET /secure"))).toMatchObject({ status: 503 })
    expect(await failure(child.send("GET /secure"))).toMatchObject({ reason: "Vetoed" })
  }
  expect(servers.map((server) => signatures(server).at(-1))).toEqual(["Bearer a", "Bearer b"])
})

it("asks a TestClient under the target of its path", async () => {
  const described = Api.make({ "POST /token": {}, "GET /me": { secure: true } })
  const { layer, calls } = TestClient.make(described, { "POST /token": issuing(), "GET /me": () => ({}) })
  const middleware = [Middleware.oauth2({ tokenUrl: "/token", ...client })]
  await PromiseClient.make(described, { httpClient: layer, middleware }).send("GET /me")
  expect(calls.map(({ target }) => target)).toEqual(["POST /token", "GET /me"])
  expect(calls[1].request.headers.authorization).toBe("Bearer t1")
})

it.each([
  { tokenUrl: undefined },
  { tokenUrl: "ftp://shop.example" },
  { clientAuth: "post" },
  { scope: 1 },
  { params: { a: 1 } },
  { params: new URLSearchParams("audience=shop") },
  { clientId: 1 },
])("names the wrong option in %j", (wrong) => {
  expect(() => Middleware.oauth2({ tokenUrl: "/token", ...client, ...wrong })).toThrow(`${Object.keys(wrong)} must be`)
})
