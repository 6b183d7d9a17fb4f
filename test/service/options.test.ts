import { Agent } from "node:http"
import { expect, it } from "@effect/vitest"
import { trace } from "@opentelemetry/api"
import { Effect } from "effect"
import {
  Endpoint,
  Fetcher,
  Middleware,
  MimeParser,
  Pagination,
  PromiseClient,
  RequestService,
  ResponseProcessor,
  Transport,
} from "effect-request-service"
import { NodeTransport } from "effect-request-service/node"
import { onTestFinished, vi } from "vitest"
import * as FetchHttpClient from "#http/FetchHttpClient"
import { failure } from "../support/server.js"
import { api, promiseShop } from "../support/shop.js"

const client = (options) => PromiseClient.make(api, options)
const built = (make) => (options) => Effect.runSync(Effect.provide(make(api, options), FetchHttpClient.layer))

it.each([
  [Middleware.tracing, { tracer: trace.getTracer("app") }, "Tracer.make of @effect/opentelemetry"],
  [Middleware.tracing, { propagate: "false" }, "a boolean"],
  [Middleware.retry, 3, "an object of options"],
  [Middleware.retry, { schedule: 100 }, "Schedule.spaced"],
  [Middleware.retry, { statuses: 503 }, "an array of numbers"],
  [Middleware.retry, { methods: ["post"] }, "upper case"],
  [Middleware.retry, { idempotencyKey: () => "" }, "the name of a header"],
  [Middleware.rateLimit, { store: {} }, "RedisLimit.store"],
  [Middleware.cache, { store: new Map() }, "get, set and remove"],
  [Middleware.dedupe, { ignoreHeaders: "x-id" }, "an array of strings"],
  [Middleware.bearer, "token", "an object of options"],
  [Middleware.bearer, { token: { access: "a" } }, "a string, a Redacted"],
  [Middleware.bearer, { token: "a", roles: "admin" }, "an array"],
  [Middleware.basic, { username: "a", password: 1 }, "a string, a Redacted"],
  [Middleware.apiKey, { key: "a", query: true }, "a string"],
  [Middleware.logging, { log: console }, "console.log"],
  [Middleware.metrics, { labels: ["a"] }, "an object"],
  [Middleware.fromAsync, {}, "a function"],
  [client, { baseUrl: () => "" }, "a string or a URL"],
  [client, { defaultHeaders: () => ({}) }, "updateRequest"],
  [client, { httpClient: fetch }, "the option fetch"],
  [client, { fetch: {} }, "a function"],
  [client, { requestInit: { signal: AbortSignal.abort() } }, "belong to the call"],
  [client, { queue: 8 }, "{ concurrency: 8 }"],
  [client, { queue: { log: console.log } }, "a boolean"],
  [client, { hooks: [() => {}] }, "an object"],
  [client, { allowedOrigins: "https://a.example" }, "an array"],
  [client, { acceptStatus: [200] }, "a function"],
  [client, { mimeParser: [] }, "MimeParser.make"],
  [client, { idleTimeout: "soon" }, "a positive duration"],
  [built(RequestService.make), { queue: 8 }, "{ concurrency: 8 }"],
  [built(Fetcher.make), { cookieJar: true }, "tough-cookie"],
  [NodeTransport.layer, { dispatcher: new Agent() }, "undici"],
  [NodeTransport.layer, { proxy: { host: "a" } }, '"env"'],
  [ResponseProcessor.make, { invalidStatuses: 500 }, "an array of numbers"],
  [MimeParser.make, { "text/csv": () => {} }, "pairs"],
  [Endpoint.events, { until: "[DONE]" }, "then its options"],
  [Pagination.cursor, "next", "a function"],
  [Pagination.page, { isLast: true }, "a function"],
  [Transport.fromHandler, {}, "a function"],
])("an option of the wrong kind throws, and says what to pass (%#)", (make, options, advice) => {
  expect(() => make(options)).toThrow(advice)
  expect(() => make(options)).toThrow(expect.objectContaining({ name: expect.stringContaining("TypeError") }))
})

it("a call's option of the wrong kind fails that call", async () => {
  for (const options of [{ onDownloadProgress: true }, { httpClient: fetch }, { url: 1 }, { requestInit: "include" }])
    expect(await failure(client().send("GET /open", {}, options))).toMatchObject({
      reason: "InvalidCall",
      message: expect.stringContaining(`${Object.keys(options)[0]} must be`),
    })
})

it("an unknown option is ignored, with one warning that names the nearest", async () => {
  const warn = vi.spyOn(console, "warn").mockImplementation(() => {})
  onTestFinished(() => warn.mockRestore())
  const { shop } = await promiseShop(undefined, {
    timout: 1,
    middleware: [Middleware.retry({ status: [] })],
    queue: { concurency: 1 },
  })
  for (const client of [shop, shop]) expect((await client.send("GET /open", {}, { singal: 1 })).ok).toBe(true)
  await shop.extend({ jar: {} }).send("GET /open")
  expect(warn.mock.calls.map(([line]) => line.match(/"\w+"/g).join(" "))).toEqual([
    '"status" "statuses"',
    '"timout" "timeout"',
    '"concurency" "concurrency"',
    '"singal" "signal"',
    '"jar" "cookieJar"',
  ])
})
