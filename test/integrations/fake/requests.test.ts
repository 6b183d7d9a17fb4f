import { expect, it } from "@effect/vitest"
import { Redacted, Schema } from "effect"
import { Api, Endpoint } from "effect-request-service"
import { Fake } from "effect-request-service/fake"
import { Hono } from "hono"
import { z } from "zod"
import { Secret } from "#support/schemas.js"
import { Bytes, DateFromText, DateObject, oneOf, refined, within } from "#support/spelling.js"
import { failure } from "../../support/server.js"
import { faked } from "./client.js"

const saying = (text) => ({ response: z.object({ route: z.literal(text) }) })

it("finds an endpoint on any origin and under any prefix", async () => {
  const paths = [
    "/",
    "/user",
    "/user/emails",
    "/repos/{owner}/{repo}",
    "/repos/new/{repo}",
    "/{org}/teams",
    "/files/{+path}",
    "/files/{+path}/versions",
    "/user/{+rest}",
    "/find?kind=a",
    "/find?kind=b",
    "https://other.test/v2/abs",
  ]
  const fetch = Fake.fetch(Api.make(Object.fromEntries(paths.map((path) => [`GET ${path}`, saying(path)]))))
  const expected = {
    "/": "/",
    "/user/": "/user",
    "/user/emails": "/user/emails",
    "/repos/user/emails": "/repos/{owner}/{repo}",
    "/repos/new/lamp": "/repos/new/{repo}",
    "/acme/teams": "/{org}/teams",
    "/files/a/user": "/files/{+path}",
    "/files/": "/files/{+path}",
    "/files//versions": "/files/{+path}/versions",
    "/find?x=1&kind=b": "/find?kind=b",
    "/v2/abs": "https://other.test/v2/abs",
  }
  for (const prefix of ["", "http://a.test", "https://b.test:8443/api/v1"])
    for (const [path, route] of Object.entries(expected))
      expect(await (await fetch(prefix + path)).json(), prefix + path).toEqual({ route })
})

it("answers 404 and 405 for what the API lacks, and HEAD as GET", async () => {
  const { fetch } = faked({ "GET /things": saying("a"), "POST /things/:id/parts": {}, "GET /parts": {} })
  expect((await fetch("/nothing")).status).toBe(404)
  const refused = await fetch("/things/1/parts")
  expect([refused.status, refused.headers.get("allow")]).toEqual([405, "POST"])
  const head = await fetch(new URL("http://a.test/things"), { method: "head" })
  expect([head.status, head.headers.get("content-length"), await head.text()]).toEqual([200, "13", ""])
})

it("takes a Request, so that Hono can serve it, and heeds a signal", async () => {
  const { fetch } = faked({
    "POST /things": { body: z.object({ name: z.string() }), response: z.object({ name: z.string() }) },
  })
  const app = new Hono().all("*", (context) => fetch(context.req.raw))
  const reply = await app.request("/things", { method: "POST", body: `{"name":"Lamp"}` })
  expect(await reply.json()).toEqual({ name: "Lamp" })
  await expect(fetch("/things", { signal: AbortSignal.abort() })).rejects.toMatchObject({ name: "AbortError" })
})

it("a request that breaks its schema gets a 400 with the issues", async () => {
  const { fetch } = faked({
    "PUT /things/:id": {
      params: Schema.Struct({ id: Schema.Int }),
      query: Schema.Struct({ limit: within(Schema.NumberFromString, 1, 9) }),
      headers: Schema.Struct({ "X-Mode": oneOf("a") }),
      body: Schema.Struct({ tags: Schema.Array(refined(Schema.String, (tag) => tag !== "secret")) }),
    },
  })
  const put = (url, body, mode = "a") =>
    fetch(url, { method: "PUT", body, headers: { "content-type": "application/json", "x-mode": mode } })
  const placesIn = async (reply) => [
    reply.status,
    ...(await reply.json()).issues.map(({ part, path }) => [part, ...path].join(".")),
  ]
  expect((await put("/things/1?limit=2", `{"tags":[]}`)).status).toBe(204)
  const broken = await put("/things/x?limit=10", `{"tags":["a","secret"]}`, "b")
  expect(broken.statusText).toMatch(/^Bad Request: params\.id: /)
  expect(await placesIn(broken)).toEqual([400, "params.id", "query.limit", "headers.X-Mode", "body.tags.1"])
  for (const body of ["{", "", "[".repeat(100_000), "null"])
    expect(await placesIn(await put("/things/1?limit=2", body))).toEqual([400, "body"])
  expect(await placesIn(await put("/things/1", `{"tags":[]}`))).toEqual([400, "query.limit"])
})

const Numbers = Schema.Array(Schema.Int)
const Range = Schema.Struct({ from: Schema.Int, open: Schema.Boolean })
const range = { from: 1, open: true }

it.each([
  [undefined, Numbers, [1, 2]],
  [undefined, Numbers, [1]],
  [undefined, Numbers, []],
  [undefined, Schema.Struct({ ranges: Schema.Array(Range), ids: Numbers }), { ranges: [range, range], ids: [1, 2] }],
  [undefined, Schema.NullOr(Schema.Int), null],
  [undefined, Schema.String, "12"],
  [undefined, Endpoint.Int64, 2n ** 62n + 1n],
  [{ style: "form", explode: false }, Numbers, [1, 2]],
  [{ style: "form", explode: false }, Range, range],
  [{ style: "form" }, Range, range],
  [{ style: "pipeDelimited" }, Numbers, [1, 2]],
  [{ style: "spaceDelimited" }, Numbers, [1, 2]],
  [{ style: "deepObject" }, Numbers, [1, 2]],
  [{ style: "json" }, Range, range],
])("reads a field in the style %j as the client wrote it", async (style, schema, field) => {
  const [fields, styles] = [Schema.Struct({ field: schema }), style ? { field: style } : {}]
  const echo = (part, more) => ({ [part]: fields, styles: { [part]: styles }, response: fields, ...more })
  const { shop, body } = faked({
    "GET /query": echo("query"),
    "POST /form": echo("body", { encoding: "form" }),
    "POST /parts": echo("body", { encoding: "multipart" }),
  })
  expect((await shop.send("GET /query", { query: { field } })).status).toBe(200)
  for (const target of ["POST /form", "POST /parts"]) expect(await body(target, { body: { field } })).toEqual({ field })
})

it.each(["simple", "label", "matrix"].flatMap((style) => [true, false].map((explode) => ({ style, explode }))))(
  "reads a path in the style %j",
  async (style) => {
    const params = Schema.Struct({ ids: Numbers, range: Range })
    const { shop, fetch } = faked({
      "GET /a/{ids}/{range}/b": { params, styles: { params: { ids: style, range: style } } },
    })
    expect((await shop.send("GET /a/{ids}/{range}/b", { params: { ids: [1, 2], range } })).status).toBe(204)
    expect((await fetch("/a/.x/.y/b")).status).toBe(400)
  },
)

it("takes what a schema has converted on its way out, and what JSON lacks", async () => {
  const file = new File(["a"], "a.txt")
  const calls = [
    [
      { body: Schema.Struct({ at: DateObject, on: DateFromText, key: Secret, gone: Schema.UndefinedOr(Schema.Int) }) },
      { body: { at: new Date(0), on: new Date(0), key: Redacted.make("a"), gone: undefined } },
    ],
    [{ query: Schema.Struct({ at: DateObject }) }, { query: { at: new Date(0) } }],
    [
      { body: Schema.Struct({ file: Schema.instanceOf(Blob), bytes: Bytes, at: DateObject }), encoding: "multipart" },
      { body: { file, bytes: Uint8Array.of(255), at: new Date(0) } },
    ],
    [
      { body: z.object({ file: z.file().mime("image/png") }), encoding: "multipart" },
      { body: { file: new File([""], "a.png", { type: "image/png" }) } },
    ],
    [{ body: Bytes }, { body: Uint8Array.of(255) }],
    [{ encoding: "bytes" }, { body: new Blob(["{"]).stream() }],
    [{ body: Schema.String, encoding: "text" }, { body: "12" }],
    [
      { body: z.object({ at: z.date(), size: z.string().transform((text) => text.length) }) },
      { body: { at: new Date(0), size: "abc" } },
    ],
    [{ query: z.object({ page: z.int().default(1), all: z.stringbool() }) }, { query: { all: "yes" } }],
    [{ body: z.object({ name: z.string().refine(async (name) => name === "a") }) }, { body: { name: "a" } }],
  ]
  for (const [index, [endpoint, input]] of calls.entries()) {
    const { reply, error } = await faked({ "POST /a": endpoint }).shop.safeSend("POST /a", input)
    expect(error?.message ?? reply.status, `call ${index}`).toBe(204)
  }
})

it("tells endpoints with one path apart by their schemas, and by what the request accepts", async () => {
  const action = (name) => ({
    method: "POST",
    path: "/",
    headers: z.object({ "x-action": z.literal(name) }),
    ...saying(name),
  })
  const { body, fetch } = faked({ one: action("one"), two: action("two") })
  expect(await body("two", { headers: { "x-action": "two" } })).toEqual({ route: "two" })
  expect((await fetch("/", { method: "POST" })).status).toBe(400)

  const either = faked({ "GET /:file": { response: Bytes }, "GET /:page": saying("page") })
  expect(await either.body("GET /:page", { params: { page: "a" } })).toEqual({ route: "page" })
  expect(await either.body("GET /:file", { params: { file: "a" } })).toBeInstanceOf(Uint8Array)
})

it("a key such as __proto__ is only data", async () => {
  const { fetch, body } = faked({
    "PATCH /a/:id": { body: z.record(z.string(), z.unknown()), encoding: "form" },
    "GET /a/:id": { response: z.object({ id: z.string() }) },
  })
  const texts = [
    new URLSearchParams("__proto__[polluted]=1&constructor[prototype][polluted]=1"),
    `{"__proto__":{"polluted":1}}`,
  ]
  for (const text of texts) expect((await fetch("/a/1", { method: "PATCH", body: text })).status).toBe(204)
  expect([await body("GET /a/:id", { params: { id: "1" } }), {}.polluted]).toEqual([{ id: "1" }, undefined])
  expect(await failure(fetch("ftp://a.test/a/1"))).toBeInstanceOf(TypeError)
})

it("tells a prefix from a param at the start of a path", async () => {
  const params = z.object({ name: z.string(), type: z.literal(".json") })
  const { fetch } = faked({
    "GET /stats": saying("all"),
    "GET /{user}/stats": { params: z.object({ user: z.int() }), ...saying("user") },
    "GET /teams": saying("teams"),
    "GET /{org}/teams": saying("org"),
    "GET /pages/{name}{type}": { params, ...saying("page") },
  })
  const routes = ["/base/stats", "/base/7/stats", "/v2/teams", "/acme/teams", "/pages/a.b.json"].map(
    async (path) => (await (await fetch(path)).json()).route,
  )
  expect(await Promise.all(routes)).toEqual(["all", "user", "teams", "org", "page"])
})
