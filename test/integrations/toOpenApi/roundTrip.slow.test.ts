import { expect, it } from "@effect/vitest"
import { Schema } from "effect"
import { Api, Endpoint, PromiseClient } from "effect-request-service"
import { Fake } from "effect-request-service/fake"
import { toOpenApi } from "effect-request-service/openapi"
import { z } from "zod"
import { atLeast, recordOf, tuple, union } from "#support/schemas.js"
import { longText, matching, oneOf, within } from "#support/spelling.js"
import { generated } from "../../support/generated.js"
import { TICKETS } from "../../support/kinds.js"
import { nearMiss, randomFrom } from "../../support/random.js"
import { answer, drain, labelled } from "../../support/server.js"
import { promiseShop } from "../../support/shop.js"

const SEED = Number(process.env.SEED ?? 1)
const [SCHEMAS, VALUES] = [30, 12]

const EFFECT = {
  scalars: [
    Schema.String,
    Schema.Number,
    Schema.Int,
    Schema.Boolean,
    Schema.Null,
    longText(3),
    matching(/^[a-c]\d?$/),
    within(Schema.Int, -1, 5),
    within(Schema.Number, 0.5, 2),
    oneOf("a", "b"),
    oneOf(0, 1),
  ],
  array: Schema.Array,
  filled: (item) => atLeast(1, Schema.Array(item)),
  record: recordOf,
  nullable: Schema.NullOr,
  optional: Schema.optional,
  object: Schema.Struct,
  literal: oneOf,
  lazy: Schema.suspend,
  union,
  tuple,
}

const ZOD = {
  scalars: [
    z.string(),
    z.number(),
    z.int(),
    z.boolean(),
    z.null(),
    z.string().min(1).max(2),
    z.string().regex(/^\d+$/),
    z.string().startsWith("1").endsWith("2"),
    z.int().gt(0).lt(9),
    z.number().multipleOf(0.5),
    z.enum(["a", "b"]),
    z.literal(1),
  ],
  array: z.array,
  filled: (item) => z.array(item).min(1).max(2),
  record: (value) => z.record(z.string(), value),
  nullable: z.nullable,
  optional: z.optional,
  object: z.object,
  literal: z.literal,
  lazy: z.lazy,
  union: (...members) => z.union(members),
  tuple: (...items) => z.tuple(items),
}

/** Objects that hold each other, and themselves. */
const drawSchemas = ({ pick, oneIn, shuffled, below }, kit) => {
  const schemas = []
  const struct = (depth, more) => {
    const fields = shuffled(["b", "c", "d", "7"])
      .slice(below(3))
      .map((key) => [key, oneIn(3) ? kit.optional(draw(depth)) : draw(depth)])
    return kit.object({ a: draw(depth), ...Object.fromEntries(fields), ...more })
  }
  const draw = (depth) => {
    if (depth === 0 || oneIn(3)) return pick(kit.scalars)
    const [inner, at] = [() => draw(depth - 1), schemas.length]
    return pick([
      () => pick([kit.array, kit.filled, kit.record, kit.nullable])(inner()),
      () => pick([kit.union, kit.tuple])(inner(), inner()),
      () => struct(depth - 1),
      () => kit.union(...["x", "y"].map((tag) => struct(depth - 1, { kind: kit.literal(tag) }))),
      () => kit.array(kit.lazy(() => schemas[at])),
      () => pick(schemas.slice(0, 5)) ?? inner(),
    ])()
  }
  while (schemas.length < SCHEMAS) schemas.push(struct(2))
  return schemas
}

it("the module that is generated from a document takes and refuses what its API does", async () => {
  const random = randomFrom(SEED)
  const schemas = [...drawSchemas(random, EFFECT), ...drawSchemas(random, ZOD), ...Object.values(TICKETS)]
  const api = Api.make(
    Object.fromEntries(schemas.map((schema, at) => [`POST /${at}`, { body: schema, response: schema }])),
  )
  const warnings = []
  const module = await generated(toOpenApi(api, { onWarning: (warning) => warnings.push(warning) }))
  expect([...warnings, ...module.warnings]).toEqual([])

  let next = answer(200)
  const { shop, server } = await promiseShop(() => next, {}, api)
  const clients = [shop, PromiseClient.make(module.api, { baseUrl: server.url })]
  const counts = { taken: 0, refused: 0 }
  for (const [at, schema] of schemas.entries()) {
    const fitting = Fake.value(schema, { seed: SEED })
    const misses = Array.from({ length: VALUES }, (_, seed) => nearMiss(random, Fake.value(schema, { seed })))
    // Zod drops this key from a record without checking its value.
    for (const value of [fitting, ...misses.filter((each) => !JSON.stringify(each).includes("__proto__"))]) {
      next = labelled("application/json", JSON.stringify(value))
      const [own, other] = await Promise.all(
        clients.map(async (client) => {
          const results = await Promise.all([value, fitting].map((body) => client.safeSend(`POST /${at}`, { body })))
          return results.map(({ error }) => error?.part ?? error?.message ?? "taken")
        }),
      )
      expect(other, `POST /${at} with ${JSON.stringify(value)}`).toEqual(own)
      counts[own[0] === "taken" ? "taken" : "refused"]++
    }
  }
  expect(Math.min(counts.taken, counts.refused)).toBeGreaterThan(150)
})

it("the generated module has the same streams, statuses, styles, pages and security, and sends the same requests", async () => {
  const Line = Schema.Struct({ id: Schema.Int })
  const query = Schema.Struct({ page: Schema.optional(Schema.Int), ids: Schema.Array(Schema.Int), by: Line, raw: Line })
  const api = Api.make({
    "GET /files/{+path}": {
      query,
      styles: { query: { ids: { style: "pipeDelimited" }, raw: { style: "json" } } },
      response: Schema.Array(Line),
      pagination: { by: "page", param: "page" },
      security: [["key"]],
    },
    "POST /form": {
      body: Schema.Struct({ by: Line }),
      encoding: "form",
      responses: { 201: Line, 202: Schema.Array(Line) },
      errors: { "4XX": Line },
    },
    "PURGE /any": { query: recordOf(Schema.Int) },
    "GET /lines": { response: Endpoint.ndjson(Line) },
    "GET /events": { response: Endpoint.events(Line, { until: "end" }) },
    "GET /named": { response: Endpoint.namedEvents({ line: Line, note: Schema.String }) },
  })
  const securitySchemes = { key: { type: "apiKey", query: "key" } }
  const module = await generated(toOpenApi(api, { securitySchemes, servers: ["https://shop.test"] }))
  expect([module.warnings, module.securitySchemes, module.servers]).toEqual([
    [],
    securitySchemes,
    ["https://shop.test"],
  ])
  const { pagination, security } = module.api.endpoints["GET /files/{path}"]
  expect([pagination, security]).toEqual([{ by: "page", param: "page" }, [["key"]]])

  const line = { id: 1 }
  const inputs = [
    { params: { path: "a/b" }, query: { ids: [1, 2], by: line, raw: line } },
    { body: { by: line }, headers: { prefer: "code=202" } },
    { query: { a: 1 } },
  ]
  const tried = async (each) => {
    const [fetch, seen] = [Fake.fetch(api), []]
    const client = PromiseClient.make(each, {
      baseUrl: "https://shop.test",
      fetch: (url, init) => seen.push(url, init.body) && fetch(url, init),
    })
    for (const [at, target] of Object.keys(each.endpoints).entries()) {
      const { declared, body } = await client.send(target, inputs[at])
      seen.push(declared, at < inputs.length ? body : await drain(body))
    }
    return seen
  }
  expect(await tried(module.api)).toEqual(await tried(api))
})
