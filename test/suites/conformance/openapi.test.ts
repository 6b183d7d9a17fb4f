import { readdirSync } from "node:fs"
import { isDeepStrictEqual } from "node:util"
import { expect, it } from "@effect/vitest"
import { Option, Schema } from "effect"
import manifest from "../../../package.json" with { type: "json" }
import { corpus, corpusJson } from "../../support/corpus.js"
import { command, generated, openApi, replying } from "../../support/generated.js"
import { COMPILERS, compile } from "../../support/run.js"

const OPERATIONS = {
  "alertmanager-0.25.0.yaml": 9,
  "influxdb.yaml": 225,
  "openai.yaml": 288,
  "petstore-expanded.yaml": 4,
  "realworld.yaml": 19,
  "swagger-petstore.yaml": 19,
}

it.each(readdirSync(corpus("openapi")).filter((name) => /\.(yaml|json)$/.test(name)))(
  "%s generates the same twice, compiles with declarations, and loads with all its operations",
  async (name) => {
    const { api, aliases, file, source } = await generated(corpus("openapi", name))
    expect(Object.keys(api.endpoints)).toHaveLength(OPERATIONS[name])
    expect(new Set(Object.values(aliases).flatMap(Object.values))).toEqual(new Set(Object.keys(api.endpoints)))
    expect((await command(["generate", corpus("openapi", name)])).stdout === source).toBe(true)
    for (const version of Object.keys(COMPILERS))
      expect(await compile(version, [file])).toMatchObject({ output: "", code: 0 })
  },
)

it("what the JSON Schema Test Suite allows is decoded whole by generated schemas", async () => {
  const folder = ["json-schema-test-suite", "draft2020-12"]
  const groups = readdirSync(corpus(...folder))
    .filter((name) => name.endsWith(".json"))
    .flatMap((name) => corpusJson(...folder, name))
    // OpenAPI documents do not change a reference's base.
    .filter(
      ({ schema }) => !/"\$id"|localhost|"\$ref":"http/.test(JSON.stringify({ ...Object(schema), $schema: undefined })),
    )
  const files = Object.fromEntries(groups.map(({ schema }, index) => [`s${index}.json`, JSON.stringify(schema)]))
  const paths = Object.fromEntries(groups.map((_, index) => [`/${index}`, replying({ $ref: `s${index}.json` })]))
  const { api, file } = await generated(openApi(paths), { files })
  expect(await compile(7, [file])).toMatchObject({ output: "" })

  const kindOf = (value) => Object.prototype.toString.call(value)
  const cases = groups.flatMap(({ description, schema, tests }, index) => {
    const { response } = api.endpoints[`GET /${index}`]
    // A schema with no `type` is taken to mean an object when it has properties.
    const implied = schema.properties || schema.required ? {} : undefined
    return tests
      .filter(({ valid, data }) => valid && (!implied || kindOf(implied) === kindOf(data)))
      .map(({ data, description: what }) => ({ name: `${description}: ${what}`, data, response }))
  })
  const lost = cases.filter(
    ({ data, response }) => !isDeepStrictEqual(Option.getOrUndefined(Schema.decodeUnknownOption(response)(data)), data),
  )
  console.log(`Generated schemas: ${cases.length - lost.length} of ${cases.length} valid instances are decoded whole`)
  expect(cases.length).toBeGreaterThan(600)
  expect(lost.map(({ name }) => name).sort()).toEqual([
    // A closed tuple that states no `minItems` is taken to need every item.
    "items and subitems: fewer items is valid",
    "prefixItems with no additional items allowed: empty array",
    "prefixItems with no additional items allowed: fewer number of items present (1)",
    "prefixItems with no additional items allowed: fewer number of items present (2)",
    // Effect 3 loses a property named `__proto__`.
    ...(manifest.name.endsWith("-v4")
      ? []
      : [
          "properties whose names are Javascript object property names: all present and valid",
          "required properties whose names are Javascript object property names: all present",
        ]),
    // The same reading of a missing `type`, one level down.
    "root pointer ref: match",
    "root pointer ref: recursive match",
  ])
})
