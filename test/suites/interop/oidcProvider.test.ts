import { generateKeyPairSync, randomUUID, sign } from "node:crypto"
import { once } from "node:events"
import { createServer } from "node:http"
import { describe, expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { Middleware } from "effect-request-service"
import Provider from "oidc-provider"
import { onTestFinished } from "vitest"
import { TestClock } from "#support/spelling.js"
import { answer } from "../../support/server.js"
import { effectShop } from "../../support/shop.js"

const LIFE_SECONDS = 600
// The server refuses these unless they are form-encoded inside Basic.
const client = { clientId: "till:1", clientSecret: "a+b c%d:e&f" }
const key = generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" })

const startProvider = async (method, metadata) => {
  const server = createServer()
  await once(server.listen(0, "127.0.0.1"), "listening")
  onTestFinished(() => new Promise((resolve) => server.close(resolve).closeAllConnections()))
  const url = `http://127.0.0.1:${server.address().port}`
  const provider = new Provider(url, {
    clients: [
      {
        client_id: client.clientId,
        client_secret: client.clientSecret,
        token_endpoint_auth_method: method,
        grant_types: ["client_credentials"],
        response_types: [],
        redirect_uris: [],
        ...metadata,
      },
    ],
    features: {
      clientCredentials: { enabled: true },
      revocation: { enabled: true },
      devInteractions: { enabled: false },
    },
    scopes: ["stock"],
    jwks: { keys: [key] },
    cookies: { keys: ["loopback"] },
    ttl: { ClientCredentials: LIFE_SECONDS },
  })
  const counts = { tokenRequests: 0 }
  server.on("request", (request) => request.url === "/token" && counts.tokenRequests++)
  server.on("request", provider.callback())

  /** An API that takes only the provider's live tokens, and answers with the one that it got. */
  const resource = async ({ headers }) => {
    const token = headers.authorization.replace("Bearer ", "")
    return (await provider.ClientCredentials.find(token))?.scope === "stock" ? token : answer(401)
  }
  const revoke = async (token) => {
    const body = new URLSearchParams({ token, client_id: client.clientId, client_secret: client.clientSecret })
    expect((await fetch(`${url}/token/revocation`, { method: "POST", body })).status).toBe(200)
  }
  return { tokenUrl: `${url}/token`, counts, resource, revoke }
}

describe.each([
  ["basic", "client_secret_basic"],
  ["body", "client_secret_post"],
])("oauth2 against oidc-provider, with clientAuth %s", (clientAuth, method) => {
  const start = (options) =>
    Effect.gen(function* () {
      const { tokenUrl, resource, ...provider } = yield* Effect.promise(() => startProvider(method))
      const middleware = [Middleware.oauth2({ tokenUrl, ...client, clientAuth, scope: "stock", ...options })]
      const { shop } = yield* effectShop(resource, { middleware })
      return { shop, ...provider }
    })

  it.effect("asks for one token for 200 calls at once, and for one more after expiry and after revocation", () =>
    Effect.gen(function* () {
      const { shop, counts, revoke } = yield* start()
      const calls = Array.from({ length: 200 }, () => shop.send("GET /secure"))
      const tokensOfBurst = Effect.map(Effect.all(calls, { concurrency: "unbounded" }), (replies) => [
        ...new Set(replies.map(({ body }) => body)),
      ])
      const first = yield* tokensOfBurst
      expect([first.length, counts.tokenRequests]).toEqual([1, 1])

      yield* TestClock.adjust(LIFE_SECONDS * 1000)
      const second = yield* tokensOfBurst
      expect([second.length, counts.tokenRequests]).toEqual([1, 2])

      yield* Effect.promise(() => revoke(second[0]))
      const third = yield* tokensOfBurst
      expect([third.length, counts.tokenRequests]).toEqual([1, 3])
      expect(new Set([...first, ...second, ...third]).size).toBe(3)
    }),
  )

  it.effect("gives invalid_client for a wrong secret", () =>
    Effect.gen(function* () {
      const { shop } = yield* start({ clientSecret: "mistyped" })
      const error = yield* Effect.flip(shop.send("GET /secure"))
      expect(error).toMatchObject({ reason: "Vetoed", message: expect.stringMatching(/401 invalid_client$/) })
    }),
  )
})

describe("oauth2 against oidc-provider, with clientAssertion", () => {
  const newPair = () => generateKeyPairSync("rsa", { modulusLength: 2048 })
  const { privateKey, publicKey } = newPair()

  const assertionFor = (aud, signingKey) => {
    const claims = {
      iss: client.clientId,
      sub: client.clientId,
      aud,
      jti: randomUUID(),
      exp: Math.floor(Date.now() / 1000) + 600,
    }
    const text = [{ alg: "RS256" }, claims]
      .map((part) => Buffer.from(JSON.stringify(part)).toString("base64url"))
      .join(".")
    return `${text}.${sign("sha256", Buffer.from(text), signingKey).toString("base64url")}`
  }

  const start = (sourceFor) =>
    Effect.gen(function* () {
      const metadata = { client_secret: undefined, jwks: { keys: [publicKey.export({ format: "jwk" })] } }
      const { tokenUrl, resource } = yield* Effect.promise(() => startProvider("private_key_jwt", metadata))
      const options = { tokenUrl, clientId: client.clientId, clientAssertion: sourceFor(tokenUrl), scope: "stock" }
      const { shop } = yield* effectShop(resource, { middleware: [Middleware.oauth2(options)] })
      return shop.send("GET /secure")
    })

  it.effect("gets one token after another, though the provider takes each JWT only once", () =>
    Effect.gen(function* () {
      const fresh = yield* start((url) => () => assertionFor(url, privateKey))
      const fixed = yield* start((url) => assertionFor(url, privateKey))
      const [first] = yield* Effect.all([fresh, fixed])
      yield* TestClock.adjust(LIFE_SECONDS * 1000)
      expect((yield* fresh).body).not.toBe(first.body)
      expect((yield* Effect.flip(fixed)).message).toMatch(/401 invalid_client$/)
    }),
  )

  it.effect("gives invalid_client for a JWT that another key has signed", () =>
    Effect.gen(function* () {
      const error = yield* Effect.flip(yield* start((url) => () => assertionFor(url, newPair().privateKey)))
      expect(error).toMatchObject({ reason: "Vetoed", message: expect.stringMatching(/401 invalid_client$/) })
    }),
  )
})
