import { describe, expect, it } from "@effect/vitest"
import { Layer, Schedule } from "effect"
import { Api, Middleware, PromiseClient } from "effect-request-service"
import * as FetchHttpClient from "#http/FetchHttpClient"

const api = Api.make({ "GET /items": {} })
const withDigest = (digest) => Object.assign(new Error("Stop rendering"), { digest })

describe.each([
  ["fetch", (fetch) => ({ fetch })],
  [
    "FetchHttpClient",
    (fetch) => ({ httpClient: Layer.provide(FetchHttpClient.layer, Layer.succeed(FetchHttpClient.Fetch, fetch)) }),
  ],
])("over %s", (_, over) => {
  const throwing = (thrown) => {
    const sent = []
    const client = PromiseClient.make(api, {
      baseUrl: "http://shop.invalid",
      middleware: [
        Middleware.tracing(),
        Middleware.retry({ times: 2, schedule: Schedule.forever }),
        Middleware.dedupe(),
      ],
      ...over((url) => {
        sent.push(url)
        return Promise.reject(thrown)
      }),
    })
    return { client, sent }
  }

  it.each([
    "DYNAMIC_SERVER_USAGE",
    "HANGING_PROMISE_REJECTION",
    "BAILOUT_TO_CLIENT_SIDE_RENDERING",
    "NEXT_PRERENDER_INTERRUPTED",
    "NEXT_REDIRECT;replace;/login;307;",
    "NEXT_HTTP_ERROR_FALLBACK;404",
  ])("Next's %s passes unchanged, and is not retried", async (digest) => {
    const thrown = withDigest(digest)
    const { client, sent } = throwing(thrown)
    await expect(client.send("GET /items")).rejects.toBe(thrown)
    await expect(client.safeSend("GET /items")).rejects.toBe(thrown)
    expect(sent).toHaveLength(2)
  })

  it("Next's error passes unchanged from a token request", async () => {
    const thrown = withDigest("DYNAMIC_SERVER_USAGE")
    const { client, sent } = throwing(thrown)
    const middleware = [Middleware.oauth2({ tokenUrl: "/token", clientId: "a", clientSecret: "b" })]
    await expect(client.send("GET /items", {}, { secure: true, middleware })).rejects.toBe(thrown)
    expect(sent).toHaveLength(1)
  })

  it("Next's error is taken out of one that wraps it", async () => {
    const cause = withDigest("DYNAMIC_SERVER_USAGE")
    await expect(throwing(new Error("Failed", { cause })).client.send("GET /items")).rejects.toBe(cause)
  })

  it.each(["2817364519", Symbol("digest")])("an error with the digest %s is a transport failure", async (digest) => {
    const { client, sent } = throwing(withDigest(digest))
    expect((await client.safeSend("GET /items")).error.reason).toBe("Transport")
    expect(sent).toHaveLength(3)
  })
})
