import { Schema as OldSchema } from "@effect/schema"
import { expect, it } from "@effect/vitest"
import { Schema } from "effect"
import { Api } from "effect-request-service"
import { failure } from "../../support/server.js"
import { promiseShop } from "../../support/shop.js"

const echoing = async (schema) =>
  (await promiseShop(({ text }) => JSON.parse(text), {}, Api.make({ "POST /x": { body: schema, response: schema } })))
    .shop

it("schemas of @effect/schema transform both ways", async () => {
  const shop = await echoing(OldSchema.Struct({ at: OldSchema.Date }))
  expect((await shop.send("POST /x", { body: { at: new Date(5) } })).body).toEqual({ at: new Date(5) })
})

it("a struct's overriding message stands for the issues of its parts", async () => {
  const message = () => ({ message: "No repo", override: true })
  const shop = await echoing(Schema.Struct({ a: Schema.String, b: Schema.String }).annotations({ message }))
  expect((await failure(shop.send("POST /x", { body: {} }))).issues).toEqual([{ path: [], message: "No repo" }])
})
