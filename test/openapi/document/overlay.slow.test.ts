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

it.each([
  ["$", "components:", '(#/actions/0/update/components): the target\'s "components" is a mapping'],
  [
    "$.components",
    "schemas: { Pet: { properties: null } }",
    '/update/schemas/Pet/properties): the target\'s "properties"',
  ],
  ["$..Pet", "required: ~", '/update/required): the target\'s "required" is a list'],
  ["$..required", "", "/update): the target is a list"],
  ["$..Pet", "", "(#/actions/0): the target is a mapping"],
])("an update of %s with `%s` would erase what is there, and is an error", async (target, update, message) => {
  const folder = folderWith({
    "api.json": openApi({}, { Pet: object({ name: {} }, { required: ["name"] }) }),
    "o.yaml": `overlay: 1.0.0\ninfo: {}\nactions:\n  - target: ${target}\n    update:\n      ${update}\n`,
  })
  const { code, stdout, stderr } = await command(["generate", "api.json", "--overlay", "o.yaml"], folder)
  expect([code, stdout, stderr]).toEqual([1, "", expect.stringMatching(/^error: o\.yaml:\d+:\d+ /)])
  expect(stderr).toContain(message)
})

it("takes null as a value, and changes a copy apart from its source", async () => {
  const size = (...values) => object({ size: { enum: values, default: values.at(-1) } })
  const folder = folderWith({
    "before.json": openApi({}, { Pet: size("s"), Twin: {} }),
    "o.json": overlay(
      { target: "$..enum", update: null },
      { target: "$..size", update: { default: null } },
      { target: "$..Twin", copy: "$..Pet" },
      { target: "$..Twin..enum", update: "m" },
    ),
    "after.json": openApi({}, { Pet: size("s", null), Twin: size("s", null, "m") }),
  })
  const changed = await command(["generate", "before.json", "--overlay", "o.json"], folder)
  expect([changed.code, changed.stdout]).toEqual([0, (await command(["generate", "after.json"], folder)).stdout])
})

it("updates and removes by wildcard among 60,000 paths and list items, and keeps the lines of the rest", async () => {
  const many = Array.from({ length: 60_000 }, (_, index) => index)
  const paths = many.map((index) => `  /${index}: { get: {} }\n`).join("")
  const parameters = many.map(() => "        - { in: old }\n").join("")
  const folder = folderWith({
    "api.yaml": `openapi: 3.1.0\npaths:\n${paths}  /kept:\n    put:\n      parameters:\n${parameters}        - { name: a, in: cookie }\n`,
    "o.json": overlay(
      { target: "$.paths.*.get", update: { deprecated: true } },
      { target: "$.paths[?@.get.deprecated]", remove: true },
      { target: "$.paths.*.put.parameters[?@.in == 'old']", update: { name: "old" } },
      { target: "$.paths.*.put.parameters[?@.name == 'old']", remove: true },
    ),
  })
  const { stdout, stderr } = await command(["generate", "api.yaml", "--overlay", "o.json", "-o", "api.ts"], folder)
  expect([stdout, stderr]).toEqual([
    "Wrote 1 operation to api.ts\n",
    expect.stringMatching(/^warning: api.yaml:120006:11 /),
  ])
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
