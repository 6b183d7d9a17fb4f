import { ManagedRuntime, Schema } from "effect"
import { HttpApi, HttpApiClient, HttpApiEndpoint, HttpApiGroup } from "effect/http-api"

export const httpApiClient = async (schemas, baseUrl, layer) => {
  const endpoint = (kind) =>
    HttpApiEndpoint.get(kind, `/${kind}/:n`, { params: { n: Schema.Number }, success: schemas[kind] })
  const api = HttpApi.make("api").add(HttpApiGroup.make("shop").add(endpoint("items")).add(endpoint("lists")))
  const runtime = ManagedRuntime.make(layer)
  const { shop } = await runtime.runPromise(HttpApiClient.make(api, { baseUrl }))
  return (kind, n) => runtime.runPromise(shop[kind]({ params: { n } }))
}
