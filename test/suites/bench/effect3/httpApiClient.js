import { HttpApi, HttpApiClient, HttpApiEndpoint, HttpApiGroup } from "@effect/platform"
import { ManagedRuntime, Schema } from "effect"

export const httpApiClient = async (schemas, baseUrl, layer) => {
  const endpoint = (kind) =>
    HttpApiEndpoint.get(kind, `/${kind}/:n`)
      .setPath(Schema.Struct({ n: Schema.NumberFromString }))
      .addSuccess(schemas[kind])
  const api = HttpApi.make("api").add(HttpApiGroup.make("shop").add(endpoint("items")).add(endpoint("lists")))
  const runtime = ManagedRuntime.make(layer)
  const { shop } = await runtime.runPromise(HttpApiClient.make(api, { baseUrl }))
  return (kind, n) => runtime.runPromise(shop[kind]({ path: { n } }))
}
