import { expect, it } from "@effect/vitest"
import { Effect, Layer, Stream } from "effect"
import { Api, Middleware, RequestService } from "effect-request-service"
import * as FetchHttpClient from "#http/FetchHttpClient"
import * as HttpClient from "#http/HttpClient"
import * as HttpClientRequest from "#http/HttpClientRequest"
import { answer, failure, listen, serve } from "../support/server.js"
import { overEveryTransport, TRANSPORTS } from "../support/transports.js"

const moved =
  (status, location) =>
  ({ path }) =>
    path === "/" ? answer(status, "moved", { location }) : {}

overEveryTransport("redirects", ({ start, transport }) => {
  it("keeps conditions, and the content-type that a hook has set, on a 307 to another origin", async () => {
    const other = await listen()
    const beforeFire = (request) => HttpClientRequest.setHeader(request, "content-type", "application/vnd.a+json")
    const { call } = await start({ key: "PUT /", handler: moved(307, other.url), hooks: { beforeFire } })
    const headers = { range: "bytes=1-", "if-range": '"a"', "if-match": '"a"', "if-unmodified-since": "then" }
    await call({ body: 1, headers: { ...headers, "if-secret": "a" } })
    expect(other.requests[0].headers).toMatchObject({ ...headers, "content-type": "application/vnd.a+json" })
    expect(other.requests[0].headers).not.toHaveProperty("if-secret")
  })

  it.each([
    [301, "POST", "GET"],
    [302, "POST", "GET"],
    [303, "POST", "GET"],
    [307, "POST", "POST"],
    [308, "POST", "POST"],
    [301, "PUT", "PUT"],
    [302, "DELETE", "DELETE"],
    [303, "PUT", "GET"],
  ])("follows a %i after %s with %s", async (status, first, method) => {
    const { call, server } = await start({ key: `${first} /`, handler: moved(status, "next?a=1#part") })
    const reply = await call({ body: [1], headers: { authorization: "a" } })
    const { headers, ...second } = server.requests[1]
    expect([reply.url, second.method, second.text, headers["content-type"], headers.authorization]).toEqual([
      `${server.url}/next?a=1`,
      method,
      ...(method === "GET" ? ["", undefined] : ["[1]", "application/json"]),
      "a",
    ])
  })

  it("follows a Location written in UTF-8", async () => {
    const { sent } = await start({ handler: moved(302, Buffer.from("/é日").toString("latin1")) })
    expect((await sent()).url).toBe("/%C3%A9%E6%97%A5")
  })

  it("gives up on a loop after 20, or after maxRedirects", async () => {
    for (const [maxRedirects, requests] of [
      [undefined, 21],
      [2, 3],
    ]) {
      const { call, server } = await start({ maxRedirects, handler: moved(302, "/") })
      expect(await failure(call())).toMatchObject({ _tag: "RequestError", reason: "Redirect" })
      expect(server.requests).toHaveLength(requests)
    }
  })

  it("treats a redirect as any other reply when it has no Location, or maxRedirects is 0", async () => {
    expect((await failure((await start({ handler: () => answer(302) })).call())).status).toBe(302)
    expect((await failure((await start({ handler: moved(302, "/a"), maxRedirects: 0 })).call())).headers.location).toBe(
      "/a",
    )
  })

  it.each(["file:///etc/hosts", "data:,1", "http://"])("does not follow a redirect to %s", async (location) => {
    expect((await failure((await start({ handler: moved(302, location) })).call())).reason).toBe("Redirect")
  })

  it("does not send a stream twice", async () => {
    const { call, server } = await start({ key: "POST /", handler: moved(307, "/a") })
    expect((await failure(call({ body: Stream.make(Uint8Array.of(1)) }))).reason).toBe("Redirect")
    expect(server.requests).toHaveLength(1)
  })

  it("takes no credential or custom header to another origin, or back from it", async () => {
    const other = await listen(() => answer(307, "", { location: `${server.url}/back` }))
    const signing = Effect.map(
      HttpClient.HttpClient,
      HttpClient.mapRequest(HttpClientRequest.setHeader("x-client", "secret")),
    )
    const init = Layer.succeed(FetchHttpClient.RequestInit, { headers: { "x-init": "secret" } })
    const { call, server } = await start({
      key: "POST /",
      handler: moved(307, other.url),
      httpClient: Layer.effect(HttpClient.HttpClient, signing).pipe(
        Layer.provide(TRANSPORTS[transport] ?? TRANSPORTS.fetch),
        Layer.provide(init),
      ),
      defaultHeaders: { authorization: "secret", cookie: "secret", "x-api-key": "secret", "accept-language": "fr" },
    })
    await call({ body: [1] })
    expect(server.requests[0].headers).toMatchObject({ "x-api-key": "secret", "x-client": "secret" })
    expect(other.requests[0]).toMatchObject({ text: "[1]", headers: { "accept-language": "fr" } })
    expect(JSON.stringify([other.requests[0].headers, server.requests[1].headers])).not.toContain("secret")
  })
})

it.effect("follows redirects itself when the call has every service that its FetchHttpClient was built with", () =>
  Effect.gen(function* () {
    const other = yield* serve()
    const server = yield* serve(moved(307, other.url))
    class Shop extends RequestService.Tag()("Shop", Api.untyped()) {}
    const options = { baseUrl: server.url, defaultHeaders: { "x-api-key": "secret" }, middleware: [Middleware.retry()] }
    const call = Effect.flatMap(Shop, (shop) => shop.send("GET /"))
    yield* Effect.provide(call, Layer.provide(Shop.layer(options), FetchHttpClient.layer))
    expect(other.requests[0].headers).not.toHaveProperty("x-api-key")
  }),
)
