import { writeFileSync } from "node:fs"
import { expect, it } from "@effect/vitest"
import { generated, json, object, openApi, ref } from "../../support/generated.js"
import { compile } from "../../support/run.js"
import { failure, labelled } from "../../support/server.js"
import { promiseShop } from "../../support/shop.js"

const [string, integer, int64] = [{ type: "string" }, { type: "integer" }, { type: "integer", format: "int64" }]
const discriminator = { propertyName: "kind" }
const both = [ref("Lamp"), ref("Fan")]
const device = (kind, rest) => object({ kind }, { required: ["kind"], discriminator, ...rest })
const extending = (name, properties) => ({ allOf: [ref(name), object(properties)] })
const kinds = { Kind: { ...string, enum: ["Lamp", "Fan", "CeilingFan", "Heater"] } }

/** A module whose one operation takes and gives the schema, and a function that has a server send a body back. */
const echoing = async (schema, schemas) => {
  const post = { requestBody: { required: true, ...json(schema) }, responses: { 200: json(schema) } }
  const module = await generated(
    openApi(
      { "/": { post } },
      {
        Device: device(string),
        Lamp: extending("Device", { watts: integer }),
        Fan: extending("Device", { turns: int64 }),
        CeilingFan: extending("Fan", { height: int64 }),
        Heater: extending("Device", {}),
        ...schemas,
      },
    ),
    { flags: ["--only-used"] },
  )
  const { shop } = await promiseShop(
    ({ query, text }) => labelled("application/json", query.get("reply") ?? text),
    {},
    module.api,
  )
  const echo = async (body, reply) =>
    (await shop.send("POST /", { body, query: { reply: JSON.stringify(reply) } })).body
  return { module, echo }
}

it.each([
  ["oneOf", { oneOf: both }, {}],
  ["anyOf", { anyOf: [...both, { type: "null" }] }, {}],
  ["members inside allOf", { oneOf: both.map((member) => ({ allOf: [member], description: "One" })) }, {}],
  ["a union in a union", { oneOf: [ref("Warm"), ref("Fan")] }, { Warm: { oneOf: [ref("Lamp"), ref("Heater")] } }],
  ["a union with properties", { allOf: [ref("Either"), object({ room: string })] }, { Either: { oneOf: both } }],
  [
    "a parent that maps one child",
    { oneOf: both },
    { Device: device(string, { discriminator: { ...discriminator, mapping: { Fan: "Fan" } } }) },
  ],
  ["a parent that lists its children", { anyOf: both }, { Device: device(string, { oneOf: both }) }],
  [
    "a parent that holds the union",
    { oneOf: both },
    { Device: device(string, { properties: { kind: string, next: { oneOf: both } } }) },
  ],
  ["a parent with an enum", { oneOf: both }, { ...kinds, Device: device(ref("Kind")) }],
  ["the parent itself, with an enum", ref("Device"), { ...kinds, Device: device(ref("Kind")) }],
  [
    "a discriminator beside it, and an enum",
    { oneOf: both, discriminator },
    { ...kinds, Device: object({ kind: ref("Kind") }) },
  ],
])("checks a value as the child that its discriminator names, in both directions: %s", async (_, schema, schemas) => {
  const { module, echo } = await echoing(schema, schemas)
  expect(await echo({ kind: "Fan", turns: 3, watts: "none" })).toEqual({ kind: "Fan", turns: 3n, watts: "none" })
  expect(await echo({ kind: "Lamp", turns: 3 })).toEqual({ kind: "Lamp", turns: 3 })
  const wrong = { kind: "Fan", turns: "fast" }
  expect(await failure(echo(wrong))).toMatchObject({ part: "body" })
  expect(await failure(echo({ kind: "Lamp" }, wrong))).toMatchObject({ part: "response" })
  expect([module.warnings, (await compile(7, [module.file])).output]).toEqual([[], ""])
})

it("checks a grandchild as its nearest listed ancestor, takes an unknown value, and keeps the children's types", async () => {
  const { module, echo } = await echoing({ oneOf: both })
  expect(await echo({ kind: "CeilingFan", turns: 3, height: 2 })).toEqual({ kind: "CeilingFan", turns: 3n, height: 2 })
  expect(await echo({ kind: "lamp", watts: 40 })).toEqual({ kind: "lamp", watts: 40 })
  const listed = await echoing({ oneOf: [...both, ref("CeilingFan")] })
  expect(await listed.echo({ kind: "CeilingFan", height: 2 })).toEqual({ kind: "CeilingFan", height: 2n })

  expect(await failure(listed.echo({ kind: "Fan", turns: "fast" }))).toMatchObject({ issues: [{ path: ["turns"] }] })
  const nullable = await echoing({ oneOf: both }, { Lamp: { ...extending("Device", {}), nullable: true } })
  expect(await nullable.echo(null)).toBe(null)

  const program = module.file.replace("api.ts", "calls.ts")
  writeFileSync(
    program,
    `import { PromiseClient } from "effect-request-service"
    import { api, type Fan, type FanInput, type Lamp, type LampInput } from "./api.js"
    const client = PromiseClient.make(api, { baseUrl: "" })
    export const echo = async (body: LampInput | FanInput): Promise<Lamp | Fan> => (await client.send("POST /", { body })).body`,
  )
  expect(await compile(7, [program])).toMatchObject({ output: "" })
})

it("reads the discriminator of a parent in Swagger 2.0, for a union in a property", async () => {
  const link = (name) => ({ $ref: `#/definitions/${name}` })
  const child = (properties) => ({ allOf: [link("Device"), object(properties)] })
  const schema = object({ all: { type: "array", items: { oneOf: [link("Lamp"), link("Fan")] } } })
  const { api } = await generated({
    swagger: "2.0",
    paths: { "/": { get: { responses: { 200: { schema } } } } },
    definitions: { Device: device(string, { discriminator: "kind" }), Lamp: child({}), Fan: child({ turns: int64 }) },
  })
  const { shop } = await promiseShop(() => ({ all: [{ kind: "Fan", turns: 3 }] }), {}, api)
  expect((await shop.send("GET /")).body).toEqual({ all: [{ kind: "Fan", turns: 3n }] })
})
