import { expect, it } from "@effect/vitest"
import { Validator } from "@seriousme/openapi-schema-validator"
import { type } from "arktype"
import { Schema } from "effect"
import { Api, Endpoint } from "effect-request-service"
import { JsonSchema } from "effect-request-service/json-schema"
import { toOpenApi } from "effect-request-service/openapi"
import * as v from "valibot"
import { onTestFinished, vi } from "vitest"
import { z } from "zod"
import { annotated, asOption, named, recordOf, renamed, Secret, tuple, withDefault } from "#support/schemas.js"
import { Bytes, DateFromText, refined, within } from "#support/spelling.js"
import { TICKETS } from "../../support/kinds.js"

const validator = new Validator()

/** The document of these endpoints, which a public validator has passed. */
const written = async (endpoints, options) => {
  const warnings = []
  const document = toOpenApi(Api.make(endpoints), { onWarning: (warning) => warnings.push(warning), ...options })
  expect(await validator.validate(structuredClone(document))).toEqual({ valid: true })
  return { ...document, warnings }
}

const ref = (name) => ({ $ref: `#/components/schemas/${name}` })
const schemaIn = ({ content }) => Object.values(content)[0].schema
const [text, number, integer] = ["string", "number", "integer"].map((type) => ({ type }))

const bothWays = async (schema) => {
  const { paths, components, warnings } = await written({ "POST /things": { body: schema, response: schema } })
  const { requestBody, responses } = paths["/things"].post
  const [sent, read] = [requestBody, responses[200]]
    .map(schemaIn)
    .map((each) => components?.schemas[each.$ref?.split("/").pop()] ?? each)
  return { sent, read, warnings, schemas: components?.schemas }
}

it("writes an API's paths, parameters, bodies, replies and security", async () => {
  const Item = named("Item", Schema.Struct({ id: Schema.Int }))
  const document = await written(
    {
      listItems: {
        method: "GET",
        path: "/shops/:shop/items?v=2",
        query: Schema.Struct({
          page: Schema.optional(within(Schema.NumberFromString, 1, 9)),
          ids: Schema.Array(Schema.Int),
          by: Schema.Struct({ name: Schema.String }),
        }),
        headers: Schema.Struct({ "X-Mode": annotated(Schema.String, { description: "How to list" }) }),
        styles: { query: { ids: { explode: false } } },
        defaultHeaders: { "x-key": "private" },
        response: Schema.Array(Item),
        responseHeaders: Schema.Struct({ "X-Left": Schema.NumberFromString }),
        pagination: { by: "page", param: "page" },
        secure: true,
      },
      "PUT /files/{+path}": {
        body: Schema.Struct({ file: Schema.instanceOf(Blob) }),
        encoding: "multipart",
        responses: { 201: Item, 204: Schema.Undefined },
        errors: { "4XX": Schema.String },
        security: [["key", "robot"], []],
      },
      "GET https://ann:private@cdn.test/logo": { response: Bytes, defaultHeaders: { accept: "image/png" } },
    },
    {
      title: "Shop",
      version: "2",
      servers: ["https://shop.test", { url: "/v1", description: "Here" }],
      securitySchemes: {
        key: { type: "apiKey", header: "X-Key" },
        robot: { type: "oauth2", tokenUrl: "https://shop.test/token" },
        member: { type: "http", scheme: "bearer" },
      },
    },
  )
  const json = (schema) => ({ "application/json": { schema } })
  const file = { type: "string", format: "binary" }
  expect(document).toEqual({
    openapi: "3.1.0",
    info: { title: "Shop", version: "2" },
    servers: [{ url: "https://shop.test" }, { url: "/v1", description: "Here" }],
    paths: {
      "/shops/{shop}/items": {
        get: {
          operationId: "listItems",
          parameters: [
            { name: "shop", in: "path", required: true, schema: text },
            { name: "v", in: "query", required: true, schema: { ...text, enum: ["2"] } },
            { name: "page", in: "query", schema: { ...number, minimum: 1, maximum: 9 } },
            { name: "ids", in: "query", required: true, explode: false, schema: { type: "array", items: integer } },
            {
              name: "by",
              in: "query",
              required: true,
              style: "deepObject",
              explode: true,
              schema: { type: "object", properties: { name: text }, required: ["name"] },
            },
            {
              name: "X-Mode",
              in: "header",
              description: "How to list",
              required: true,
              schema: { ...text, description: "How to list" },
            },
          ],
          responses: {
            200: {
              description: "OK",
              headers: { "X-Left": { required: true, schema: number } },
              content: json({ type: "array", items: ref("Item") }),
            },
          },
          security: [{ key: [] }, { robot: [] }, { member: [] }],
          "x-pagination": { by: "page", param: "page" },
        },
      },
      "/files/{path}": {
        put: {
          parameters: [{ name: "path", in: "path", required: true, "x-multi-segment": true, schema: text }],
          requestBody: {
            required: true,
            content: {
              "multipart/form-data": { schema: { type: "object", properties: { file }, required: ["file"] } },
            },
          },
          responses: {
            201: { description: "Created", content: json(ref("Item")) },
            204: { description: "No Content" },
            "4XX": { description: "Error", content: { "text/plain": { schema: text } } },
          },
          security: [{ key: [], robot: [] }, {}],
        },
      },
      "/logo": {
        get: {
          servers: [{ url: "https://cdn.test" }],
          responses: { 200: { description: "OK", content: { "image/png": { schema: file } } } },
        },
      },
    },
    components: {
      schemas: { Item: { type: "object", properties: { id: integer }, required: ["id"] } },
      securitySchemes: {
        key: { type: "apiKey", in: "header", name: "X-Key" },
        robot: { type: "oauth2", flows: { clientCredentials: { tokenUrl: "https://shop.test/token", scopes: {} } } },
        member: { type: "http", scheme: "bearer" },
      },
    },
    warnings: [],
  })
})

it("says what an Effect schema is on the wire", async () => {
  const fields = {
    madeAt: DateFromText,
    id: Endpoint.Int64,
    key: Secret,
    maybe: asOption(Schema.Number),
    size: withDefault(Schema.Int, 1),
    pair: tuple(Schema.String, Schema.Int),
    map: recordOf(Schema.Int),
  }
  const { sent, read, warnings } = await bothWays(renamed(fields, { madeAt: "made_at" }))
  expect(read.properties).toEqual({
    made_at: { ...text, format: "date-time" },
    id: { ...integer, format: "int64" },
    key: text,
    maybe: number,
    size: integer,
    pair: { type: "array", prefixItems: [text, integer], minItems: 2, maxItems: 2 },
    map: { type: "object", additionalProperties: integer },
  })
  expect([read.required.toSorted(), sent, warnings]).toEqual([["id", "key", "made_at", "map", "pair"], read, []])
})

it("a schema that runs one way sends its output, and one from twoWay its input", async () => {
  const Flag = z.object({
    on: z.codec(z.enum(["y", "n"]), z.boolean(), { decode: (word) => word === "y", encode: (on) => (on ? "y" : "n") }),
  })
  const [oneWay, twoWay] = [await bothWays(Flag), await bothWays(Endpoint.twoWay(Flag))]
  expect([oneWay.sent, oneWay.read, twoWay.sent].map(({ properties }) => properties.on.type)).toEqual([
    "boolean",
    "string",
    "string",
  ])
  const { sent } = await bothWays(z.object({ page: z.int().default(1), at: z.date() }))
  expect(sent).toEqual({
    type: "object",
    properties: { page: { ...integer, default: 1 }, at: { ...text, format: "date-time" } },
    required: ["at"],
  })
})

it.each(Object.entries(TICKETS))("names a shared schema of %s once", async (_, Ticket) => {
  const { paths, components, warnings } = await written({
    "GET /tickets/:id": { response: Ticket },
    "POST /tickets": { body: Ticket, response: Ticket },
  })
  const { requestBody, responses } = paths["/tickets"].post
  expect([requestBody, responses[200], paths["/tickets/{id}"].get.responses[200]].map(schemaIn)).toEqual(
    Array(3).fill(ref("Ticket")),
  )
  expect([components.schemas.Ticket.properties.title, warnings]).toEqual([{ ...text, minLength: 3 }, []])
})

it("keeps the names that authors gave, and tells two schemas with one name apart", async () => {
  class User extends Schema.Class("User")({ id: Schema.Int }) {}
  const Other = z.object({ login: z.string() }).meta({ id: "User" })
  onTestFinished(() => z.globalRegistry.remove(Other))
  const { components, paths } = await written({
    "GET /a": { response: Schema.Struct({ owner: User }) },
    "GET /b": { response: z.array(Other) },
    "GET /c": { response: Other },
  })
  const keysAt = ({ $ref }) => Object.keys(components.schemas[$ref.split("/").pop()].properties)
  const [a, b, c] = ["/a", "/b", "/c"].map((path) => schemaIn(paths[path].get.responses[200]))
  expect([a.properties.owner, b.items, c].map(keysAt)).toEqual([["id"], ["login"], ["login"]])
  expect(Object.keys(components.schemas).sort()).toEqual(["User", "User2"])
})

it("writes a recursive schema of any kind once", async () => {
  const Effectful = Schema.Struct({ parts: Schema.Array(Schema.suspend(() => Effectful)) })
  const built = () => named("Thing", Schema.Struct({ parts: Schema.Array(Schema.suspend(built)) }))
  const Zod = z.object({ parts: z.array(z.lazy(() => Zod)) })
  const Json = JsonSchema.make({
    type: "object",
    properties: { parts: { type: "array", items: { $ref: "#" } } },
    required: ["parts"],
  })
  for (const schema of [Effectful, built(), Zod, Json]) {
    const { schemas } = await bothWays(schema)
    expect(schemas).toEqual({
      Thing: { type: "object", properties: { parts: { type: "array", items: ref("Thing") } }, required: ["parts"] },
    })
  }
  const Lists = Schema.Array(Schema.suspend(() => Lists))
  expect((await bothWays(Lists)).schemas).toEqual({ Thing: { type: "array", items: ref("Thing") } })
  expect(Object.keys((await bothWays(type({ "next?": "this" }))).schemas)).toHaveLength(1)
  const endless = () => Schema.Array(Schema.suspend(endless))
  await expect(bothWays(endless())).rejects.toThrow(/POST \/things.*never ends/)
})

it("is OpenAPI 3.2 where it needs that", async () => {
  const Line = Schema.Struct({ id: Schema.Int })
  const needing = [
    { "GET /a": { response: Endpoint.ndjson(Line) } },
    { "GET /a": { response: Endpoint.events(Line) } },
    { "QUERY /a": {} },
    { "PURGE /a": {} },
    { "GET /a": { query: recordOf(Schema.String) } },
  ]
  for (const endpoints of needing) expect((await written(endpoints)).openapi).toBe("3.2.0")
  expect((await written({ "GET /a": { response: Endpoint.bytes(), query: Schema.Struct({}) } })).openapi).toBe("3.1.0")
})

it("warns of what it cannot express, with the place", async () => {
  const odd = (value) => value !== 4
  const { warnings, paths } = await written({
    "GET /effect": {
      response: Schema.Struct({ list: Schema.Array(Schema.Struct({ size: refined(Schema.Int, odd) })) }),
      secure: true,
    },
    "POST /zod": {
      body: z.object({ size: z.number().refine(odd), other: z.string().transform(Number) }),
      security: [["key"]],
    },
    "GET /ark": { query: type({ size: type("number").narrow(odd) }) },
    "GET /text": { response: z.object({ hex: z.string().regex(/^[a-f]$/i), on: z.stringbool() }) },
    twin: { method: "GET", path: "/ark" },
  })
  expect(warnings.toSorted()).toEqual([
    "GET /ark: query size: a filter has no form in JSON Schema",
    "GET /effect: it is secure, but there are no securitySchemes to say how",
    "GET /effect: response.list[].size: a filter has no form in JSON Schema",
    "GET /text: response.hex: a pattern in JSON Schema has no flags",
    "GET /text: response.on: it is converted, and the document cannot say which values the conversion takes",
    "POST /zod: body.other: what a transform gives is not known",
    "POST /zod: body.size: a filter has no form in JSON Schema",
    `POST /zod: securitySchemes lacks "key", so what needs it is left out`,
    "twin: an earlier endpoint has this method and path, so this one is left out",
  ])
  expect(paths["/zod"].post.security).toBeUndefined()

  const warn = vi.spyOn(console, "warn").mockImplementation(() => {})
  onTestFinished(() => warn.mockRestore())
  expect(toOpenApi(Api.untyped()).paths).toEqual({})
  expect(warn.mock.calls).toEqual([[expect.stringMatching(/toOpenApi: the endpoints of Api.typed and Api.untyped/)]])
})

it("says what is wrong with a call", () => {
  expect(() => toOpenApi(Api.make({ "GET /a": { response: v.string() } }))).toThrow(/"GET \/a".*toStandardJsonSchema/)
  expect(() => toOpenApi({})).toThrow(/takes an API/)
  expect(() => toOpenApi(Api.make({}), { servers: "https://a.test" })).toThrow(/servers must be an array/)
})
