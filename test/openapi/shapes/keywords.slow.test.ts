/** What frameworks write in their schemas, and what becomes of each keyword of JSON Schema. */
import { expect, it } from "@effect/vitest"
import { folderWith, generated, json, object, openApi, ref, replying } from "../../support/generated.js"
import { compile } from "../../support/run.js"
import { failure, labelled } from "../../support/server.js"
import { promiseShop } from "../../support/shop.js"

const [string, integer, int64] = [{ type: "string" }, { type: "integer" }, { type: "integer", format: "int64" }]
const listOf = (items) => ({ type: "array", items })
const pair = (rest) => ({ type: "array", prefixItems: [string, integer], ...rest })
const putting = (schema, type = "application/json") => ({
  put: { requestBody: { required: true, content: { [type]: { schema } } }, responses: { 204: {} } },
})
const id = { ...string, readOnly: true }
const digits = String.raw`^-?(?:0|[1-9]\d*)$`
const open = (...values) => ({ ...string, enum: values, "x-ms-enum": { modelAsString: true } })
const BIG = 9007199254740993n

const write = (value) =>
  JSON.stringify(value, (_, part) => (typeof part === "bigint" ? `big${part}` : part)).replace(/"big(\d+)"/g, "$1")

/** A schema, its type, the values that it allows, and those that it does not. */
const REPLIES = {
  FreeForm: [{ type: "object" }, "{ readonly [key: string]: unknown }", [{ n: BIG, deep: [{ n: BIG }] }], [1]],
  Anything: [{}, "unknown", [BIG, [BIG]], []],
  Rows: [listOf(ref("FreeForm")), "ReadonlyArray<api.FreeForm>", [[{ n: BIG }]], [[1]]],
  Extras: [object({ a: string }, { additionalProperties: true }), undefined, [{ a: "", n: BIG }], [{ a: 1 }]],
  Lidded: [{ type: "null", allOf: [ref("Lid")] }, "api.Lid | null", [null, { hinges: 2 }], [{ hinges: "two" }]],
  Linked: [listOf({ type: "null", ...ref("Lid") }), "ReadonlyArray<api.Lid | null>", [[null, {}]], [[1]]],
  Marked: [{ allOf: [ref("Lid"), { type: "null" }] }, "api.Lid | null", [null, {}], [1]],
  Weight: [{ type: ["integer", "string"], format: "int32", pattern: digits }, "number", [1], [1.5, "a"]],
  Height: [{ format: "int32", pattern: digits, minimum: 1 }, "number", [1], [0, {}]],
  Serial: [{ format: "int64", pattern: digits, nullable: true }, "bigint | null", [BIG, null], [true]],
  Price: [
    { type: ["null", "number", "string"], format: "double", pattern: digits.replace("$", String.raw`(?:\.\d+)?$`) },
    "number | null",
    [1.5, null],
    ["a"],
  ],
  Code: [{ ...string, format: "int32", pattern: digits }, "string", ["1"], [1]],
  Wood: [open("oak"), '"oak" | (string & {})', ["oak", "ash"], [1]],
  Closed: [{ ...open("oak"), "x-ms-enum": { modelAsString: false } }, '"oak"', ["oak"], ["ash"]],
  Tagged: [
    { oneOf: [ref("Oak"), ref("Ash")], discriminator: { propertyName: "kind" } },
    undefined,
    [{ kind: "oak" }, { kind: "ash", age: 1 }],
    [{ kind: "ash", age: "" }],
  ],
  Spot: [
    pair({ items: false }),
    "readonly [string, number]",
    [["a", 1]],
    [
      [1, "a", 3],
      ["a", 1, 3],
      [1, "a"],
    ],
  ],
  Short: [pair({ minItems: 1, maxItems: 2 }), "readonly [string, number?]", [["a"], ["a", 1]], [[], ["a", 1, 1]]],
  Long: [
    pair({ minItems: 3, maxItems: 4, unevaluatedItems: { type: "boolean" } }),
    "readonly [string, number, ...boolean[]]",
    [["a", 1, true]],
    [
      ["a", 1],
      ["a", 1, 1],
      ["a", 1, true, true, true],
    ],
  ],
  Loose: [pair(), "readonly [string?, number?, ...unknown[]]", [[], ["a", 1, BIG]], [[1]]],
  Empty: [listOf(false), "readonly []", [[]], [[1]]],
  Ended: [{ type: "array", prefixItems: [string, false] }, "readonly [string?]", [[], ["a"]], [["a", 1]]],
  Narrowed: [
    { allOf: [pair({ items: false }), listOf({ enum: ["a", 1] })] },
    'readonly ["a", 1]',
    [["a", 1]],
    [["b", 1]],
  ],
  Counts: [
    { type: "object", unevaluatedProperties: int64 },
    "{ readonly [key: string]: bigint }",
    [{ a: BIG }],
    [{ a: "x" }],
  ],
  Extended: [{ allOf: [ref("Lid")], unevaluatedProperties: string }, undefined, [{ hinges: 1, a: "" }], [{ a: true }]],
  Evaluated: [{ allOf: [ref("Counts")], unevaluatedProperties: string }, "api.Counts", [{ a: BIG }], [{ a: "x" }]],
}

it("reads replies as their servers write them, sends what a server may be sent, and types both", async () => {
  const schemas = Object.fromEntries(Object.entries(REPLIES).map(([name, [schema]]) => [name, schema]))
  const { api, file, warnings } = await generated(
    openApi(
      {
        ...Object.fromEntries(Object.keys(REPLIES).map((name) => [`/${name}`, replying(ref(name))])),
        "/tick": replying(object({ nanos: integer })),
        "/ticks": replying(listOf({ ...integer, minimum: 0 })),
        "/notes": putting(object({ name: string, inner: object({ name: string }) })),
        "/free": putting({ type: "object" }),
        "/crate": { ...replying(ref("Crate")), ...putting(ref("Crate")) },
        "/form": putting(object({ id, weight: integer }), "application/x-www-form-urlencoded"),
        "/parts": putting(object({ id, weight: integer }), "multipart/form-data"),
        "/pet": putting(ref("Pet")),
      },
      {
        ...schemas,
        Lid: object({ hinges: integer }),
        Oak: object({ kind: open("oak") }),
        Ash: object({ kind: open("ash"), age: integer }),
        Id: id,
        Stamp: object({ id }),
        Labels: object({ id }, { additionalProperties: string }),
        Crate: object({
          id: ref("Id"),
          weight: integer,
          inner: listOf(ref("Crate")),
          stamp: ref("Stamp"),
          labels: ref("Labels"),
        }),
        Pet: object({ id, kind: id }, { discriminator: { propertyName: "kind", mapping: { cat: "Cat" } } }),
        Cat: { allOf: [ref("Pet"), object({ lives: integer })] },
      },
    ),
  )
  expect(warnings).toEqual([])
  const { server, shop } = await promiseShop(
    ({ query }) => labelled("application/json", query.get("text") ?? "1"),
    {},
    api,
  )
  const read = (name, value, options) => shop.send(`GET /${name}`, { query: { text: write(value) } }, options)
  for (const [name, [, , allowed, refused]] of Object.entries(REPLIES)) {
    for (const value of allowed) expect((await read(name, value)).body, name).toStrictEqual(value)
    for (const value of refused) expect((await failure(read(name, value)))._tag, name).toBe("ValidationError")
  }

  const message = expect.stringMatching(/too large for a number.*format: int64/)
  expect(await failure(read("tick", { nanos: BIG }))).toMatchObject({ issues: [{ path: ["nanos"], message }] })
  expect(await failure(read("ticks", [BIG]))).toMatchObject({ issues: [{ path: [0], message }], body: [BIG] })

  const sent = async (path, body) => (await shop.send(`PUT /${path}`, { body })) && server.requests.at(-1).text
  const crate = { id: "1", weight: 2, inner: [{ id: "2", new: 1 }], stamp: { id: "3" }, labels: { id: "4", a: "b" } }
  expect(JSON.parse(await sent("crate", crate))).toEqual({
    weight: 2,
    inner: [{ new: 1 }],
    stamp: {},
    labels: { a: "b" },
  })
  expect(await sent("form", { id: "1", weight: 2 })).toBe("weight=2")
  expect((await sent("parts", { id: "1", weight: 2 })).match(/name="\w+"/g)).toEqual(['name="weight"'])
  expect(await sent("pet", { id: "1", kind: "cat" })).toBe('{"kind":"cat"}')

  const count = server.requests.length
  for (const value of [new File(["a"], "a.txt"), new Map([["name", "a"]]), new FormData(), Uint8Array.of(1)])
    for (const [path, body] of [
      ["notes", value],
      ["notes", { inner: value }],
      ["free", value],
      ["free", { value }],
      ["crate", value],
    ])
      expect(await failure(sent(path, body))).toMatchObject({ _tag: "ValidationError", part: "body" })
  expect(server.requests).toHaveLength(count)

  const types = Object.entries(REPLIES).flatMap(([name, [, type]]) =>
    type ? `true satisfies Same<api.${name}, ${type}>` : [],
  )
  const program = `import { PromiseClient } from "effect-request-service"
    import * as api from ${JSON.stringify(file.replace(/ts$/, "js"))}
    type Same<A, B> = [A, B] extends [B, A] ? true : false
    ${types.join("\n")}
    const client = PromiseClient.make(api.api)
    const counts: api.Counts = (await client.send("GET /Counts")).body
    const spots: api.Rows = (await client.send("GET /Rows")).body
    await client.send("PUT /crate", { body: (await client.send("GET /crate")).body })
    class Note { name = "a" }
    for (const body of [new Note(), {}, { name: "a" }]) await client.send("PUT /notes", { body })
    // @ts-expect-error
    await client.send("PUT /notes", { body: new File([], "a") })
    // @ts-expect-error
    await client.send("PUT /notes", { body: new Map() })
    // @ts-expect-error
    await client.send("PUT /notes", { body: new FormData() })
    // @ts-expect-error
    await client.send("PUT /notes", { body: new Uint8Array() })`
  const use = `${folderWith({ "use.ts": program })}/use.ts`
  expect(await compile(7, [use], { exactOptionalPropertyTypes: true })).toMatchObject({ output: "" })
})

it("before OpenAPI 3.1, nothing beside a reference rules a value out, and nullable still counts", async () => {
  const body = object({ crate: { ...ref("Crate"), ...string, nullable: true }, name: { ...ref("Name"), enum: ["a"] } })
  const { api, warnings } = await generated(
    openApi(
      {
        "/": { put: { requestBody: json(body), responses: { 204: {} } } },
        "/crates": putting({ ...ref("Crate"), ...string }),
      },
      { Crate: object({ label: string }), Name: string },
      { openapi: "3.0.0" },
    ),
  )
  expect(warnings).toEqual([expect.stringMatching(/properties\/name\): .*beside a \$ref are ignored$/)])
  const { server, shop } = await promiseShop(undefined, {}, api)
  await shop.send("PUT /", { body: { crate: null, name: "b" } })
  await shop.send("PUT /crates", { body: { label: "a" } })
  expect(server.requests.map(({ text }) => text)).toEqual(['{"crate":null,"name":"b"}', '{"label":"a"}'])
  for (const wrong of ["a", { label: 1 }])
    expect(await failure(shop.send("PUT /crates", { body: wrong }))).toMatchObject({ part: "body" })
})

it("warns of each keyword that it does not check, and of no annotation", async () => {
  const choices = (letter) => ({ oneOf: Array.from({ length: 9 }, (_, n) => ({ required: [letter + n] })) })
  const dropped = {
    ...Object.fromEntries(
      Object.entries({
        not: string,
        if: string,
        contains: string,
        patternProperties: { a: string },
        propertyNames: string,
        minProperties: 1,
        maxProperties: 1,
        dependencies: { a: ["b"] },
        dependentRequired: { a: ["b"] },
        dependentSchemas: { a: string },
        $dynamicRef: "#a",
        $recursiveRef: "#",
        enum: [],
      }).map(([keyword, value]) => [keyword, { type: ["object", "array"], [keyword]: value }]),
    ),
    besideReference: { ...ref("Annotated"), maxLength: 1 },
    wrongType: { ...integer, minimum: "1" },
    tinyStep: { type: "number", multipleOf: 1e-7 },
    fraction: { ...int64, minimum: 0.5 },
    file: { ...string, format: "binary", maxLength: 1 },
    uniqueObjects: { ...listOf(object({})), uniqueItems: true },
    unevaluatedItems: { allOf: [pair()], unevaluatedItems: false },
    itemsOfObject: { properties: {}, items: string },
    manyChoices: { allOf: [choices("a"), choices("b")] },
  }
  const notes = { title: "a", description: "a", default: "a", examples: ["a"], deprecated: true, $comment: "a" }
  const Annotated = { ...string, ...notes, format: "email", contentEncoding: "base64", contentMediaType: "text/plain" }
  const { warnings } = await generated(openApi({ "/": replying(string) }, { ...dropped, Annotated }))
  const places = warnings.flatMap((line) =>
    [...line.matchAll(/#\/components\/schemas\/([\w$]+)/g)].map(([, name]) => name),
  )
  expect(places.sort()).toEqual(Object.keys(dropped).sort())
})
