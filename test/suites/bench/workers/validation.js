import assert from "node:assert/strict"
import { execFileSync } from "node:child_process"
import { mkdirSync, readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import * as Schema from "effect/Schema"
import { Api, PromiseClient, Transport } from "effect-request-service"
import { JsonSchema } from "effect-request-service/json-schema"
import { transformSync } from "esbuild"
import { z } from "zod"
import manifest from "../../../../package.json" with { type: "json" }
import { serveJobs } from "../measure.js"

if (process.argv[3] === "compiled") await import("effect/schema/SchemaJITCompiler/enable")

const STATES = ["open", "closed", "merged"]
const records = Array.from({ length: 7000 }, (_, index) => ({
  id: 100_000 + index,
  title: `Record number ${index}`,
  state: STATES[index % 3],
  score: index / 8,
  locked: index % 2 === 0,
  closedBy: index % 3 === 0 ? null : "ada",
  ...(index % 2 === 0 && { note: "See above" }),
  tags: ["home", "light"],
}))
const bytes = Buffer.from(JSON.stringify(records))

const document = {
  type: "array",
  items: {
    type: "object",
    required: ["id", "title", "state", "score", "locked", "closedBy", "tags"],
    properties: {
      id: { type: "integer", minimum: 1 },
      title: { type: "string", minLength: 1 },
      state: { enum: STATES },
      score: { type: "number" },
      locked: { type: "boolean" },
      closedBy: { type: ["string", "null"] },
      note: { type: "string" },
      tags: { type: "array", items: { type: "string" } },
    },
  },
}

const generate = async () => {
  const root = join(import.meta.dirname, "../../../..")
  const [source, typed, plain] = ["api.json", "api.ts", "api.js"].map((name) => join(root, ".scratch/validation", name))
  const responses = { 200: { content: { "application/json": { schema: document } } } }
  mkdirSync(join(source, ".."), { recursive: true })
  writeFileSync(source, JSON.stringify({ openapi: "3.1.0", paths: { "/": { get: { responses } } } }))
  execFileSync(process.execPath, [join(root, "dist/openapi/command.js"), "generate", source, "--out", typed])
  writeFileSync(plain, transformSync(readFileSync(typed, "utf8"), { loader: "ts" }).code)
  return (await import(plain)).api
}

const through = (api) => {
  const httpClient = Transport.fromHandler(() => ({
    status: 200,
    headers: { "content-type": "application/json" },
    body: bytes,
  }))
  const client = PromiseClient.make(api, { baseUrl: "http://memory.test", httpClient })
  return async () => (await client.send("GET /")).body
}

const isEffect4 = manifest.name.endsWith("-v4")

/** In the order in which the reply has them. */
const FIELDS = {
  id: isEffect4 ? Schema.Int.check(Schema.isGreaterThanOrEqualTo(1)) : Schema.Int.pipe(Schema.greaterThanOrEqualTo(1)),
  title: Schema.NonEmptyString,
  state: isEffect4 ? Schema.Literals(STATES) : Schema.Literal(...STATES),
  score: Schema.Number,
  locked: Schema.Boolean,
  closedBy: Schema.NullOr(Schema.String),
  note: Schema.optional(Schema.String),
  tags: Schema.Array(Schema.String),
}

const throughStruct = (fields) => through(Api.make({ "GET /": { response: Schema.Array(Schema.Struct(fields)) } }))

const CHECKS = {
  "JSON.parse and Zod alone": () => {
    const list = z.array(
      z.object({
        id: z.number().int().min(1),
        title: z.string().min(1),
        state: z.enum(STATES),
        score: z.number(),
        locked: z.boolean(),
        closedBy: z.string().nullable(),
        note: z.string().optional(),
        tags: z.array(z.string()),
      }),
    )
    return () => list.parse(JSON.parse(new TextDecoder().decode(bytes)))
  },
  "Effect schema": () => throughStruct(FIELDS),
  "Effect schema, in another order": () => throughStruct(Object.fromEntries(Object.entries(FIELDS).reverse())),
  "Generated schema": async () => through(await generate()),
  "JSON Schema": () => through(Api.make({ "GET /": { response: JsonSchema.make(document) } })),
}

const call = await CHECKS[process.argv[2]]()
assert.deepEqual(await call(), records)

/** Milliseconds of CPU a call, on all threads. */
const measure = async ({ calls }) => {
  const before = process.cpuUsage()
  for (let done = 0; done < calls; done++) await call()
  const { user, system } = process.cpuUsage(before)
  return (user + system) / calls / 1000
}

await measure({ calls: 100 })
serveJobs(measure, records.length)
