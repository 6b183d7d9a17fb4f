import { Api, PromiseClient } from "effect-request-service"
import { Fake } from "effect-request-service/fake"

/** A client of these endpoints, and the fake that answers it. */
export const faked = (endpoints, options) => {
  const api = Api.make(endpoints)
  const fetch = Fake.fetch(api, options)
  const shop = PromiseClient.make(api, { baseUrl: "https://shop.test/api/v1", fetch })
  const body = async (target, input) => (await shop.send(target, input)).body
  return { api, fetch, shop, body }
}

export const all = async (items) => {
  const found = []
  for await (const item of items) found.push(item)
  return found
}
