import { describe, expect, it } from "@effect/vitest"
import { type } from "arktype"
import { Effect, identity, Schema } from "effect"
import { Endpoint, ResponseProcessor } from "effect-request-service"
import { JsonSchema } from "effect-request-service/json-schema"
import * as v from "valibot"
import { z } from "zod"
import { atLeast, checkedBy, named, positive, recordOf, union, withMessage } from "#support/schemas.js"
import { oneOf } from "#support/spelling.js"

const decode = (response, body, contentType = "application/json") => {
  const bytes = body instanceof Uint8Array ? body : JSON.stringify(body)
  const reply = new Response(bytes, { headers: { "content-type": contentType } })
  return Effect.runPromise(
    Effect.match(ResponseProcessor.make().process(reply, { response }), { onFailure: identity, onSuccess: identity }),
  )
}
const issuesOf = async (response, body) => (await decode(response, body)).issues

const State = oneOf("open", "closed")
const Large = Schema.Struct(Object.fromEntries(Array.from({ length: 100 }, (_, n) => [`field${n}`, Schema.String])))
const Shape = union(
  Schema.Struct({ kind: Schema.Literal("circle"), radius: Schema.Number }),
  Schema.Struct({ kind: Schema.Literal("square"), side: Schema.Number }),
)

describe("a wrong place gets one short issue", () => {
  it.each([
    ["a new enum value", State, "merged", [], 'Expected "open" | "closed"'],
    [
      "an optional enum",
      Schema.Struct({ a: Schema.optional(State) }),
      { a: "merged" },
      ["a"],
      'Expected "open" | "closed"',
    ],
    ["a nullable", Schema.NullOr(Schema.String), 1, [], "Expected string | null, got a number"],
    ["null for an object", Large, null, [], "Expected an object, got null"],
    ["null for a named one", named("Repo", Large), null, [], "Expected Repo, got null"],
    ["text for a list", atLeast(1, Schema.Array(Large)), "a", [], "Expected an array, got a string"],
    ["a field of a nullable", Schema.NullOr(Schema.Struct({ a: Schema.Number })), {}, ["a"], "is missing"],
    ["a new tag", Shape, { kind: "oval" }, ["kind"], 'Expected "circle" | "square"'],
    ["a field behind a tag", Shape, { kind: "square", side: "" }, ["side"], "Expected number, got a string"],
    ["a refinement in a union", Schema.NullOr(positive(Schema.Number)), -1, [], "Expected a positive number"],
    ["a schema's own message", withMessage("Give\ntext", Schema.String), 1, [], "Give text"],
    [
      "a JSON Schema enum",
      JsonSchema.make({ anyOf: [{ enum: ["a"] }, { enum: ["b"] }] }),
      "c",
      [],
      "The value does not match any subschemas.",
    ],
    [
      "a nullable JSON Schema",
      JsonSchema.make({ oneOf: [{ type: "null" }, { required: ["a"] }] }),
      {},
      ["a"],
      "Is missing",
    ],
    ["two rules of Zod's", z.string().min(3, "Too short").regex(/x/, "No x"), "a", [], "Too short; No x"],
  ])("%s", async (_, schema, body, path, message) => expect(await issuesOf(schema, body)).toEqual([{ path, message }]))

  it("lists only the first choices of a long enum", async () => {
    const [{ message }] = await issuesOf(oneOf(...Array.from({ length: 300 }, (_, n) => `c${n}`)), "x")
    expect(message).toMatch(/^Expected "c0" \| .* "c11" \(or 288 more\)$/)
  })
})

const LISTS = {
  Effect: Schema.Array(Schema.Number),
  "an async Effect schema": Schema.Array(checkedBy(Schema.Number, () => Effect.promise(async () => true))),
  "JSON Schema": JsonSchema.make({ items: { type: "number" } }),
  Zod: z.array(z.number()),
}

it.each(Object.keys(LISTS))("%s reports the first 100 issues, and says that there are more", async (name) => {
  expect(await issuesOf(LISTS[name], [1, ...Array(100).fill("")])).toHaveLength(100)
  const { issues, message } = await decode(LISTS[name], [1, ...Array(5000).fill("")])
  expect(issues.map(({ path }) => path)).toEqual([...Array.from({ length: 100 }, (_, index) => [index + 1]), []])
  expect(issues.at(-1).message).toBe("There are more issues")
  expect(message).toMatch(/\(and over 97 more\)$/)
})

it.each([
  ["an Effect struct", Schema.Struct({ id: Schema.optional(Schema.Number) })],
  ["an open struct", Endpoint.openStruct({ id: Schema.optional(Schema.Number) })],
  ["a record", recordOf(Schema.Unknown)],
  ["Zod", z.object({ id: z.number().optional() })],
  ["a Zod union", z.union([z.object({ id: z.number().optional() }), z.null()])],
  ["Valibot", v.looseObject({ id: v.optional(v.number()) })],
  ["ArkType", type({ "id?": "number" })],
])("%s with no required field does not take an image for an object", async (_, schema) => {
  for (const contentType of ["image/png", "application/octet-stream"])
    expect(await decode(schema, Uint8Array.of(0x89, 0x50), contentType)).toMatchObject({ _tag: "MimeError" })
})

it.each([Schema.declare((value) => value instanceof Uint8Array), z.instanceof(Uint8Array), z.unknown()])(
  "a schema that takes bytes still gets them (%#)",
  async (schema) => expect((await decode(schema, Uint8Array.of(1), "image/png")).body).toEqual(Uint8Array.of(1)),
)

it("rounds any number of large integers where the schema wants a number, and none where it wants an Int64", async () => {
  const Row = Schema.Struct({ exact: Endpoint.Int64, plain: Schema.Number })
  const text = `[${Array(500).fill('{"exact":9007199254740993,"plain":9007199254740993}')}]`
  const { body } = await decode(Schema.Array(Row), Buffer.from(text))
  expect(body).toEqual(Array(500).fill({ exact: 9007199254740993n, plain: 9007199254740992 }))
})

// Each of these takes minutes or years when its time grows faster than its input.
describe("hostile values are judged in time that grows in line with them", () => {
  const FORMATS =
    "date time date-time duration uri uri-reference uri-template url email hostname ipv4 ipv6 regex uuid json-pointer json-pointer-uri-fragment relative-json-pointer"
  it.each(FORMATS.split(" "))("the format %s", (format) => {
    const { validate } = JsonSchema.make({ format })["~standard"]
    for (const start of ["", "http://", "a@", "#/", "{", "P", '"'])
      for (const unit of ["a", "1", "a.", "a-", "a:", "/", "@", "@a.bc/", "%41"])
        expect(validate(`${start}${unit.repeat(30_000)}~\u0000 (`).issues).toHaveLength(1)
  })

  it("the format url takes what it should", () => {
    const takes = (text) => !JsonSchema.make({ format: "url" })["~standard"].validate(text).issues
    const good = ["http://a.bc", "https://u:p@a-b.example.com:8080/x?y#z", "ftp://例え.jp/", "http://8.8.8.8/a@b"]
    const bad = [
      `http://${"a".repeat(32)}!`,
      "http://a",
      "http://a-.bc",
      "http://10.0.0.1",
      "mailto:a@b.cd",
      "http://a.bc/ x",
    ]
    expect([...good, ...bad].filter(takes)).toEqual(good)
  })

  it.each([recordOf(Schema.Number), JsonSchema.make({ additionalProperties: false })])(
    "a bad entry whose key is a million spaces (%#)",
    async (schema) => expect((await decode(schema, { [" ".repeat(1_000_000)]: "" })).message.length).toBeLessThan(200),
  )

  it("uniqueItems", async () => {
    const items = Array.from({ length: 100_000 }, (_, id) => ({ id, same: true }))
    expect(await issuesOf(JsonSchema.make({ uniqueItems: true }), [...items, { same: true, id: 99_999 }])).toEqual([
      { path: [], message: "Duplicate items at indexes 99999 and 100000." },
    ])
  })

  const next = Schema.optional(Schema.suspend(() => Chain))
  const Chain = union(Schema.Struct({ next, a: Schema.Number }), Schema.Struct({ next, b: Schema.Number }))
  const link = (name) => ({ properties: { next: { $ref: "#" } }, required: [name] })
  it.each([Chain, JsonSchema.make({ anyOf: [link("a"), link("b")] })])(
    "a union whose members share a recursive property (%#)",
    async (schema) => {
      const nest = (last) => Array.from({ length: 100 }).reduce((next) => ({ next, b: 1 }), last)
      expect((await decode(schema, nest({ b: 1 }))).ok).toBe(true)
      expect(await issuesOf(schema, nest({}))).toHaveLength(1)
    },
  )
})
