import { Api, PromiseClient, StatusError } from "effect-request-service"
import { api, startShop } from "./shop.js"

const { baseUrl, stop } = await startShop()

const shop = PromiseClient.make(api, {
  baseUrl,
  hooks: { afterFail: (error, call) => console.log(`${call.target} failed with a ${error.name}`) },
})

const added = await shop.send("POST /items", { body: { name: "Desk" } })
console.log(`Added ${added.body.name} as item ${added.body.id}`)

try {
  await shop.send("GET /items/:id", { params: { id: 99 } }, { signal: AbortSignal.timeout(5000) })
} catch (error) {
  if (Api.isError(api, "GET /items/:id", error) && error instanceof StatusError && error.declared === 404) {
    console.log(error.status, error.body.message)
  } else throw error
} finally {
  stop()
}
