/** Each client as a function from a kind of reply and a number to a body that the same schema has validated. */
import * as Schema from "effect/Schema"

export const IN_FLIGHT = 32

const Item = Schema.Struct({
  id: Schema.Number,
  name: Schema.String,
  price: Schema.Number,
  inStock: Schema.Boolean,
  tags: Schema.Array(Schema.String),
})
const schemas = { items: Item, lists: Schema.Array(Item) }
const decoders = { items: Schema.decodeUnknownSync(schemas.items), lists: Schema.decodeUnknownSync(schemas.lists) }

const validating = (get) => async (kind, n) => decoders[kind](await get(kind, n))

const ours = async (baseUrl, httpClient) => {
  const { Api, PromiseClient } = await import("effect-request-service")
  const params = Schema.Struct({ n: Schema.Number })
  const api = Api.make({
    items: { method: "GET", path: "/items/:n", params, response: schemas.items },
    lists: { method: "GET", path: "/lists/:n", params, response: schemas.lists },
  })
  const client = PromiseClient.make(api, { baseUrl, httpClient, queue: { concurrency: IN_FLIGHT } })
  return async (kind, n) => (await client.send(kind, { params: { n } })).body
}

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
  "this, NodeTransport": async (baseUrl) =>
    ours(baseUrl, (await import("effect-request-service/node")).NodeTransport.layer()),
  "this, fetch": (baseUrl) => ours(baseUrl),
  "this, FetchHttpClient.layer": async (baseUrl) =>
    ours(baseUrl, (await import("@effect/platform/FetchHttpClient")).layer),
  ofetch: async (baseURL) => {
    const client = (await import("ofetch")).ofetch.create({ baseURL })
    return validating((kind, n) => client(`/${kind}/${n}`))
  },
  "openapi-fetch": async (baseUrl) => {
    const client = (await import("openapi-fetch")).default({ baseUrl })
    return validating(async (kind, n) => (await client.GET(`/${kind}/{n}`, { params: { path: { n } } })).data)
  },
  axios: async (baseURL) => {
    const client = (await import("axios")).default.create({ baseURL, proxy: false })
    return validating(async (kind, n) => (await client.get(`/${kind}/${n}`)).data)
  },
  ky: async (prefixUrl) => {
    const client = (await import("ky")).default.create({ prefixUrl })
    return validating((kind, n) => client.get(`${kind}/${n}`).json())
  },
  "HttpApiClient, undici": async (baseUrl) =>
    httpApiClient(baseUrl, (await import("@effect/platform-node/NodeHttpClient")).layerUndici),
  "HttpApiClient, fetch": async (baseUrl) =>
    httpApiClient(baseUrl, (await import("@effect/platform/FetchHttpClient")).layer),
}
