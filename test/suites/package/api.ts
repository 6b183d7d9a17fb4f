import { Schema } from "effect"
import { Api, Endpoint } from "effect-request-service"
import { JsonSchema } from "effect-request-service/json-schema"

export const api = Api.make({
  "GET /items/:id": { response: Schema.Struct({ id: Endpoint.Int64 }), errors: { 404: Schema.String } },
  "GET /items": { query: Schema.Struct({ text: Schema.String }), response: Schema.Array(Schema.String) },
  "POST /events": { body: JsonSchema.make({ type: "string" }), response: Endpoint.events() },
})

export const paged = Api.make({
  "GET /rows": { response: Schema.Array(Schema.String), pagination: { by: "link" } },
  "GET /found": {
    response: Schema.Struct({ rows: Schema.Array(Schema.String) }),
    pagination: { by: "link", items: "rows" },
  },
})

export const unchecked = Api.typed<{ "GET /a": { request: { query: { a: 1 } }; response: { body: string } } }>()
