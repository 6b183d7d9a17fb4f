import { createServer } from "node:https"
import { expect, it } from "@effect/vitest"
import { Effect, Layer } from "effect"
import { Middleware, PromiseClient, Transport } from "effect-request-service"
import { NodeTransport } from "effect-request-service/node"
import { Agent } from "undici"
import { onTestFinished, vi } from "vitest"
import * as FetchHttpClient from "#http/FetchHttpClient"
import * as HttpClient from "#http/HttpClient"
import { overAgent, overDispatcher } from "#support/clients.js"
import { answer, listen } from "../../support/server.js"
import { api, effectShop } from "../../support/shop.js"
import { pem } from "../../support/tls.js"
import FORMAT_1 from "./cacheFormat1.json" with { type: "json" }

const FRESH = { "cache-control": "max-age=3600" }

const storeOver = (map) => ({ get: map.get.bind(map), set: map.set.bind(map), remove: map.delete.bind(map) })
const wrapped = (change, layer) =>
  Layer.provide(Layer.effect(HttpClient.HttpClient, Effect.map(HttpClient.HttpClient, change)), layer)

const read = async (baseUrl, httpClient, cache) => {
  const client = PromiseClient.make(api, { baseUrl, httpClient, middleware: [cache] })
  onTestFinished(client.dispose)
  return (await client.send("GET /open")).body
}

/** Ann has a client certificate, and Bob has none. */
const tlsOf = (user) => ({ ca: pem, ...(user === "ann" && { cert: Buffer.from(pem), key: Buffer.from(pem) }) })

const certified = async () => {
  const server = await listen(
    (_, response) => answer(200, [response.socket.getPeerCertificate().subject ? "ann" : "bob"], FRESH),
    (handler) => createServer({ key: pem, cert: pem, requestCert: true, rejectUnauthorized: false }, handler),
  )
  return { ...server, url: server.url.replace("http", "https") }
}

const agentOf = (user) => {
  const agent = new Agent({ connect: tlsOf(user) })
  onTestFinished(() => agent.destroy())
  return agent
}

const withTls = (user) => NodeTransport.layer({ tls: tlsOf(user) })
const withInit = (init) => Layer.provide(FetchHttpClient.layer, Layer.succeed(FetchHttpClient.RequestInit, init))

// The last column is whether a client that is made again, as in another process, finds the entries.
it.each([
  ["the tls of a NodeTransport", withTls, true],
  ["the tls of a wrapped NodeTransport", (user) => wrapped(HttpClient.followRedirects(3), withTls(user)), true],
  ["the dispatcher of a NodeTransport", (user) => NodeTransport.layer({ dispatcher: agentOf(user) }), false],
  ["the agent of platform-node", (user) => overAgent(tlsOf(user)), false],
  ["the dispatcher of platform-node", (user) => overDispatcher(agentOf(user)), false],
])("a shared store keeps users apart by %s", async (_, clientOf, isFoundAgain) => {
  const [server, store] = [await certified(), storeOver(new Map())]
  for (const user of ["ann", "bob", "ann", "bob"])
    expect(await read(server.url, clientOf(user), Middleware.cache({ store }))).toEqual([user])
  expect(server.requests).toHaveLength(isFoundAgain ? 2 : 4)
})

const echo = ({ headers }) =>
  answer(200, [headers["x-user"] ?? atob(headers["proxy-authorization"].slice(6)).split(":")[1]], FRESH)

const proxyOf = (user, url) => url.replace("//", `//proxy:${user}@`)

it.each([
  ["the password of a proxy", (user, url) => NodeTransport.layer({ proxy: proxyOf(user, url) })],
  [
    "the password of a proxy in the environment",
    (user, url) => {
      onTestFinished(() => void vi.unstubAllEnvs())
      vi.stubEnv("http_proxy", proxyOf(user, url)).stubEnv("no_proxy", "").stubEnv("NO_PROXY", "")
      return NodeTransport.layer({ proxy: "env" })
    },
  ],
  ["the RequestInit of a FetchHttpClient", (user) => withInit({ headers: { "x-user": user } })],
  [
    "the RequestInit of a wrapped FetchHttpClient",
    (user) => wrapped(HttpClient.retry({ times: 2 }), withInit({ headers: new Headers({ "x-user": user }) })),
  ],
])("a shared store keeps users apart by %s, and each finds their own entry again", async (_, clientOf) => {
  const [server, store] = [await listen(echo), storeOver(new Map())]
  for (const user of ["ann", "bob", "ann", "bob"])
    expect(await read(server.url, clientOf(user, server.url), Middleware.cache({ store }))).toEqual([user])
  expect(server.requests).toHaveLength(2)
})

it.effect.each(["cache", "dedupe"])("%s keeps users apart by the RequestInit that each call is provided", (name) =>
  Effect.gen(function* () {
    const { shop } = yield* effectShop(echo, { middleware: [Middleware[name]()] })
    const as = (user) =>
      Effect.provideService(shop.send("GET /open"), FetchHttpClient.RequestInit, { headers: { "x-user": user } })
    const both = Effect.forEach(["ann", "bob"], as, { concurrency: 2 })
    expect([...(yield* both), ...(yield* both)].map(({ body }) => body[0])).toEqual(["ann", "bob", "ann", "bob"])
  }),
)

it("a cache in memory keeps two handlers apart, and shares between two plain FetchHttpClients", async () => {
  const [server, cache] = [await listen(() => answer(200, ["anyone"], FRESH)), Middleware.cache()]
  for (const user of ["ann", "bob"]) {
    const handler = Transport.fromHandler(() => Response.json([user], { headers: FRESH }))
    expect(await read(server.url, handler, cache)).toEqual([user])
    expect(await read(server.url, FetchHttpClient.layer, cache)).toEqual(["anyone"])
  }
  expect(server.requests).toHaveLength(1)
})

it.each([
  ["the default fetch", undefined],
  ["FetchHttpClient", FetchHttpClient.layer],
  ["NodeTransport", NodeTransport.layer()],
  ["a NodeTransport that only trusts a certificate", NodeTransport.layer({ tls: { ca: pem } })],
  ["a wrapped NodeTransport", wrapped(HttpClient.filterStatusOk, NodeTransport.layer())],
])("%s reads entries of format 1", async (_, httpClient) => {
  const middleware = [Middleware.cache({ store: storeOver(new Map(FORMAT_1)) })]
  const client = PromiseClient.make(api, { baseUrl: "http://shop.invalid", httpClient, middleware })
  onTestFinished(client.dispose)
  const reply = await client.send("GET /open", { headers: { "cache-control": "only-if-cached" } })
  expect(reply.body).toEqual({ name: "Lamp" })
})
