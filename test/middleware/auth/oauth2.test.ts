import { inspect } from "node:util"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Fiber, Layer } from "effect"
import { Api, Middleware, PromiseClient } from "effect-request-service"
import { NodeTransport } from "effect-request-service/node"
import { TestClient } from "effect-request-service/testing"
import { CookieJar } from "tough-cookie"
import * as FetchHttpClient from "#http/FetchHttpClient"
import * as HttpClient from "#http/HttpClient"
import * as HttpClientRequest from "#http/HttpClientRequest"
import { fork, TestClock } from "#support/spelling.js"
import { answer, failure, hang, inTurn, latch, listen, serve, signatures } from "../../support/server.js"
import { api, effectShop, promiseShop } from "../../support/shop.js"
import { sleeping } from "../../support/time.js"

const SECRET = "hush: 1+1 é"
const client = { clientId: "till:1", clientSecret: SECRET }
const issuing = (fields) => {
  let count = 0
  return () => ({ access_token: `t${++count}`, token_type: "Bearer", ...fields })
}
const oauth2 = (issuer, options) => Middleware.oauth2({ tokenUrl: `${issuer.url}/token`, ...client, ...options })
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
  { headers: { "x-tenant": "a\nb" } },
])("names the wrong option in %j", (wrong) => {
  expect(() => Middleware.oauth2({ tokenUrl: "/token", ...client, ...wrong })).toThrow(`${Object.keys(wrong)} must be`)
})

it.each([
  { access_token: "t", token_type: "Application Access Token" },
  { access_token: "t", token_type: null },
  answer(200, "access_token=t&token_type=bearer&expires_in=60", {
    "content-type": "application/x-www-form-urlencoded",
  }),
  "access_token=t\n",
])("sends the token in %j as Bearer", async (reply) => {
  const { server, shop } = await promiseShop(undefined, { middleware: [oauth2(await listen(inTurn(reply)))] })
  await shop.send("GET /secure")
  expect(signatures(server)).toEqual(["Bearer t"])
})

it.each([
  [{ access_token: "t", token_type: "mac" }, "other than Bearer"],
  ["access_token=t&token_type=DPoP", "other than Bearer"],
  ["error=bad_client", "refused with 200 bad_client"],
  [{ access_token: "a\nb", expires_in: 3600 }, "no header can carry"],
])("refuses %j, and does not keep it", async (reply, message) => {
  const { server, shop } = await promiseShop(undefined, {
    middleware: [oauth2(await listen(inTurn(reply, issuing())))],
  })
  expect(await failure(shop.send("GET /secure"))).toMatchObject({
    reason: "Vetoed",
    message: expect.stringContaining(message),
  })
  await shop.send("GET /secure")
  expect(signatures(server)).toEqual(["Bearer t1"])
})

it.effect("obeys the pause that the token endpoint asks for, and so does retry", () =>
  Effect.gen(function* () {
    const issuer = yield* serve(inTurn(answer(429, "", { "retry-after": "30" }), issuing()))
    const middleware = [Middleware.when(({ meta }) => meta.isPatient, Middleware.retry()), oauth2(issuer)]
    const { shop } = yield* effectShop(undefined, { middleware })
    for (let call = 0; call < 50; call++) {
      expect(yield* Effect.flip(shop.send("GET /secure"))).toMatchObject({ reason: "Transport" })
      yield* TestClock.adjust(100)
    }
    const patient = yield* fork(shop.send("GET /secure", {}, { meta: { isPatient: true } }))
    yield* sleeping(25_000)
    expect(issuer.requests).toHaveLength(1)
    yield* TestClock.adjust(25_000)
    expect([(yield* Fiber.join(patient)).status, issuer.requests.length]).toEqual([200, 2])
  }),
)

it.effect("asks less and less often after invalid_client, but at once with another secret", () =>
  Effect.gen(function* () {
    const issuer = yield* serve(({ text }) =>
      text.includes("right") ? issuing()() : answer(401, { error: "invalid_client" }),
    )
    let secret = "wrong"
    const { shop } = yield* effectShop(undefined, {
      middleware: [oauth2(issuer, { clientSecret: () => secret, clientAuth: "body" })],
    })
    const counts = []
    for (const millis of [0, 999, 1, 1999, 1]) {
      yield* TestClock.adjust(millis)
      for (let call = 0; call < 10; call++)
        expect((yield* Effect.flip(shop.send("GET /secure"))).message).toMatch(/invalid_client$/)
      counts.push(issuer.requests.length)
    }
    expect(counts).toEqual([2, 2, 3, 3, 4])
    secret = "right"
    expect((yield* shop.send("GET /secure")).status).toBe(200)
  }),
)

it("aborts the token request when the only call that waits for it is cancelled", async () => {
  const issuer = await listen(inTurn(hang, issuing()))
  const { shop } = await promiseShop(undefined, { middleware: [oauth2(issuer, { timeout: "1 hour" })] })
  const controller = new AbortController()
  const call = failure(shop.send("GET /secure", {}, { signal: controller.signal }))
  const { closed } = await issuer.received()
  controller.abort()
  await Promise.all([call, closed])
  expect((await shop.send("GET /secure")).status).toBe(200)
})

it("sends its headers, and a fresh clientAssertion in place of a secret", async () => {
  const issuer = await listen(issuing())
  let count = 0
  const options = {
    clientSecret: undefined,
    clientAssertion: async () => `jwt${++count}`,
    headers: { "X-Tenant": "1" },
  }
  const { server, shop } = await promiseShop(inTurn({}, answer(401), {}), { middleware: [oauth2(issuer, options)] })
  for (let call = 0; call < 3; call++) await shop.send("GET /secure")
  expect(issuer.requests.map(formOf)).toEqual(
    ["jwt1", "jwt2"].map((client_assertion) => ({
      grant_type: "client_credentials",
      client_id: "till:1",
      client_assertion_type: "urn:ietf:params:oauth:client-assertion-type:jwt-bearer",
      client_assertion,
    })),
  )
  expect([count, issuer.requests[0].headers["x-tenant"], ...signatures(issuer)]).toEqual([2, "1", undefined, undefined])
  expect(server.requests.filter(({ headers }) => "x-tenant" in headers)).toEqual([])
})

it("vetoes a call when clientAssertion gives nothing, and refuses one beside a secret", async () => {
  const issuer = await listen(issuing())
  const middleware = [oauth2(issuer, { clientSecret: undefined, clientAssertion: () => undefined })]
  const { shop } = await promiseShop(undefined, { middleware })
  expect([(await failure(shop.send("GET /secure"))).reason, issuer.requests]).toEqual(["Vetoed", []])
  expect(() => oauth2(issuer, { clientAssertion: () => "jwt" })).toThrow("not both")
})
