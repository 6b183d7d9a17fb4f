import { expect, it } from "@effect/vitest"
import { command, folderWith, generated, json, object, openApi, ref } from "../../support/generated.js"

const overlay = (...actions) => ({ overlay: "1.1.0", info: { title: "Changes", version: "1" }, actions })

it("applies overlays in order, as if the document had been written so", async () => {
  const before = `openapi: 3.1.0
info: { title: Test, version: "1" }
paths:
  /pets:
    get:
      parameters: [{ name: x, in: header }, { name: y, in: header }, { name: a, in: query, schema: &text { type: string } }]
      responses: { 200: { content: { application/json: { schema: { $ref: "#/components/schemas/Pet" } } } } }
  /internal: { get: {} }
components:
  schemas:
    Pet: { type: object, required: [name], properties: { name: *text, age: { type: string } } }
    Twin: {}
`
  const pet = object({ name: { type: ["string", "null"] }, age: { type: "integer" } }, { required: ["name", "age"] })
  const parameters = ["a", "b"].map((name) => ({ name, in: "query", schema: { type: "string" } }))
  const folder = folderWith({
    "before.yaml": before,
    "first.json": overlay(
      { target: "$.paths['/internal']", remove: true },
      { target: "$..parameters[?@.in == 'header']", remove: true },
      { target: "$.paths.*.get.parameters", update: parameters[1] },
      { target: "$.components.schemas.Pet", update: { required: ["age"], properties: { name: pet.properties.name } } },
      { target: "$..age.type", update: "integer" },
    ),
    "second.json": overlay(
      { target: "$.components.schemas.Twin", copy: "$.components.schemas.Pet" },
      { target: "$.paths['/internal']", update: {} },
    ),
    "after.json": openApi(
      { "/pets": { get: { parameters, responses: { 200: json(ref("Pet")) } } } },
      { Pet: pet, Twin: pet },
    ),
  })
  const [changed, wanted] = await Promise.all([
    command(["generate", "before.yaml", "--overlay", "first.json", "--overlay", "second.json"], folder),
    command(["generate", "after.json"], folder),
  ])
  expect([changed.code, changed.stdout]).toEqual([0, wanted.stdout])
  expect(changed.stderr).toMatch(/^warning: second\.json:\d+:\d+ \(#\/actions\/1\/target\): .*matches nothing\n$/)
})

it.each([
  ["no version", openApi({}), "not an OpenAPI Overlay"],
  ["a wrong JSONPath", overlay({ target: "$.paths./a", remove: true }), "not a valid JSONPath"],
  ["a text for a mapping", overlay({ target: "$.info", update: "a" }), "must be a mapping"],
  ["a text for true", overlay({ target: "$.info", remove: "false" }), "expected true or false"],
])("an overlay with %s names the place and the cause", async (_, content, cause) => {
  const folder = folderWith({ "api.json": openApi({}), "o.json": content })
  const { code, stderr } = await command(["generate", "api.json", "--overlay", "o.json"], folder)
  expect([code, stderr]).toEqual([1, expect.stringMatching(`^error: o\\.json:\\d+:\\d+ .*${cause}`)])
})

it("chooses operations by id and by tag, and gives the nearest to a name that matches nothing", async () => {
  const get = (operationId, ...tags) => ({ get: { operationId, tags, responses: { 200: json(ref(tags[0])) } } })
  const document = openApi(
    {
      "/a": get("pets/list", "Pets"),
      "/b": get("purge", "Pets", "Admin"),
      "/c": get("order", "Shop"),
      "/d": get("pay", "Shop"),
    },
    { Pets: {}, Shop: {} },
  )
  const chosen = async (...flags) => {
    const module = await generated(document, { flags })
    return [...Object.keys(module.api.endpoints), ...["Pets", "Shop"].filter((name) => name in module)]
  }
  expect(await chosen("--operation", "pets/list")).toEqual(["GET /a", "Pets"])
  expect(await chosen("--exclude-tag", "Shop")).toEqual(["GET /a", "GET /b", "Pets"])
  expect(await chosen("-t", "Pets", "--operation", "pay", "--exclude-tag", "Admin")).toEqual([
    "GET /a",
    "GET /d",
    "Pets",
    "Shop",
  ])
  await expect(chosen("--operation", "ordre")).rejects.toThrow('The nearest is "order"')
  await expect(chosen("--exclude-tag", "admin")).rejects.toThrow('The nearest is "Admin"')
})
