import { Schema } from "effect"
import { Api, PromiseClient } from "effect-request-service"
import { Fake } from "effect-request-service/fake"
import { toOpenApi } from "effect-request-service/openapi"
import { TestClient } from "effect-request-service/testing"
import { z } from "zod"

const Issue = Schema.Struct({
  title: Schema.String,
  owner: Schema.Struct({ id: Schema.Number, login: Schema.String }),
  tags: Schema.Array(Schema.String),
})
const api = Api.make({ "GET /issue": { response: Issue } })

export const issue: typeof Issue.Type = Fake.value(Issue, { seed: 1, with: { owner: { id: 1 }, tags: ["a"] } })
export const size: number = Fake.value(z.object({ size: z.string().transform(Number) }), { with: { size: 1 } }).size
// @ts-expect-error: a change has the type of its place
Fake.value(Issue, { with: { owner: { id: "1" } } })
// @ts-expect-error: the schema has no such property
Fake.value(Issue, { with: { name: "Lamp" } })
// @ts-expect-error: it is no schema
Fake.value({ title: "Lamp" })

export const fetch = Fake.fetch(api, { seed: 1 })
export const asGlobal: typeof globalThis.fetch = fetch
export const client = PromiseClient.make(api, { fetch })
export const test = TestClient.make(api, { "GET /issue": () => issue }, { fallback: fetch })
// @ts-expect-error: a fallback is a function
TestClient.make(api, {}, { fallback: api })

export const document = toOpenApi(api, {
  title: "Forge",
  version: "1",
  servers: ["https://forge.example", { url: "/v1", description: "Here" }],
  securitySchemes: { member: { type: "bearer" }, key: { type: "apiKey", in: "header", name: "X-Key" } },
})
// @ts-expect-error: servers is a list
toOpenApi(api, { servers: "https://forge.example" })
