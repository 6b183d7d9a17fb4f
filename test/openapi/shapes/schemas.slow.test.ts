// biome-ignore-all lint/suspicious/noTemplateCurlyInString: such text must stay text
import { expect, it } from "@effect/vitest"
import { generated, json, object, openApi, ref, replying } from "../../support/generated.js"
import { compile, VERSIONS } from "../../support/run.js"
import { failure, labelled } from "../../support/server.js"
import { promiseShop } from "../../support/shop.js"

const [string, integer, int64] = [{ type: "string" }, { type: "integer" }, { type: "integer", format: "int64" }]

const SCHEMAS = {
  Tree: object({ children: { type: "array", items: ref("Tree") }, owner: ref("Owner") }),
  Owner: object({ trees: { type: "array", items: ref("Tree") }, name: string }, { required: ["name"] }),
  Pet: object(
    { kind: string },
    {
      required: ["kind"],
      oneOf: [ref("Cat"), ref("Dog")],
      discriminator: { propertyName: "kind", mapping: { cat: "#/components/schemas/Cat" } },
    },
  ),
  Cat: { allOf: [ref("Pet"), object({ lives: integer })] },
  Dog: { allOf: [ref("Pet"), object({ bark: string }, { required: ["bark"] })] },
  Resource: object({ author: { type: "object", allOf: [ref("User")] } }),
  User: {
    allOf: [
      ref("Resource"),
      object({ id: integer, boss: { allOf: [ref("User"), object({ level: integer })] } }, { required: ["id"] }),
    ],
  },
  Json: {
    anyOf: [string, { type: "array", items: ref("Json") }, { type: "object", additionalProperties: ref("Json") }],
  },
}

/** A schema, the JSON texts that it allows, and those that it does not. */
const CASES = {
  "unlisted properties": [
    object({ a: object({ b: string }) }),
    ['{"a":{"b":"x","c":[1]},"d":null}'],
    ['{"a":{"b":1}}', "[]"],
  ],
  "additional properties": [
    object({ a: string }, { additionalProperties: integer }),
    ['{"a":"x","b":1}', "{}"],
    ['{"b":true}', '{"a":1}'],
  ],
  "a free-form object": [{ type: "object" }, ['{"a":{"b":1}}'], ["1"]],
  enums: [{ enum: ["a", 1, null, 'q"\n`${x}'] }, ['"a"', "1", "null", '"q\\"\\n`${x}"'], ['"b"']],
  "an unquoted enum of strings": [{ type: "string", enum: [1, true] }, ['"1"', '"true"'], ["1"]],
  "nullable in 3.1": [
    object({
      a: { ...ref("Owner"), nullable: true },
      b: { type: ["string", "null"] },
      c: { enum: ["x"], nullable: true },
    }),
    ['{"a":null,"b":null,"c":null}'],
    ['{"b":1}'],
  ],
  allOf: [
    {
      allOf: [
        object({ a: { ...integer, minimum: 1 } }),
        object({ a: { ...integer, maximum: 2 }, b: string }),
        { required: ["b"] },
      ],
    },
    ['{"a":2,"b":""}'],
    ['{"a":0,"b":""}', '{"a":3,"b":""}', '{"a":1}'],
  ],
  "anyOf, with the data of both": [
    { anyOf: [object({ a: string }), object({ b: string })] },
    ['{"a":"x","b":"y"}', '{"b":"y"}'],
    ['{"a":1,"b":1}'],
  ],
  "a discriminator": [
    ref("Pet"),
    ['{"kind":"cat","lives":9}', '{"kind":"Dog","bark":"!"}'],
    ['{"kind":"Dog"}', '{"kind":"cat","lives":"x"}', '{"kind":"eel"}'],
  ],
  recursion: [ref("Tree"), ['{"children":[{"owner":{"name":"a","trees":[{}]}}]}'], ['{"children":[{"owner":{}}]}']],
  "recursion through inheritance": [
    ref("Resource"),
    ['{"author":{"id":1,"boss":{"id":2,"level":3}}}'],
    ['{"author":{}}', '{"author":{"id":1,"boss":{"id":2,"level":"x"}}}'],
  ],
  "nullable as a part of allOf": [{ allOf: [ref("Owner"), { nullable: true }] }, ["null"], ["{}"]],
  "required beside a nullable type": [
    { type: ["object", "null"], anyOf: [{ required: ["a"] }, { required: ["b"] }] },
    ["null", '{"b":1}'],
    ["{}"],
  ],
  "a discriminator over a union": [
    { oneOf: [ref("Pet")], discriminator: { propertyName: "kind" } },
    ['{"kind":"cat"}'],
    ["{}"],
  ],
  "an array of nothing": [{ type: "array", maxItems: 0 }, ["[]"], ["[1]"]],
  "recursion through a union": [ref("Json"), ['[{"a":["b"]}]'], ['[{"a":[1]}]']],
  "lengths in characters": [
    { ...string, minLength: 1, maxLength: 2, pattern: "^[^/]+$" },
    ['"😀😀"'],
    ['""', '"abc"', '"/"'],
  ],
  bounds: [
    { type: "number", minimum: 0, exclusiveMinimum: true, exclusiveMaximum: 1, multipleOf: 0.01 },
    ["0.07"],
    ["0", "1", "0.005"],
  ],
  arrays: [
    { type: "array", items: string, minItems: 1, maxItems: 2, uniqueItems: true },
    ['["a"]'],
    ["[]", '["a","a"]', '["a","b","c"]'],
  ],
  tuples: [{ type: "array", prefixItems: [string, integer], minItems: 2, items: false }, ['["a",1]'], ['[1,"a"]']],
  "a date-time, which stays text": [
    { ...string, format: "date-time" },
    ['"2024-01-01T00:00:00.123456789+02:00"'],
    ["1"],
  ],
  "a write-only property": [
    object({ id: string, password: { ...string, writeOnly: true } }, { required: ["id", "password"] }),
    ['{"id":"1"}'],
    ["{}"],
  ],
}

it("a generated schema decodes what the document allows with all its data, refuses the rest, and compiles", async () => {
  const entries = Object.entries(CASES)
  const { api, file, warnings } = await generated(
    openApi(Object.fromEntries(entries.map(([, [schema]], index) => [`/${index}`, replying(schema)])), SCHEMAS),
  )
  expect(warnings).toEqual([])
  const { shop } = await promiseShop(({ query }) => labelled("application/json", query.get("text")), {}, api)
  for (const [index, [name, [, allowed, refused]]] of entries.entries()) {
    const decode = (text) => shop.send(`GET /${index}`, { query: { text } })
    for (const text of allowed) expect((await decode(text)).body, name).toStrictEqual(JSON.parse(text))
    for (const text of refused) expect((await failure(decode(text)))._tag, `${name}: ${text}`).toBe("ValidationError")
  }
  expect(
    await compile(VERSIONS.at(-1), [file], { noUnusedLocals: true, exactOptionalPropertyTypes: true }),
  ).toMatchObject({
    output: "",
  })
})

it("never rounds an int64, listed or not, in either direction", async () => {
  const schema = object({
    id: { ...int64, minimum: 1 },
    ids: { type: "array", items: int64 },
    ratio: { type: "number" },
  })
  const parameters = [{ name: "n", in: "query", schema: int64 }]
  const { api } = await generated(
    openApi({ "/": { put: { parameters, requestBody: json(schema), responses: { 200: json(schema) } } } }),
  )
  const { server, shop } = await promiseShop(({ text }) => labelled("application/json", text), {}, api)
  const body = { id: 9007199254740993n, ids: [1n], ratio: 1e20, unlisted: -9007199254740993n }
  expect((await shop.send("PUT /", { query: { n: 9007199254740993n }, body })).body).toEqual(body)
  await shop.send("PUT /", { query: { n: 5 }, body })
  expect(server.requests.map(({ url }) => url)).toEqual(["/?n=9007199254740993", "/?n=5"])
  expect(await failure(shop.send("PUT /", { body: { id: 0n } }))).toMatchObject({ part: "body" })
})

it("a request needs no read-only property, and a reply does", async () => {
  const User = object({ id: { ...string, readOnly: true }, name: string }, { required: ["id", "name"] })
  const team = json(ref("Team"))
  const module = await generated(
    openApi(
      { "/": { post: { requestBody: team, responses: { 200: team } } } },
      { User, Team: object({ lead: ref("User") }) },
    ),
  )
  expect(Object.keys(module)).toEqual(expect.arrayContaining(["User", "UserInput", "Team", "TeamInput"]))
  const { shop } = await promiseShop(({ text }) => JSON.parse(text), {}, module.api)
  expect(await failure(shop.send("POST /", { body: { lead: { name: "a" } } }))).toMatchObject({
    part: "response",
    issues: [{ path: ["lead", "id"] }],
  })
})

it("what cannot be expressed is Schema.Unknown, with a warning that gives its place", async () => {
  const schemas = {
    Loop: { oneOf: [ref("Loop"), string] },
    Not: { not: string },
    Odd: { type: "int" },
    Far: { $ref: "https://elsewhere.invalid/a.json" },
  }
  const { api, source, warnings } = await generated(openApi({ "/": replying(ref("Loop")) }, schemas))
  expect(Object.keys(api.endpoints)).toEqual(["GET /"])
  for (const name of Object.keys(schemas)) {
    expect(source).toMatch(new RegExp(`Schema\\.(Schema|Codec)<${name}> = Schema\\.Unknown`))
    expect(warnings).toContainEqual(
      expect.stringMatching(`^warning: api.json:\\d+:\\d+ \\(#/components/schemas/${name}.*Schema.Unknown`),
    )
  }
})

it("untidy names and hostile text stay names and text", async () => {
  const text = '*/ throw new Error("`${1}`") /*\u2028 \\\n@ts-expect-error'
  const names = ["Schema", "Error", "class", "api", "a-b", "AB", "a.b", "1st", "", "Blob", "__proto__", "名前", text]
  const fields = Object.fromEntries(names.map((name) => [name, { ...string, description: text, enum: [name] }]))
  const schemas = Object.fromEntries(names.map((name) => [name, object(fields, { description: text })]))
  const operation = (operationId) => ({
    operationId,
    summary: text,
    tags: [text, "__proto__"],
    responses: { 200: json(ref("Error")) },
  })
  const paths = {
    "/a": { get: operation("get it"), put: operation("get it") },
    "/a/{id}": { get: operation(), delete: operation("delete") },
    '/"`*/': { get: operation(text) },
  }
  const module = await generated(
    openApi(paths, schemas, { info: { title: text, description: text }, servers: [{ url: text }] }),
  )
  expect(Object.keys(module)).toEqual(
    expect.arrayContaining(["SchemaModel", "ErrorModel", "Class", "AB", "AB2", "AB3", "_1st", "名前"]),
  )
  expect(Object.values(module.aliases).map(Object.keys)).toEqual(
    Array(2).fill(["getIt", "getIt2", "getAById", "delete", "throwNewError1TsExpectError"]),
  )
  expect(module.servers).toEqual([text])
  expect(await compile(7, [module.file])).toMatchObject({ output: "" })
})

it("follows references into other files, and back", async () => {
  const files = {
    "parts/pet.yaml":
      "type: object\nproperties:\n  owner: { $ref: '../api.json#/components/schemas/Owner' }\n  tag: { $ref: 'more%20parts.yaml#/Tag' }",
    "parts/more parts.yaml":
      "Tag: { enum: [a] }\npets: { get: { responses: { 200: { content: { application/json: { schema: { $ref: pet.yaml } } } } } } }",
  }
  const module = await generated(openApi({ "/pets": { $ref: "parts/more parts.yaml#/pets" } }, { Owner: string }), {
    files,
  })
  expect(module.api.endpoints["GET /pets"].response).toBe(module.Pet)
  const { shop } = await promiseShop(() => ({ owner: 1, tag: "b" }), {}, module.api)
  expect((await failure(shop.send("GET /pets"))).issues.map(({ path }) => path[0])).toEqual(
    expect.arrayContaining(["owner", "tag"]),
  )
})

it("keeps an int64 exact when another member of its union would round it", async () => {
  const member = (id) => object({ id, size: { type: "number" } })
  const { api } = await generated(openApi({ "/": replying({ anyOf: [member(int64), member({ type: "number" })] }) }))
  const { shop } = await promiseShop(
    () => labelled("application/json", '{"id":9007199254740993,"size":10000000000000000}'),
    {},
    api,
  )
  expect((await shop.send("GET /")).body).toEqual({ id: 9007199254740993n, size: 1e16 })
})

it("does not multiply schemas that refine each other, or many choices", async () => {
  const knot = (name) => object(Object.fromEntries(Array.from("abcde", (key) => [key, ref(name)])))
  const choices = Array.from({ length: 14 }, (_, n) => ({ oneOf: [{ required: [`a${n}`] }, { required: [`b${n}`] }] }))
  const { source } = await generated(
    openApi({}, { A: knot("A"), B: knot("B"), Both: { allOf: [ref("A"), ref("B")] }, Many: { allOf: choices } }),
  )
  expect(source.length).toBeLessThan(200_000)
})
