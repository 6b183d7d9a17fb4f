import { writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { expect, it } from "@effect/vitest"
import { generated, json, object, openApi, ref } from "../../support/generated.js"
import { compile } from "../../support/run.js"
import { answer, drain, failure, labelled } from "../../support/server.js"
import { promiseShop } from "../../support/shop.js"

const [string, integer] = [{ type: "string" }, { type: "integer" }]
const holding = (name, schema) => object({ [name]: schema }, { required: [name] })
const offering = (content) => ({ get: { responses: { 200: { content } } } })
const events = (itemSchema) => offering({ "text/event-stream": { itemSchema } })
const asJson = (contentSchema) => ({ ...string, contentMediaType: "application/json", contentSchema })
const event = (name, data) => ({ properties: { event: { const: name }, data } })

/** A client of the module, whose `call` gets the reply that it is given. */
const clientOf = async ({ api }) => {
  let next: unknown
  const { shop, server } = await promiseShop(
    (_, response) => (typeof next === "function" ? next(response) : next),
    {},
    api,
  )
  const call = (target, reply, ...rest) => {
    next = reply
    return shop.send(target, ...rest)
  }
  return { call, server }
}

/** Compiles the module with a program that has its `client`. */
const expectToCompile = async ({ file, source }, program) => {
  const main = join(dirname(file), "main.ts")
  const packageName = /"(effect-request-service[^"]*)"/.exec(source)[1]
  writeFileSync(
    main,
    `import { PromiseClient } from "${packageName}"
import { api } from "./api.js"
const client = PromiseClient.make(api, { baseUrl: "https://depot.invalid" })
${program}`,
  )
  expect(await compile(7, [main], { noUnusedLocals: true })).toMatchObject({ output: "" })
}

it("gives each success its own body, typed headers that never fail, and bodies that are not JSON", async () => {
  const headers = {
    "X-Left": { schema: integer },
    "X-Total": { $ref: "#/components/headers/Total" },
    "X-Share": { required: true, schema: { anyOf: [{ type: "number" }, { type: "null" }] } },
    "X-Cached": { schema: { type: "boolean" } },
    "X-Sizes": { schema: { type: "array", items: integer } },
    "X-Mixed": { schema: integer },
    "X-Lost": { $ref: "#/components/headers/Lost" },
    "X-Place": { schema: object({ row: integer }) },
    ETag: { required: true, schema: { ...string, pattern: "^W/" } },
  }
  const packed = { ...json(holding("label", string)), headers }
  const queued = {
    ...json(holding("job", string)),
    headers: { "x-left": { schema: integer }, "x-mixed": { schema: string } },
  }
  const paths = {
    "/crates": {
      post: { responses: { 200: packed, 201: {}, 202: queued, 204: {} } },
      head: { responses: { 200: packed } },
    },
    "/scan": offering({ "*/*": { schema: { ...string, format: "byte" } } }),
    "/photo": offering({ "*/*": { schema: { allOf: [ref("Bytes")] } } }),
    "/base64": offering({ "application/json": { schema: ref("Bytes") } }),
    "/stock": offering({
      "application/json": { schema: { type: "array", items: object({ label: string }) } },
      "text/csv": { schema: string },
    }),
  }
  const components = {
    schemas: { Bytes: { ...string, format: "byte" }, BigInt: { ...integer, format: "int64" } },
    headers: { Total: { schema: ref("BigInt") } },
  }
  const module = await generated(openApi(paths, {}, { components }))
  const { call } = await clientOf(module)
  const pack = (...reply) => call("POST /crates", answer(...reply))

  expect(await pack(202, { job: "j" })).toMatchObject({ declared: 202, body: { job: "j" } })
  expect(await failure(pack(202, { label: "a" }))).toMatchObject({ issues: [{ path: ["job"] }] })
  expect(await pack(201, { label: "a" })).toMatchObject({ declared: 201, body: { label: "a" } })
  expect(await pack(204)).toMatchObject({ declared: 204, body: undefined })
  expect(await pack(203, { job: "j" })).toMatchObject({ declared: undefined, body: { job: "j" } })
  expect(await pack(203)).toMatchObject({ declared: undefined, body: undefined })
  expect(await failure(pack(203, {}))).toMatchObject({ part: "response" })

  const parsed = async (sent) => (await pack(200, { label: "a" }, sent)).parsedHeaders
  const texts = { "X-Mixed": "1", "X-Place": "row,1", ETag: '"a"' }
  const numbers = { "x-left": "7", "X-TOTAL": "9007199254740993", "X-Share": "0.5", "X-Sizes": "1, 2" }
  expect(await parsed({ ...texts, ...numbers, "X-Cached": "True", "X-Lost": "1" })).toEqual({
    ...texts,
    "X-Left": 7,
    "X-Total": 9007199254740993n,
    "X-Share": 0.5,
    "X-Sizes": [1, 2],
    "X-Cached": true,
  })
  expect(await parsed({})).toEqual({})
  expect(
    await parsed({ "X-Left": "1.5", "X-Total": "", "X-Share": "0x1", "X-Sizes": "1,b", "X-Cached": "no" }),
  ).toEqual({})
  expect((await call("HEAD /crates", answer(200, "", { "X-Left": "3" }))).parsedHeaders).toEqual({ "X-Left": 3 })

  const bytes = Uint8Array.of(0xff, 0xd8, 0xff)
  expect((await call("GET /scan", labelled("application/octet-stream", bytes))).body).toEqual(bytes)
  expect((await call("GET /photo", labelled("image/jpeg", bytes))).body).toEqual(bytes)
  expect((await call("GET /base64", labelled("application/json", '"/9j/"'))).body).toBe("/9j/")

  const csv = ["GET /stock", labelled("text/csv", "label\na\n"), { headers: { accept: "text/csv" } }]
  expect((await call(...csv, { responseType: "text" })).body).toBe("label\na\n")
  expect(await failure(call(...csv))).toMatchObject({
    _tag: "MimeError",
    message: expect.stringContaining("responseType"),
  })

  expect(module.warnings).toEqual([
    expect.stringMatching(/X-Lost.*left out/),
    expect.stringMatching(/X-Place.*is given as text/),
  ])
  await expectToCompile(
    module,
    `const reply = await client.send("POST /crates")
export const job: string | undefined = reply.declared === 202 ? reply.body.job : undefined
// @ts-expect-error a 200 has no job
export const none = reply.declared === 200 && reply.body.job
export const left: number | undefined = reply.parsedHeaders["X-Left"]
// @ts-expect-error it may be missing
export const share: number = reply.parsedHeaders["X-Share"]
export const sizes: ReadonlyArray<number> | undefined = reply.parsedHeaders["X-Sizes"]
export const whole: typeof reply.body = api.endpoints["POST /crates"].response.Type
export const scan: Uint8Array = (await client.send("GET /scan")).body`,
  )
})

it("reads the headers of a Swagger 2.0 reply", async () => {
  const headers = { "X-Left": integer, "X-Sizes": { type: "array", items: integer } }
  const paths = { "/crates": { get: { responses: { 200: { $ref: "#/responses/Listed" } } } } }
  const { call } = await clientOf(await generated({ swagger: "2.0", paths, responses: { Listed: { headers } } }))
  const { parsedHeaders } = await call("GET /crates", answer(200, "", { "X-Left": "7", "X-Sizes": "1,2" }))
  expect(parsedHeaders).toEqual({ "X-Left": 7, "X-Sizes": [1, 2] })
})

it("reads itemSchema as a whole event, a line or a record", async () => {
  const paths = {
    "/content": events(object({ data: asJson(ref("Move")), event: string, id: string, retry: integer })),
    "/unnamed": events(object({ data: ref("Move"), id: string }, { required: ["data"] })),
    "/linked": events({ allOf: [ref("Event"), { properties: { data: ref("MoveText") } }] }),
    "/array": offering({
      "text/event-stream": { schema: { type: "array", items: object({ data: ref("MoveText") }) } },
    }),
    "/payload": events(ref("Move")),
    "/text": events(ref("Event")),
    "/named": events({
      ...ref("Event"),
      oneOf: [
        event("move", asJson(ref("Move"))),
        event("note"),
        { properties: { data: { const: "END" } }, "x-ms-sse-terminal-event": true },
      ],
    }),
    "/mixed": events({ oneOf: [object({ data: ref("MoveText") }), object({ data: string })] }),
    "/rows": offering({ "application/jsonl": { itemSchema: { type: "array", items: integer } } }),
    "/log": offering({ "application/json-seq": { itemSchema: ref("Move") } }),
    "/parts": offering({ "multipart/mixed": { itemSchema: ref("Move") } }),
  }
  const schemas = {
    Move: holding("crate", integer),
    MoveText: asJson(ref("Move")),
    Event: object({ data: string, event: string, id: string, retry: integer }, { required: ["data"] }),
  }
  const module = await generated(openApi(paths, schemas, { openapi: "3.2.0" }))
  const { call, server } = await clientOf(module)
  const read = async (path, text, type = "text/event-stream") =>
    drain((await call(`GET ${path}`, labelled(type, text))).body)

  const refused = { _tag: "ValidationError", issues: [{ path: ["crate"] }] }
  for (const path of ["/content", "/unnamed", "/linked", "/array", "/payload"])
    expect(await read(path, 'data: {"crate":1}\n\ndata: {}\n\n'), path).toMatchObject([{ data: { crate: 1 } }, refused])
  for (const path of ["/text", "/mixed"]) expect(await read(path, "data: {}\n\n"), path).toMatchObject([{ data: "{}" }])
  const named = 'event: move\ndata: {"crate":1}\n\nevent: note\ndata: hello\n\ndata: END\n\nevent: note\ndata: late\n\n'
  expect(await read("/named", named)).toMatchObject([
    { event: "move", data: { crate: 1 } },
    { event: "note", data: "hello" },
  ])
  expect(await read("/rows", "[1,2]\n[3]\n", "application/jsonl")).toEqual([[1, 2], [3]])
  expect(await read("/log", '\x1e{"crate":1}\n\x1e{}\n', "application/json-seq")).toMatchObject([{ crate: 1 }, refused])
  expect(server.requests.at(-1).headers.accept).toMatch(/^application\/json-seq,/)

  const stillOpen = (response) =>
    void response.setHeader("content-type", "application/json-seq").write('\x1e{\n"crate":2\n}\n')
  const items = (await call("GET /log", stillOpen)).body[Symbol.asyncIterator]()
  expect((await items.next()).value).toEqual({ crate: 2 })
  await items.return()

  expect(module.warnings).toEqual([
    expect.stringMatching(/mixed.*the data of both is given as text/),
    expect.stringContaining("multipart/mixed cannot be read item by item"),
  ])
  await expectToCompile(
    module,
    `export const crates: Array<number> = []
for await (const { data } of (await client.send("GET /content")).body) crates.push(data.crate)
for await (const { crate } of (await client.send("GET /log")).body) crates.push(crate)
for await (const each of (await client.send("GET /named")).body)
  crates.push(each.event === "move" ? each.data.crate : each.data.length)`,
  )
})
