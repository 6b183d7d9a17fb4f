import { expect, it } from "@effect/vitest"
import { command, folderWith, generated, json, object, openApi, ref, replying } from "../../support/generated.js"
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

const integer = { type: "integer" }

/** Schemas that each lead to the next, and the last to `end`. */
const linkedSchemas = (link, end, count = 8000) =>
  Object.fromEntries(
    Array.from({ length: count }, (_, at) => [`S${at}`, link(at + 1 < count ? ref(`S${at + 1}`) : end, at)]),
  )

const echoOf = async (schemas) => {
  const form = { content: { "multipart/form-data": { schema: ref("S0") } } }
  const events = { content: { "text/event-stream": { itemSchema: ref("S0") } } }
  const item = {
    post: { requestBody: json(ref("S0")), responses: { 200: json(ref("S0")) } },
    put: { requestBody: form, responses: { 200: events } },
  }
  const { api, warnings } = await generated(openApi({ "/": item }, schemas))
  const { shop } = await promiseShop(({ query, text }) => JSON.parse(query.get("reply") ?? text), {}, api)
  const echo = async (body, reply) =>
    (await shop.send("POST /", { body, query: { reply: JSON.stringify(reply) } })).body
  return { echo, warnings }
}

it.each([
  ["ring", ref("S0")],
  ["chain", integer],
])("generates and calls a %s of 8,000 schemas, through properties, arrays, unions and allOf", async (_, end) => {
  const links = [
    (next) => object({ id: integer, next }),
    (next) => object({ next: { type: "array", items: next } }),
    (next) => object({ next: { oneOf: [next, { type: "string" }] } }),
    (next) => ({ allOf: [object({ id: integer }), object({ next })] }),
  ]
  const { echo, warnings } = await echoOf(linkedSchemas((next, at) => links[at % links.length](next), end))
  const holding = (id) => ({ next: { next: [{ next: { next: { id } } }] } })
  expect([await echo(holding(1)), warnings]).toEqual([holding(1), []])
  const issues = [{ path: ["next", "next", 0, "next", "next", "id"] }]
  expect(await failure(echo(holding("a")))).toMatchObject({ part: "body", issues })
  expect(await failure(echo({}, holding("a")))).toMatchObject({ part: "response", issues })
})

it.each([
  ["ring", ref("S0")],
  ["chain", object({})],
])("generates and calls a %s of 2,000 schemas that each extend the next in a property", async (_, end) => {
  const link = (next) => object({ next: { allOf: [next, object({ id: integer })] } })
  const { echo, warnings } = await echoOf(linkedSchemas(link, end, 2000))
  const holding = (id) => Array.from({ length: 40 }).reduce((next) => ({ next }), { id })
  expect([await echo(holding(1)), warnings]).toEqual([holding(1), []])
  expect(await failure(echo({}, holding("a")))).toMatchObject({ part: "response" })
})

it.each([
  ["ring", ref("S0")],
  ["chain", object({})],
])("calls a %s of 8,000 unions whose members no tag tells apart", async (_, end) => {
  const link = (next) => object({ next: { oneOf: [next, object({ id: integer }, { required: ["id"] })] } })
  const { echo } = await echoOf(linkedSchemas(link, end))
  expect(await echo({ next: { next: { id: 1 } } })).toEqual({ next: { next: { id: 1 } } })
})

it("warns of a schema that is made of 8,000 others, one inside the next, and takes any value for it", async () => {
  const links = [(next) => next, (next) => ({ allOf: [next, object({})] }), (next) => ({ anyOf: [next, integer] })]
  const { echo, warnings } = await echoOf(linkedSchemas((next, at) => links[at % links.length](next), object({})))
  expect(await echo({ id: 1 })).toEqual({ id: 1 })
  expect(warnings[0]).toMatch(/api.json:\d+:\d+ .*more than 200 levels.*Schema.Unknown/)
})

it("says so when a document is nested more deeply than it can read, as it is or after an overlay", async () => {
  const nested = (levels) => `${'{"items":'.repeat(levels)}{}${"}".repeat(levels)}`
  const holding = (levels) => JSON.stringify(openApi({}, { Deep: "?" })).replace('"?"', nested(levels))
  const actions = Array.from({ length: 40 }, (_, at) => ({
    target: `$.components.schemas.Deep${".items".repeat(at * 200)}`,
    update: JSON.parse(nested(200)),
  }))
  const folder = folderWith({
    "deep.json": holding(8000),
    "flat.json": holding(0),
    "o.json": { overlay: "1.0.0", actions },
  })
  for (const given of [["deep.json"], ["flat.json", "--overlay", "o.json"]]) {
    const { code, stderr } = await command(["generate", ...given], folder)
    expect([code, stderr]).toEqual([1, expect.stringMatching(/^error: .*too deeply nested.*\n$/)])
  }
})
