import { expect, it } from "@effect/vitest"
import { generated, json, object, openApi, ref, replying } from "../../support/generated.js"
import { failure } from "../../support/server.js"
import { promiseShop } from "../../support/shop.js"

const gone = { $ref: "#/gone" }

it("a broken reference of any kind costs a warning, and the rest of the document is kept", async () => {
  const paths = {
    "/shelf": replying(ref("Shelf")),
    "/parts": { post: { parameters: [gone], requestBody: gone, responses: { 200: gone, 404: { $ref: "gone.yaml" } } } },
    "/circle": { get: { responses: { 200: { $ref: "#/paths/~1circle/get/responses/200" } } } },
    "/item": gone,
    "/files": { put: { requestBody: json({ $ref: "bad.yaml" }), responses: { 200: json({ $ref: {} }) } } },
  }
  const { api, warnings } = await generated(
    openApi(paths, {
      Shelf: object({
        used: { type: "array", items: { type: "string" } },
        spare: { type: "array", items: { $ref: "#/components/schemas/#/properties/used/items" } },
        mixed: { allOf: [gone, object({ size: { type: "integer" } })] },
        either: { oneOf: [gone, { $ref: "#nowhere" }], discriminator: { propertyName: "kind" } },
      }),
    }),
    { files: { "bad.yaml": "a: [1" } },
  )
  expect(Object.keys(api.endpoints)).toEqual(["GET /shelf", "POST /parts", "GET /circle", "PUT /files"])
  expect(warnings).toEqual([
    expect.stringMatching(
      /api.json:\d+:\d+ \(#\/paths\/~1item\/\$ref\): the reference #\/gone points to nothing, so it is left out \(5 times/,
    ),
    expect.stringMatching(/spare.*points to nothing, so it is Schema.Unknown \(6 times/),
    expect.stringMatching(/~1circle.*go round in a circle/),
  ])
  const { shop } = await promiseShop(({ query }) => JSON.parse(query.get("text")), {}, api)
  const read = (body) => shop.send("GET /shelf", { query: { text: JSON.stringify(body) } })
  expect((await read({ spare: [1, "a"] })).body).toEqual({ spare: [1, "a"] })
  expect(await failure(read({ used: [1], mixed: { size: "" } }))).toMatchObject({
    issues: [{ path: ["used", 0] }, { path: ["mixed", "size"] }],
  })
})

it("a broken reference in a Swagger 2.0 document costs a warning too", async () => {
  const post = { parameters: [gone, { name: "b", in: "body", schema: gone }], responses: { 200: gone } }
  const { api, warnings } = await generated({ swagger: "2.0", paths: { "/": { post } } })
  expect([Object.keys(api.endpoints), warnings.length]).toEqual([["POST /"], 2])
})
