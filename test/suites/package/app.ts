import { Schema } from "effect"
import { Api, PromiseClient } from "effect-request-service"

declare const process: { readonly env: { readonly BASE_URL: string } }

const api = Api.make({
  "GET /items/:id": {
    params: Schema.Struct({ id: Schema.Number }),
    response: Schema.Struct({ id: Schema.Number, name: Schema.String }),
  },
})

const shop = PromiseClient.make(api, { baseUrl: process.env.BASE_URL })

// @ts-expect-error the id is a number
export const wrong = () => shop.send("GET /items/:id", { params: { id: "7" } })

const { body } = await shop.send("GET /items/:id", { params: { id: 7 } })
console.log(body.name.toUpperCase())
