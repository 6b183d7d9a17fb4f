import { Effect, Schema } from "effect"
import { Api, PromiseClient, RequestService } from "effect-request-service"
import { onTestFinished } from "vitest"
import * as FetchHttpClient from "#http/FetchHttpClient"
import { oneOf } from "#support/spelling.js"
import { listen, serve } from "./server.js"

export const Item = Schema.Struct({ id: Schema.Number, name: Schema.String })
export const item = { id: 1, name: "Lamp" }

export const api = Api.make({
  "GET /items/:id": {
    params: Schema.Struct({ id: Schema.Number }),
    query: Schema.Struct({ mode: Schema.optional(oneOf("compact", "full")) }),
    response: Item,
    errors: { 404: Schema.Struct({ message: Schema.String }) },
  },
  "POST /items": { body: Schema.Struct({ name: Schema.String }), response: Item, mode: "pending" },
  logout: { method: "POST", path: "/auth/logout/{{id}}", secure: true, roles: ["user"] },
  "GET /open": {},
  "POST /open": {},
  "PUT /open": {},
  "GET /secure": { secure: true },
  "POST /token": {},
})

/** A server, and an Effect service that calls it over fetch. */
export const effectShop = (handler, options = {}, endpoints = api) =>
  Effect.gen(function* () {
    const server = yield* serve(handler)
    const shop = yield* RequestService.make(endpoints, { baseUrl: server.url, ...options })
    return { server, shop }
  }).pipe(Effect.provide(FetchHttpClient.layer))

/** A server, and a promise client that calls it. */
export const promiseShop = async (handler, options = {}, endpoints = api) => {
  const server = await listen(handler)
  const shop = PromiseClient.make(endpoints, { baseUrl: server.url, ...options })
  onTestFinished(shop.dispose)
  return { server, shop }
}
