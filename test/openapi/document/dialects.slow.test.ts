/** How documents in the wild say things. */
import { Readable } from "node:stream"
import { expect, it } from "@effect/vitest"
import { Schema } from "effect"
import { folderWith, generated, json, object, openApi, ref, replying } from "../../support/generated.js"
import { compile } from "../../support/run.js"
import { failure, labelled } from "../../support/server.js"
import { promiseShop } from "../../support/shop.js"

const [string, integer, int64] = [{ type: "string" }, { type: "integer" }, { type: "integer", format: "int64" }]
const listOf = (items) => ({ type: "array", items })
const inPath = (name, schema, rest) => ({ name, in: "path", required: true, schema, ...rest })
const posting = (content, rest) => ({ post: { requestBody: { required: true, content }, ...rest } })
const extending = (name, properties, rest) => ({ allOf: [ref(name), object(properties)], ...rest })

/** Compiles a program against a generated module, which it imports as `api`. */
const compiles = async ({ file }, program) => {
  const folder = folderWith({
    "use.ts": `import * as api from ${JSON.stringify(file.replace(/ts$/, "js"))}\n${program}`,
  })
  expect(await compile(7, [`${folder}/use.ts`])).toMatchObject({ output: "" })
}

it("reads unions, discriminators and loose types as servers mean them", async () => {
  const user = object({ login: string, view: string }, { required: ["login"] })
  const tagged = (discriminator, required = ["k"]) => object({ k: string }, { required, discriminator })
  const mapping = { car: "#/components/schemas/Car", van: "Van", racer: "Racer" }
  const module = await generated(
    openApi(
      { "/": replying(ref("Vehicle")) },
      {
        Own: user,
        Other: user,
        User: {
          oneOf: [ref("Own"), ref("Other")],
          discriminator: { propertyName: "view", mapping: { own: "Own", other: "Other" } },
        },
        Port: { ...string, format: "int-or-string" },
        Extended: { "x-kubernetes-int-or-string": true },
        Loose: { items: { anyOf: [object({ id: string }), { type: "null" }] } },
        Vehicle: tagged({ propertyName: "k", mapping }),
        Car: extending("Vehicle", { doors: integer, tows: ref("Vehicle") }),
        Racer: extending("Car", { speed: integer }),
        Van: extending("Vehicle", { load: integer }),
        Animal: tagged({ propertyName: "k" }),
        Cat: extending("Animal", { lives: integer }),
        Disk: tagged("k", []),
        Ssd: extending("Disk", { size: integer }, { "x-ms-discriminator-value": "ssd" }),
        Maybe: { anyOf: [string, { nullable: true }] },
        Limited: { maxLength: 3 },
      },
    ),
  )
  const cases = {
    User: [[{ login: "a" }, { login: "a", view: "other" }], [{ login: "a", view: "else" }]],
    Port: [
      [8080, "http"],
      [true, 1.5],
    ],
    Extended: [[8080, "http"], [{}]],
    Loose: [[{ id: 1 }, "a", null, [{ id: "a" }]], [[{ id: 1 }]]],
    Vehicle: [
      [
        { k: "car", doors: 4, tows: { k: "van" } },
        { k: "racer", speed: 1 },
      ],
      [{ k: "car", doors: "four" }, { k: "car", tows: { k: "van", load: "" } }, { k: "boat" }, {}],
    ],
    Car: [[{ k: "car" }, { k: "racer" }], [{ k: "van" }]],
    // With no mapping, the server's own word for a child is not known.
    Animal: [
      [{ k: "Cat", lives: 9 }, { k: "cat" }],
      [{ k: "Cat", lives: "nine" }, {}],
    ],
    Disk: [
      [{ k: "ssd", size: 1 }, {}],
      [{ k: "ssd", size: "" }, { k: "tape" }],
    ],
    Maybe: [["a", null], [1]],
  }
  for (const [name, [allowed, refused]] of Object.entries(cases)) {
    expect(
      allowed.map((value) => Schema.decodeUnknownSync(module[name])(value)),
      name,
    ).toEqual(allowed)
    expect(refused.filter(Schema.is(module[name])), name).toEqual([])
  }
  expect(module.warnings).toEqual([
    expect.stringMatching(/Loose.*items but no type/),
    expect.stringMatching(/Limited.*limits are not checked/),
  ])
  await compiles(
    module,
    `export const tag: api.Van["k"] = "van"
    // @ts-expect-error
    export const wrong: api.Van["k"] = "car"
    export const load = (vehicle: api.Vehicle): number | undefined => (vehicle.k === "van" ? vehicle.load : undefined)
    export const ports: Array<api.Port> = [80, "http"]`,
  )
})

it("takes back every integer that it gives, and a number wherever it takes a bigint", async () => {
  const module = await generated(
    openApi(
      {
        "/run": replying(ref("Run")),
        "/runs/{id}": posting(json(object({ run: ref("Run"), ids: listOf({ ...integer, minimum: 1 }) })).content, {
          parameters: [inPath("id", integer)],
        }),
      },
      { Run: object({ id: int64 }, { required: ["id"] }) },
    ),
  )
  const { server, shop } = await promiseShop(() => ({ id: 5 }), {}, module.api)
  const { body: run } = await shop.send("GET /run")
  const send = (id, body) => shop.send("POST /runs/{id}", { params: { id }, body })
  await send(run.id, { run, ids: [run.id, 2n ** 60n] })
  await send(5, { run: { id: 2 } })
  expect(server.requests.slice(1).map(({ url, text }) => `${url} ${text}`)).toEqual([
    '/runs/5 {"run":{"id":5},"ids":[5,1152921504606846976]}',
    '/runs/5 {"run":{"id":2}}',
  ])
  for (const body of [{ run: { id: 2 ** 60 } }, { run: { id: 1.5 } }, { ids: [0n] }])
    expect(await failure(send(5, body))).toMatchObject({ part: "body" })
  await compiles(
    module,
    `import { PromiseClient } from "effect-request-service"
    const client = PromiseClient.make(api.api)
    const { body: run } = await client.send("GET /run")
    export const exact: bigint = run.id
    await client.send("POST /runs/{id}", { params: { id: run.id }, body: { run, ids: [run.id, 1] } })
    await client.send("POST /runs/{id}", { params: { id: 1 }, body: { run: { id: 2 } } })`,
  )
})

it("writes bodies and paths as their servers read them", async () => {
  const deep = { style: "deepObject", explode: true }
  const asJson = { contentType: "application/json" }
  const any = { schema: { type: "object" } }
  const { api, warnings } = await generated(
    openApi(
      {
        "/form": posting({
          "application/x-www-form-urlencoded": {
            encoding: { kinds: deep, rows: deep },
            schema: object({ kinds: listOf(string), rows: listOf(object({ tags: listOf(string) })) }),
          },
        }),
        "/parts": posting({
          "multipart/form-data": {
            encoding: { rows: asJson, note: asJson },
            schema: object({ note: string, rows: listOf({}) }),
          },
        }),
        "/patch": posting({ "application/json-patch+json": any, "application/merge-patch+json": any }),
        "/build": posting(
          { "application/octet-stream": { schema: { ...string, format: "binary" } } },
          { parameters: [{ name: "Content-type", in: "header", schema: { ...string, enum: ["application/x-tar"] } }] },
        ),
        "/files/{path}": { get: { parameters: [inPath("path", string, { "x-multi-segment": true })] } },
        "/v1/{name=shelves/*}:lock": { get: { parameters: [inPath("name", string)] } },
        "/v2/{name}": { get: { parameters: [inPath("name", { ...string, pattern: "shelves/[^/]+" })] } },
        "/v3/{+name}": { get: { parameters: [inPath("name", string)], servers: [{ url: "https://a.example/" }] } },
      },
      {},
      { servers: [{ url: "//a.example" }] },
    ),
  )
  expect(warnings).toEqual([])
  const { server, shop } = await promiseShop(undefined, {}, api)
  const sent = async (target, input) => (await shop.send(target, input)) && server.requests.at(-1)

  const form = await sent("POST /form", { body: { kinds: ["a", "b"], rows: [{ tags: ["t"] }] } })
  expect(decodeURIComponent(form.text)).toBe("kinds[0]=a&kinds[1]=b&rows[0][tags][0]=t")
  const { text } = await sent("POST /parts", { body: { note: "n", rows: [{ a: 1 }, { a: 2 }] } })
  expect(text).toContain('name="note"\r\nContent-Type: application/json\r\n\r\n"n"')
  expect(text).toContain('name="rows"\r\nContent-Type: application/json\r\n\r\n[{"a":1},{"a":2}]')

  const typeOf = async (target, input) => (await sent(target, input)).headers["content-type"]
  const headers = { "content-type": "application/json-patch+json" }
  expect(await typeOf("POST /patch", { body: { a: 1 } })).toBe("application/merge-patch+json")
  expect(await typeOf("POST /patch", { body: [{ op: "remove", path: "/a" }], headers })).toBe(headers["content-type"])
  expect(await typeOf("POST /build", { body: Uint8Array.of(1) })).toBe("application/x-tar")

  const urlOf = async (target, params) => (await sent(target, { params })).url
  expect(await urlOf("GET /files/{path}", { path: "src/a b.ts" })).toBe("/files/src/a%20b.ts")
  expect(await urlOf("GET /files/{path}", { path: "" })).toBe("/files/")
  expect(await urlOf("GET /v1/{name=shelves/*}:lock", { name: "shelves/1" })).toBe("/v1/shelves/1:lock")
  expect(await urlOf("GET /v2/{name}", { name: "shelves/1" })).toBe("/v2/shelves/1")
  expect(await urlOf("GET /v3/{+name}", { name: "shelves/1" })).toBe("/v3/shelves/1")
})

it("offers a stream for what grpc-gateway and Kubernetes label as plain JSON", async () => {
  const tick = object({ result: object({ n: integer }) })
  const watch = { "application/json": { schema: object({}) }, "application/json;stream=watch": { schema: object({}) } }
  const { streamingApi } = await generated(
    openApi(
      {
        "/ticks": {
          get: { responses: { 200: { description: "A successful response.(streaming responses)", ...json(tick) } } },
        },
        "/pods": { get: { responses: { 200: { content: watch } } } },
        "/plain": replying(tick),
      },
      { "meta.v1.WatchEvent": object({ type: string }, { required: ["type"] }) },
    ),
  )
  expect(Object.keys(streamingApi.endpoints)).toEqual(["GET /ticks", "GET /pods"])
  const lines = '{"type":"ADDED","result":{"n":1}}\n{"result":{"n":2}}\n'
  const { shop } = await promiseShop(() => labelled("application/json", lines), {}, streamingApi)
  const items = async (target) => Readable.from((await shop.send(target)).body).toArray()
  expect(await items("GET /ticks")).toMatchObject([{ result: { n: 1 } }, { result: { n: 2 } }])
  expect(await failure(items("GET /pods"))).toMatchObject({ issues: [{ path: ["type"] }] })
})

it("names a schema for its operation, keeps its former name, and gives each kind of warning once", async () => {
  const cookie = { parameters: [{ name: "sid", in: "cookie" }] }
  const operation = (operationId) =>
    `{ operationId: ${operationId}, requestBody: { content: { application/json: { schema: { properties: { size: { type: string } } } } } } }`
  const module = await generated(
    openApi({
      "/a": { post: { $ref: "a.yaml" } },
      "/b": { post: { $ref: "b.yaml" } },
      "/c": {
        get: {
          operationId: "getSize",
          responses: { 200: json(object({ size: object({ slug: string }) })) },
          ...cookie,
        },
      },
      "/d": replying({ $ref: "#/paths/~1c/get/responses/200/content/application~1json/schema/properties/size" }),
      ...Object.fromEntries(Array.from("efgh", (name) => [`/${name}`, { get: cookie }])),
    }),
    { files: { "a.yaml": operation("createDroplet"), "b.yaml": operation("resizeDroplet") } },
  )
  expect(
    Object.keys(module)
      .filter((name) => /^[A-Z]/.test(name))
      .sort(),
  ).toEqual([
    "CreateDropletBody",
    "GetSizeResponse",
    "GetSizeResponseSize",
    "PathsGetResponses200Size",
    "RequestBody",
    "ResizeDropletBody",
  ])
  expect(module.PathsGetResponses200Size).toBe(module.GetSizeResponseSize)
  expect(module.warnings).toEqual([expect.stringMatching(/~1c.*"cookie".* \(5 times: also .*~1e.*~1f.*, …\)$/)])
})

it("builds only the schemas that a call reaches, and leaves unused ones out with --only-used", async () => {
  // Built eagerly, these would take Effect 2⁴⁰ steps.
  const ladder = Array.from({ length: 40 }, (_, n) => [
    `L${n + 1}`,
    object({ a: ref(`L${n}`), b: listOf(ref(`L${n}`)) }),
  ])
  const schemas = {
    L0: object({ id: { ...string, maxLength: 5 }, top: ref("L40") }),
    ...Object.fromEntries(ladder),
    Unused: string,
  }
  const module = await generated(
    openApi({ "/": { put: { requestBody: json(ref("L40")), responses: { 200: json(ref("L40")) } } } }, schemas),
    {
      flags: ["--only-used"],
    },
  )
  const { shop } = await promiseShop(({ text }) => JSON.parse(text), {}, module.api)
  expect((await shop.send("PUT /", { body: { a: { b: [{}] } } })).body).toEqual({ a: { b: [{}] } })
  expect(await failure(shop.send("PUT /", { body: { a: { b: [1] } } }))).toMatchObject({
    issues: [{ path: ["a", "b", 0] }],
  })
  expect(["L0" in module, "Unused" in module]).toEqual([true, false])
})

it("sends a query parameter of plain text or of any type without the quotes of JSON", async () => {
  const under = (type, schema = string, place = "query") => ({ name: "q", in: place, content: { [type]: { schema } } })
  const nullable = { type: ["string", "null"] }
  const cases = [
    [under("text/plain"), "a", "q=a"],
    [under("*/*"), "a", "q=a"],
    [under("text/*", ref("Text")), "a", "q=a"],
    [under("*/*", nullable), "a", "q=a"],
    [under("*/*", nullable, "querystring"), "a", "a"],
    [under("*/*", listOf(string)), ["a"], "q=%5B%22a%22%5D"],
    [under("application/json"), "a", "q=%22a%22"],
    [under("application/*+json"), "a", "q=%22a%22"],
  ]
  const paths = Object.fromEntries(cases.map(([parameter], at) => [`/${at}`, { get: { parameters: [parameter] } }]))
  const { api, warnings } = await generated(openApi(paths, { Text: string }))
  const { server, shop } = await promiseShop(undefined, {}, api)
  for (const [at, [, q]] of cases.entries()) await shop.send(`GET /${at}`, { query: { q } })
  expect(server.requests.map(({ url }) => url)).toEqual(cases.map(([, , query], at) => `/${at}?${query}`))
  expect(warnings).toEqual([])
})

it.each(["3.1.0", "2.0"])(
  "sends and reads an octet stream as bytes, however version %s describes them",
  async (version) => {
    const [OCTETS, isSwagger] = ["application/octet-stream", version === "2.0"]
    const link = (name) => (isSwagger ? { $ref: `#/definitions/${name}` } : ref(name))
    const schemas = { Byte: { ...integer, format: "uint8" }, Bytes: listOf(link("Byte")) }
    const ways = [
      listOf(integer),
      { allOf: [link("Bytes")], nullable: true },
      listOf({ ...string, format: "byte" }),
      { ...string, format: "binary", nullable: true },
    ]
    const echo = (schema) =>
      isSwagger
        ? { post: { parameters: [{ name: "body", in: "body", schema }], responses: { 200: { schema } } } }
        : posting({ [OCTETS]: { schema } }, { responses: { 200: { content: { [OCTETS]: { schema } } } } })
    const paths = Object.fromEntries([...ways, object({ id: integer })].map((schema, at) => [`/${at}`, echo(schema)]))
    const { api, warnings } = await generated(
      isSwagger
        ? { swagger: version, consumes: [OCTETS], produces: [OCTETS], paths, definitions: schemas }
        : openApi(paths, schemas),
    )
    const { shop } = await promiseShop(({ bytes, headers }) => labelled(headers["content-type"], bytes), {}, api)
    const body = Uint8Array.of(0xff, 0xd8, 0)
    for (const at of ways.keys()) expect((await shop.send(`POST /${at}`, { body })).body).toEqual(body)
    expect([(await shop.send("POST /4", { body: { id: 1 } })).body, warnings]).toEqual([{ id: 1 }, []])
  },
)

it("offers a server for each scheme of a Swagger 2.0 document", async () => {
  const { servers } = await generated({ swagger: "2.0", host: "depot.example", schemes: ["http", "https"], paths: {} })
  expect(servers).toEqual(["http://depot.example", "https://depot.example"])
})
