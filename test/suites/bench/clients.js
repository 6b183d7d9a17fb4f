/** Each client as a function from a kind of reply and a number to a validated body. */
import * as Schema from "effect/Schema"
import { z } from "zod"
import manifest from "../../../package.json" with { type: "json" }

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

/** With `hasStack`, each call also passes `retry` and `bearer`, and has a signal of its own. */
const ours = async (baseUrl, httpClient, hasStack) => {
  const { Api, Middleware, PromiseClient } = await import("effect-request-service")
  const params = Schema.Struct({ n: Schema.Number })
  const api = Api.make({
    items: { method: "GET", path: "/items/:n", params, response: schemas.items, secure: true },
    lists: { method: "GET", path: "/lists/:n", params, response: schemas.lists, secure: true },
  })
  const middleware = hasStack ? [Middleware.retry(), Middleware.bearer({ token: () => "token" })] : undefined
  const client = PromiseClient.make(api, { baseUrl, httpClient, middleware, queue: { concurrency: IN_FLIGHT } })
  return async (kind, n) =>
    (await client.send(kind, { params: { n } }, hasStack && { signal: new AbortController().signal })).body
}

const nodeTransport = async () => (await import("effect-request-service/node")).NodeTransport.layer()

const httpApiClient = async (baseUrl, layer) => {
  const major = manifest.name.endsWith("-v4") ? 4 : 3
  return (await import(`./effect${major}/httpApiClient.js`)).httpApiClient(schemas, baseUrl, layer)
}

const fetchLayer = async () => (await import("#http/FetchHttpClient")).layer

export const CLIENTS = {
  "undici, bare": async (origin) => {
    const agent = new (await import("undici-8")).Agent()
    return validating(async (kind, n) =>
      (await agent.request({ origin, path: `/${kind}/${n}`, method: "GET" })).body.json(),
    )
  },
  "this, NodeTransport": async (baseUrl) => ours(baseUrl, await nodeTransport()),
  "this, NodeTransport, usual stack": async (baseUrl) => ours(baseUrl, await nodeTransport(), true),
  "this, fetch": (baseUrl) => ours(baseUrl),
  "this, FetchHttpClient.layer": async (baseUrl) => ours(baseUrl, await fetchLayer()),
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
  ky: async (baseUrl) => {
    const client = (await import("ky")).default.create({ baseUrl, timeout })
    return validating((kind, n) => client.get(`${kind}/${n}`).json())
  },
  "HttpApiClient, undici": async (baseUrl) =>
    httpApiClient(baseUrl, (await import("@effect/platform-node/NodeHttpClient")).layerUndici),
  "HttpApiClient, fetch": async (baseUrl) => httpApiClient(baseUrl, await fetchLayer()),
}
