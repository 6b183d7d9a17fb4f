/** Any client can carry the calls. This one is axios, so an app can keep its instance and interceptors. */
import axios from "axios"
import { PromiseClient, StatusError, Transport } from "effect-request-service"
import { api, startShop } from "./shop.js"

const { baseUrl, stop } = await startShop()

const httpClient = Transport.fromHandler(async ({ method, url, headers, body, signal }) => {
  const response = await axios.request({
    method,
    url,
    headers,
    data: body instanceof Uint8Array ? body.buffer : body,
    signal,
    // Statuses, parsing and redirects are the service's to handle.
    validateStatus: null,
    responseType: "arraybuffer",
    maxRedirects: 0,
  })
  return {
    status: response.status,
    statusText: response.statusText,
    headers: { ...response.headers },
    body: response.data,
  }
})

const shop = PromiseClient.make(api, { baseUrl, httpClient })

console.log((await shop.send("GET /items/:id", { params: { id: 1 } })).body.name)
await shop
  .send("GET /items/:id", { params: { id: 2 } })
  .catch((error) => console.log(error instanceof StatusError ? error.status : error))
  .finally(stop)
