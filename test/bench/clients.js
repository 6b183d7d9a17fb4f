/** Each client as a function from a kind of reply and a number to a validated body. */
import * as Schema from "effect/Schema"
import { z } from "zod"

export const IN_FLIGHT = 32

// What this client has by default. openapi-fetch has no such option.
const timeout = 30_000

const Item = Schema.Struct({
  id: Schema.Number,
  name: Schema.String,
  price: Schema.Number,
  inStock: Schema.Boolean,
  tags: Schema.Array(Schema.String),
})
const schemas = { items: Item, lists: Schema.Array(Item) }

// The users of the other clients would take Zod, which is faster than Effect's own parser.
const ZodItem = z.object({
  id: z.number(),
  name: z.string(),
  price: z.number(),
  inStock: z.boolean(),
  tags: z.array(z.string()),
})
const zodSchemas = { items: ZodItem, lists: z.array(ZodItem) }

const validating = (get) => async (kind, n) => zodSchemas[kind].parse(await get(kind, n))

/** With `signalOf`, each call also passes `retry` and `bearer`, and has the signal that it gives. */
const ours = async (baseUrl, httpClient, signalOf) => {
  const { Api, Middleware, PromiseClient } = await import("effect-request-service")
  const params = Schema.Struct({ n: Schema.Number })
  const api = Api.make({
    items: { method: "GET", path: "/items/:n", params, response: schemas.items, secure: true },
    lists: { method: "GET", path: "/lists/:n", params, response: schemas.lists, secure: true },
  })
  const middleware = signalOf ? [Middleware.retry(), Middleware.bearer({ token: () => "token" })] : undefined
  const client = PromiseClient.make(api, { baseUrl, httpClient, middleware, queue: { concurrency: IN_FLIGHT } })
  return async (kind, n) => (await client.send(kind, { params: { n } }, signalOf && { signal: signalOf() })).body
}

const nodeTransport = async () => (await import("effect-request-service/node")).NodeTransport.layer()

const httpApiClient = async (baseUrl, layer) => {
  const { HttpApi, HttpApiClient, HttpApiEndpoint, HttpApiGroup } = await import("@effect/platform")
  const { ManagedRuntime } = await import("effect")
  const endpoint = (kind) =>
    HttpApiEndpoint.get(kind, `/${kind}/:n`)
      .setPath(Schema.Struct({ n: Schema.NumberFromString }))
      .addSuccess(schemas[kind])
  const api = HttpApi.make("api").add(HttpApiGroup.make("shop").add(endpoint("items")).add(endpoint("lists")))
  const runtime = ManagedRuntime.make(layer)
  const { shop } = await runtime.runPromise(HttpApiClient.make(api, { baseUrl }))
  return (kind, n) => runtime.runPromise(shop[kind]({ path: { n } }))
}

export const CLIENTS = {
  "undici, bare": async (origin) => {
    const agent = new (await import("undici")).Agent()
    return validating(async (kind, n) =>
      (await agent.request({ origin, path: `/${kind}/${n}`, method: "GET" })).body.json(),
    )
  },
  "this, NodeTransport": async (baseUrl) => ours(baseUrl, await nodeTransport()),
  "this, NodeTransport, usual stack": async (baseUrl) =>
    ours(baseUrl, await nodeTransport(), () => new AbortController().signal),
  "this, NodeTransport, usual stack, one signal": async (baseUrl) => {
    const { signal } = new AbortController()
    return ours(baseUrl, await nodeTransport(), () => signal)
  },
  "this, fetch": (baseUrl) => ours(baseUrl),
  "this, FetchHttpClient.layer": async (baseUrl) =>
    ours(baseUrl, (await import("@effect/platform/FetchHttpClient")).layer),
  ofetch: async (baseURL) => {
    const client = (await import("ofetch")).ofetch.create({ baseURL, timeout })
    return validating((kind, n) => client(`/${kind}/${n}`))
  },
  "openapi-fetch": async (baseUrl) => {
    const client = (await import("openapi-fetch")).default({ baseUrl })
    return validating(async (kind, n) => (await client.GET(`/${kind}/{n}`, { params: { path: { n } } })).data)
  },
  axios: async (baseURL) => {
    const client = (await import("axios")).default.create({ baseURL, proxy: false, timeout })
    return validating(async (kind, n) => (await client.get(`/${kind}/${n}`)).data)
  },
  ky: async (prefixUrl) => {
    const client = (await import("ky")).default.create({ prefixUrl, timeout })
    return validating((kind, n) => client.get(`${kind}/${n}`).json())
  },
  "HttpApiClient, undici": async (baseUrl) =>
    httpApiClient(baseUrl, (await import("@effect/platform-node/NodeHttpClient")).layerUndici),
  "HttpApiClient, fetch": async (baseUrl) =>
    httpApiClient(baseUrl, (await import("@effect/platform/FetchHttpClient")).layer),
}
