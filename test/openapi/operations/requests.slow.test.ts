import { writeFileSync } from "node:fs"
import { expect, it } from "@effect/vitest"
import { NodeTransport } from "effect-request-service/node"
import { generated, json, object, openApi, ref } from "../../support/generated.js"
import { compile } from "../../support/run.js"
import { failure } from "../../support/server.js"
import { promiseShop } from "../../support/shop.js"

const [JSON_TYPE, FORM, MULTIPART] = ["application/json", "application/x-www-form-urlencoded", "multipart/form-data"]
const string = { type: "string" }
const binary = { type: "string", format: "binary" }
const listOf = (items) => ({ type: "array", items })
const post = (content) => ({ post: { requestBody: { required: true, content } } })
const get = (...parameters) => ({ get: { parameters } })
const inQuery = (name, required = false) => ({ name, in: "query", required, schema: string })
const querystring = (type, media) => get({ name: "filter", in: "querystring", content: { [type]: media } })
const label = object({ label: string }, { required: ["label"] })
const tagged = object({ text: string, tags: listOf(string) })

const $self = "https://depot.example/api/openapi"
const paths = {
  "/crates": post({ [JSON_TYPE]: { schema: ref("Crate") }, [MULTIPART]: { schema: ref("Crate") } }),
  "/scans": post({
    "application/vnd.scan+json": { schema: object({ url: string }, { required: ["url"] }) },
    [MULTIPART]: { schema: object({ scan: { contentMediaType: "image/tiff" } }, { required: ["scan"] }) },
  }),
  "/sheets": post({
    [MULTIPART]: { schema: { allOf: [ref("Sheets")] }, encoding: { page: { contentType: "text/html" } } },
  }),
  "/sheets-or-json": post({ [JSON_TYPE]: { schema: ref("Sheets") }, [MULTIPART]: { schema: ref("Sheets") } }),
  "/sheets-as-json": post({ [JSON_TYPE]: { schema: ref("Sheets") } }),
  "/forms": post({ [FORM]: { schema: { allOf: [ref("Crate")] } } }),
  "/parts": post({
    [MULTIPART]: {
      schema: object({ photos: listOf(binary), any: binary, note: string, meta: label }),
      encoding: {
        photos: { contentType: "image/png, image/jpeg" },
        any: { contentType: "image/*" },
        note: { contentType: "text/markdown" },
        meta: { contentType: "application/vnd.meta+json" },
      },
    },
  }),
  "/loads": post({
    [JSON_TYPE]: {
      schema: { oneOf: [ref("Box"), ref("Other")], discriminator: { propertyName: "kind", defaultMapping: "Other" } },
    },
  }),
  "/labels": post({
    [JSON_TYPE]: { schema: tagged },
    [FORM]: { schema: tagged, encoding: { tags: { explode: false } } },
  }),
  "/depot?view=list": get(inQuery("view", true)),
  "/shelf?view=a%20list&beta": get(inQuery("view")),
  "/find?text={text}": get(inQuery("text", true)),
  "/seek?q={text}": get({ name: "text", in: "path", schema: string }),
  "/list{?text,page}": get(inQuery("text")),
  "/search": {
    get: { requestBody: { required: true, ...json(label) } },
    query: { requestBody: { content: { [JSON_TYPE]: { $ref: `${$self}#/components/mediaTypes/Label` } } } },
    additionalOperations: { COPY: { operationId: "copy" } },
  },
  "/by-form": querystring(FORM, {
    schema: object({ label: string, tags: listOf(string) }, { required: ["label"] }),
    encoding: { tags: { style: "pipeDelimited" } },
  }),
  "/by-json": querystring(JSON_TYPE, { $ref: "#/components/mediaTypes/Label" }),
  "/by-text": querystring("application/jsonpath", { schema: string }),
}
const overloads = { "/depot?view=map&overload": get(inQuery("view")) }
const components = {
  schemas: {
    Box: object({ kind: string }),
    Other: object({ kind: string }),
    Photo: binary,
    Csv: { ...string, contentMediaType: "text/csv", maxLength: 3 },
    Sheets: object({
      sheet: ref("Csv"),
      more: listOf({ anyOf: [ref("Csv"), { type: "null" }] }),
      page: string,
      encoded: { ...string, contentMediaType: "text/csv", contentEncoding: "base64" },
    }),
    Crate: object({ label: string, photo: ref("Photo"), more: listOf(ref("Photo")) }),
  },
  mediaTypes: { Label: { schema: label } },
}

const generate = () => generated(openApi(paths, {}, { openapi: "3.2.0", $self, components, "x-ms-paths": overloads }))

/** The first test that needs the module generates it for all. */
const shared = {}
const load = () => {
  shared.module ??= generate()
  return shared.module
}

/** Sends one call through the generated module, and gives the request that arrives. */
const sent = async (target, input, options = {}) => {
  const { server, shop } = await promiseShop(undefined, options, (await load()).api)
  await shop.send(target, input)
  return server.requests[0]
}
const formOf = ({ bytes, headers }) => new Response(bytes, { headers }).formData()
const file = new File(["x"], "a.png")

it("writes a module that compiles with its calls, and has no warning", async () => {
  const module = await generate()
  const program = module.file.replace("api.ts", "calls.ts")
  writeFileSync(
    program,
    `import { PromiseClient } from "effect-request-service"
    import { aliases, api } from "./api.js"
    const client = PromiseClient.make(api, { baseUrl: "" })
    client.send("POST /scans", { body: { scan: new Blob() } })
    client.send("GET /find?text={text}", { query: { text: "a" } })
    client.send("POST /sheets", { body: { sheet: new File([], "a.csv"), more: [new Blob(), "a"] } })
    // @ts-expect-error
    client.send("POST /sheets-as-json", { body: { sheet: new Blob() } })
    client.send("GET /search")
    client.send("GET /by-form")
    client.send("GET /by-json", { query: { filter: { label: "a" } } })
    client.getEntry(aliases.default).copy()
    // @ts-expect-error
    client.send("GET /by-form", { query: { label: 1 } })
    // @ts-expect-error
    client.send("GET /search", { body: { label: 1 } })`,
  )
  expect(await compile(7, [program], { noUnusedLocals: true })).toMatchObject({ output: "" })
  expect(module.warnings).toEqual([])
})

it.each([
  ["POST /crates", JSON_TYPE, '{"label":"a"}'],
  ["POST /forms", FORM, "label=a"],
])("sends %s as multipart only when it has a file", async (target, type, text) => {
  const one = await formOf(await sent(target, { body: { label: "a", photo: file } }))
  expect(Object.fromEntries(one)).toMatchObject({ label: "a", photo: { name: "a.png", size: 1 } })
  const many = await formOf(await sent(target, { body: { more: [Uint8Array.of(1, 2), file] } }))
  expect(many.getAll("more").map(({ size }) => size)).toEqual([2, 1])
  expect(await sent(target, { body: { label: "a" } })).toMatchObject({ headers: { "content-type": type }, text })
})

it("takes the body of either media type when only the multipart one has a file", async () => {
  const form = await formOf(await sent("POST /scans", { body: { scan: file } }))
  expect(form.get("scan")).toMatchObject({ name: "a.png", type: "image/tiff" })
  expect(await sent("POST /scans", { body: { url: "u" } })).toMatchObject({
    headers: { "content-type": "application/vnd.scan+json" },
    text: '{"url":"u"}',
  })
})

it.each(["POST /sheets", "POST /sheets-or-json"])(
  "%s takes a file for a string that has a media type",
  async (target) => {
    const form = await formOf(await sent(target, { body: { sheet: new File(["a,b,c"], "a.csv"), more: [file] } }))
    expect(form.get("sheet")).toMatchObject({ name: "a.csv", type: "text/csv", size: 5 })
    expect(form.get("more")).toMatchObject({ name: "a.png", type: "text/csv" })
    expect(await failure(sent(target, { body: { sheet: "a,b,c" } }))).toMatchObject({ issues: [{ path: ["sheet"] }] })
    expect(await failure(sent(target, { body: { encoded: file } }))).toMatchObject({ issues: [{ path: ["encoded"] }] })
  },
)

it("takes a file for a string whose part has a media type, and still sends a string as text", async () => {
  const form = await formOf(await sent("POST /sheets", { body: { page: file, sheet: "a,b" } }))
  expect(Object.fromEntries(form)).toMatchObject({ page: { type: "text/html" }, sheet: "a,b" })
  expect((await sent("POST /sheets-or-json", { body: { sheet: "a,b" } })).text).toBe('{"sheet":"a,b"}')
})

it("labels each part as the document says, unless it is a Blob with a type", async () => {
  const [bytes, jpeg] = [Uint8Array.of(65), new Blob(["x"], { type: "image/jpeg" })]
  const body = { photos: [bytes, jpeg], any: bytes, note: "n", meta: { label: "a" } }
  const { text } = await sent("POST /parts", { body })
  expect(text.match(/(?<=Content-Type: ).*/g)).toEqual([
    "image/png",
    "image/jpeg",
    "application/octet-stream",
    "text/markdown",
    "application/vnd.meta+json",
  ])
})

it("writes the media type that a call names, in that type's styles", async () => {
  const body = { text: "a", tags: ["b", "c"] }
  expect((await sent("POST /labels", { body, headers: { "content-type": FORM } })).text).toBe("text=a&tags=b,c")
  expect((await sent("POST /labels", { body })).text).toBe(JSON.stringify(body))
})

it.each([
  ["/depot?view=list", { query: { view: "list" } }, "/depot?view=list"],
  ["/shelf?view=a%20list&beta", {}, "/shelf?beta&view=a%20list"],
  ["/shelf?view=a%20list&beta", { query: { view: "grid" } }, "/shelf?beta&view=grid"],
  ["/find?text={text}", { query: { text: "a&b" } }, "/find?text=a%26b"],
  ["/depot?view=map&overload", {}, "/depot?view=map"],
  ["/seek?q={text}", { params: { text: "a" } }, "/seek?q=a"],
  ["/list{?text,page}", { query: { text: "a", page: "2" } }, "/list?text=a&page=2"],
  ["/by-form", { query: { label: "a", tags: ["b", "c"] } }, "/by-form?label=a&tags=b%7Cc"],
  ["/by-form", {}, "/by-form"],
  ["/by-json", { query: { filter: { label: "a" } } }, "/by-json?%7B%22label%22%3A%22a%22%7D"],
  ["/by-text", { query: { filter: "$.a&b" } }, "/by-text?%24.a%26b"],
  ["/by-text", {}, "/by-text"],
])("sends GET %s with %j to %s", async (path, input, url) => {
  expect((await sent(`GET ${path}`, input)).url).toBe(url)
})

it("takes any value of a discriminator that has a defaultMapping", async () => {
  expect((await sent("POST /loads", { body: { kind: "barrel" } })).text).toBe('{"kind":"barrel"}')
})

it("checks a query against the schema of its querystring parameter", async () => {
  expect(await failure(sent("GET /by-form", { query: { tags: ["b"] } }))).toMatchObject({ part: "query" })
})

it("sends a GET with or without its body, a QUERY, and an additional operation", async () => {
  const [input, text] = [{ body: { label: "a" } }, '{"label":"a"}']
  expect(await sent("GET /search", input, { httpClient: NodeTransport.layer() })).toMatchObject({ method: "GET", text })
  expect(await sent("GET /search")).toMatchObject({ method: "GET", text: "" })
  expect(await sent("QUERY /search", input)).toMatchObject({ method: "QUERY", text })
  expect(await failure(sent("QUERY /search", { body: {} }))).toMatchObject({ part: "body" })
  expect(await sent("COPY /search")).toMatchObject({ method: "COPY" })
})

it("warns of what a request cannot carry", async () => {
  const { warnings } = await generated(
    openApi({
      "/a": post({ [JSON_TYPE]: { schema: label }, "text/csv": { schema: string } }),
      "/b": post({
        [MULTIPART]: {
          schema: object({ owner: object({ photo: binary }) }),
          encoding: { owner: { contentType: "application/xml", headers: { "X-Id": { schema: string } } } },
        },
      }),
      "/c": post({ "application/jsonl": { itemSchema: label } }),
      "/d": { additionalOperations: { Purge: {} } },
      "/e": get(
        { ...inQuery("a"), allowReserved: true },
        { name: "b", in: "querystring", content: { [FORM]: { schema: label } } },
      ),
    }),
  )
  expect(warnings).toEqual(
    [
      "the method is sent as PURGE",
      "the body is checked as application/json",
      "the file inside it can only be a string",
      "not as application/xml",
      '"headers" of a part is left out',
      "pass the body encoded",
      "always percent-encoded",
      "cannot stand beside query parameters",
    ].map((text) => expect.stringContaining(text)),
  )
})
