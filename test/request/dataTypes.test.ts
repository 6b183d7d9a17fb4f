import { expect, it } from "@effect/vitest"
import { BigDecimal, Data, Duration, HashMap, Option, Redacted, Schema } from "effect"
import { Api } from "effect-request-service"
import { failure } from "../support/server.js"
import { promiseShop } from "../support/shop.js"

const api = Api.make({
  "POST /json": { encoding: "json" },
  "POST /any": { body: Schema.Struct({ a: Schema.Unknown }) },
  "POST /form": { encoding: "form" },
  "POST /multipart": { encoding: "multipart" },
})

it.each([
  ["a BigDecimal", BigDecimal.make(125n, 1)],
  ["an Option", Option.some(1)],
  ["an empty Option", Option.none()],
  ["a Duration", Duration.seconds(1)],
  ["a HashMap", HashMap.make(["a", 1])],
  ["an Option in a Redacted", Redacted.make(Option.some(1))],
])("%s that no schema encodes is refused, and not sent in its debug form", async (_, value) => {
  const { server, shop } = await promiseShop(undefined, {}, api)
  for (const target of Object.keys(api.endpoints)) {
    for (const a of [value, [{ b: value }]]) {
      const error = await failure(shop.send(target, { body: { a } }))
      expect([error._tag, error.part, error.issues[0].path[0]]).toEqual(["ValidationError", "body", "a"])
    }
  }
  // A map is a list of pairs, which a form may be.
  for (const target of HashMap.isHashMap(value) ? ["POST /json"] : ["POST /json", "POST /form"])
    expect(await failure(shop.send(target, { body: value }))).toMatchObject({ _tag: "ValidationError" })
  expect(server.requests).toEqual([])
})

it("a document with an _id of its own is sent", async () => {
  class Document extends Data.Class {
    toJSON() {
      return { _id: this._id }
    }
  }
  const { server, shop } = await promiseShop(undefined, {}, api)
  await shop.send("POST /json", { body: [{ _id: "Option" }, new Document({ _id: "A1" })] })
  expect(server.requests[0].text).toBe('[{"_id":"Option"},{"_id":"A1"}]')
})
