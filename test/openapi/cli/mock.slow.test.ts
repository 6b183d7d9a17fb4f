import { once } from "node:events"
import { connect } from "node:net"
import { join } from "node:path"
import { expect, it } from "@effect/vitest"
import { PromiseClient } from "effect-request-service"
import { Fake } from "effect-request-service/fake"
import { toOpenApi } from "effect-request-service/openapi"
import {
  command,
  compileBeside,
  folderWith,
  generated,
  json,
  object,
  openApi,
  ref,
  whole,
} from "../../support/generated.js"
import { startMock } from "../../support/mock.js"

const Pet = whole({
  id: { type: "integer", format: "int64", readOnly: true },
  name: { type: "string", maxLength: 9, example: "Rex */`" },
  legs: { type: "integer", default: 4 },
  mood: { type: "string", enum: ["calm", "wild"] },
  chip: { type: "string", format: "uuid", example: "not one" },
  seen: { type: "string", format: "date-time" },
  tricks: { type: "array", uniqueItems: true, items: { type: "string", example: "sit" } },
  vet: ref("Vet"),
})
const Vet = object(
  { name: { type: "string" }, ["__proto__"]: { type: "string" } },
  { examples: [{ name: "Paws" }, { $ref: "#/components/examples/Gone" }] },
)
const id = { name: "id", in: "path", required: true, schema: { type: "integer" } }
const gone = {
  content: {
    "application/json": {
      schema: whole({ why: { type: "string" } }),
      examples: { a: { $ref: "#/components/examples/Gone" } },
    },
  },
}

const document = openApi(
  {
    "/pets": {
      get: { responses: { 200: json({ type: "array", items: ref("Pet") }) } },
      post: { requestBody: json(object({ name: Pet.properties.name })), responses: { 202: json(ref("Pet")) } },
    },
    "/pets/{id}": {
      parameters: [id],
      get: {
        responses: {
          200: {
            ...json(ref("Pet")),
            headers: { "X-Age": { schema: { type: "integer" } }, "X-Tame": { schema: { type: "boolean" } } },
          },
          404: gone,
        },
      },
      delete: { responses: { 200: { description: "Gone" } } },
    },
    "/photo": {
      get: { responses: { 200: { content: { "image/png": {} } } } },
      put: { requestBody: { content: { "image/png": {} } }, responses: { 204: {} } },
    },
  },
  {},
  { components: { schemas: { Pet, Vet }, examples: { Gone: { value: { why: "Ran away" } } } } },
)

const fileOf = (content) => join(folderWith({ "api.json": content }), "api.json")

it.each([[[]], [["--sdk", "Pets"]]])(
  "--examples keeps examples, defaults and formats for fakes, beside %j",
  async (flags) => {
    const [bare, { api, file, warnings }] = [
      await generated(document, { flags }),
      await generated(document, { flags: [...flags, "--examples"] }),
    ]
    expect([bare.source.includes("Rex"), warnings]).toEqual([false, []])
    expect((await compileBeside(file, `export * from "./api.js"`)).output).toBe("")

    const pets = PromiseClient.make(api, { baseUrl: "https://pets.test", fetch: Fake.fetch(api) })
    const { body, parsedHeaders } = await pets.send("GET /pets/{id}", { params: { id: 1 } })
    expect(body).toMatchObject({
      name: "Rex */`",
      legs: 4,
      mood: expect.stringMatching(/^(calm|wild)$/),
      chip: expect.stringMatching(/^[\da-f-]{36}$/),
      tricks: ["sit"],
      vet: { name: "Paws" },
    })
    expect([new Date(body.seen).getUTCFullYear(), parsedHeaders]).toEqual([
      2025,
      { "X-Age": expect.any(Number), "X-Tame": true },
    ])
    const { error } = await pets.safeSend("GET /pets/{id}", { params: { id: 1 }, headers: { prefer: "code=404" } })
    expect(error.body).toEqual({ why: "Ran away" })

    const losses = []
    const { components } = toOpenApi(api, { onWarning: (warning) => losses.push(warning) })
    expect([components.schemas.Pet.properties.legs, losses]).toEqual([{ type: "integer", default: 4 }, []])
    // With no annotation, a fake fits too.
    const plain = PromiseClient.make(bare.api, { baseUrl: "https://pets.test", fetch: Fake.fetch(bare.api) })
    expect((await plain.send("GET /pets")).body).toHaveLength(5)
  },
)

it("mock serves a document on loopback, with its statuses, its examples and a memory", async () => {
  const url = await startMock(fileOf(document))
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/)
  const pets = PromiseClient.make((await generated(document)).api, { baseUrl: `${url}/v1` })
  const { status, body } = await pets.send("POST /pets", { body: { name: "Tom" } })
  const params = { id: body.id }
  expect([status, (await pets.send("GET /pets")).body[0], body.name]).toEqual([202, body, "Tom"])
  expect((await pets.send("DELETE /pets/{id}", { params })).status).toBe(200)
  expect((await pets.safeSend("GET /pets/{id}", { params })).error.body).toEqual({ why: "Ran away" })
  expect((await fetch(`${url}/photo`)).headers.get("content-type")).toBe("image/png")
  const refused = await fetch(`${url}/pets`, { method: "POST", body: `{"name":"Bartholomew"}` })
  expect([refused.status, (await refused.json()).issues[0].path]).toEqual([400, ["name"]])

  const other = await startMock(fileOf(document), "--seed", "2", "--host", "127.0.0.2")
  expect(other).toMatch(/^http:\/\/127\.0\.0\.2:/)
  const chipAt = async (base) => (await (await fetch(`${base}/pets/1`)).json()).chip
  expect(await chipAt(other)).not.toBe(await chipAt(url))
})

it("mock reads the examples of Swagger 2.0", async () => {
  const responses = {
    200: { schema: object({ name: { type: "string" } }), examples: { "application/json": { name: "Rex" } } },
  }
  const url = await startMock(fileOf({ swagger: "2.0", info: {}, paths: { "/pet": { get: { responses } } } }))
  expect(await (await fetch(`${url}/pet`)).json()).toEqual({ name: "Rex" })
})

it("mock allows any page, bounds a request, and outlives bad ones", async () => {
  const url = await startMock(fileOf(document))
  const headers = {
    origin: "http://app.test",
    "access-control-request-method": "DELETE",
    "access-control-request-headers": "authorization",
  }
  const preflight = await fetch(`${url}/pets/1`, { method: "OPTIONS", headers })
  const allowed = ["origin", "methods", "headers", "credentials"].map((name) =>
    preflight.headers.get(`access-control-allow-${name}`),
  )
  expect([preflight.status, ...allowed]).toEqual([204, "http://app.test", "DELETE", "authorization", "true"])
  expect((await fetch(`${url}/pets/1`)).headers.get("access-control-expose-headers")).toContain("x-age")

  const put = async (size) => (await fetch(`${url}/photo`, { method: "PUT", body: new Uint8Array(size) })).status
  const statuses = []
  // More in all than it holds at once.
  for (const size of [...Array(9).fill(2 ** 23), 2 ** 23 + 1, 2 ** 25]) statuses.push(await put(size))
  expect(statuses).toEqual([...Array(9).fill(204), 413, 413])

  const raw = async (text) => {
    const socket = connect(new URL(url).port, "127.0.0.1")
    socket.write(text)
    const [reply] = await once(socket, "data")
    socket.destroy()
    return `${reply}`.split(" ")[1]
  }
  const lines = [
    "GET /pets HTTP/1.1\r\nHost: a b",
    "OPTIONS * HTTP/1.1\r\nHost: a",
    "GET /pets/%ff HTTP/1.1\r\nHost: a",
    "TRACE /pets HTTP/1.1\r\nHost: a",
  ]
  expect(await Promise.all(lines.map((line) => raw(`${line}\r\n\r\n`)))).toEqual(["400", "400", "400", "405"])
  expect(await raw("PUT /photo HTTP/1.1\r\nHost: a\r\nExpect: 100-continue\r\nContent-Length: 9\r\n\r\nab")).toBe("100")
  expect(await put(1)).toBe(204)

  const taken = await command(["mock", fileOf(document), "--port", new URL(url).port])
  expect([taken.code, taken.stderr]).toEqual([1, expect.stringMatching(/^error: .*EADDRINUSE/)])
})

it("mock refuses a body while it holds too many others, and takes it once they are gone", async () => {
  const url = await startMock(fileOf(document))
  const put = async () => (await fetch(`${url}/photo`, { method: "PUT", body: new Uint8Array(2 ** 23) })).status
  const stalled = Array.from({ length: 9 }, () => connect(new URL(url).port, "127.0.0.1").on("error", () => {}))
  for (const socket of stalled) {
    socket.write(`PUT /photo HTTP/1.1\r\nHost: a\r\nContent-Length: ${2 ** 23}\r\n\r\n`)
    socket.write(new Uint8Array(2 ** 23 - 1))
  }
  const [refusal] = await Promise.race(stalled.map((socket) => once(socket, "data")))
  expect(`${refusal}`).toMatch(/^HTTP\/1.1 503 /)
  for (const socket of stalled) socket.destroy()
  await expect.poll(put, { timeout: 120_000 }).toBe(204)
})

it.each([
  [["mock"], "mock takes one document"],
  [["mock", "a.json", "--port", "70000"], "--port must be"],
  [["mock", "a.json", "--host", ""], "--host must be"],
  [["mock", "a.json", "--seed", "x"], "--seed must be"],
  [["mock", "a.json", "--sdk", "A"], "--sdk is an option of generate"],
  [["mock", "a.json", "--out", "a"], "takes no --out"],
  [["generate", "a.json", "--port", "1"], "--port is an option of mock"],
])("%j is a wrong command", async (args, message) => {
  expect(await command(args)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) })
})
