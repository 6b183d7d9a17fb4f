import { Readable } from "node:stream"
import { expect, it } from "@effect/vitest"
import { generated, json, object, openApi } from "../../support/generated.js"
import { compile } from "../../support/run.js"
import { answer, failure, inTurn, labelled } from "../../support/server.js"
import { promiseShop } from "../../support/shop.js"

const string = { type: "string" }
const list = { type: "array", items: string }
const content = (type, schema, rest) => ({ content: { [type]: { schema, ...rest } } })
const formOf = ({ bytes, headers }) => new Response(bytes, { headers }).formData()

/** A client of a document whose module compiles. */
const clientOf = async (document, handler) => {
  const module = await generated(document)
  expect(await compile(7, [module.file], { noUnusedLocals: true })).toMatchObject({ output: "" })
  return { ...module, ...(await promiseShop(handler, {}, module.api)) }
}

it("writes parameters in their styles, with those of the path, and keeps a query in the path key", async () => {
  const query = (name, schema, rest) => ({ name, in: "query", schema, ...rest })
  const parameters = [
    query("shared", list),
    query("csv", list, { explode: false }),
    query("pipes", list, { style: "pipeDelimited" }),
    query("flat", object({ k: string })),
    query("deep", object({ k: string }), { style: "deepObject", explode: true }),
    query("json", undefined, json(object({ k: string }))),
    { name: "X-Tags", in: "header", required: true, schema: list },
  ]
  const shared = [{ name: "id", in: "path", style: "matrix", schema: string }, query("shared", { type: "integer" })]
  const { server, shop, warnings } = await clientOf(
    openApi({ "/a/{id}/:all/{lost}?beta=true": { parameters: shared, get: { parameters } } }),
  )
  const [target, ab, k] = ["GET /a/{id}/:all/{lost}?beta=true", ["a", "b"], { k: "v" }]
  const input = { params: { id: "7", lost: "x" }, query: { shared: ab, csv: ab, pipes: ab, flat: k, deep: k, json: k } }
  await shop.send(target, { ...input, headers: { "X-Tags": ab } })
  expect(decodeURIComponent(server.requests[0].url)).toBe(
    '/a/;id=7/:all/x?beta=true&shared=a&shared=b&csv=a,b&pipes=a|b&k=v&deep[k]=v&json={"k":"v"}',
  )
  expect(server.requests[0].headers["x-tags"]).toBe("a,b")
  expect(await failure(shop.send(target, input))).toMatchObject({ part: "headers" })
  expect(warnings).toEqual([expect.stringContaining("no parameter describes {lost}")])
})

it("sends JSON, form, multipart, text and byte bodies under their media types", async () => {
  const bodies = {
    "/patch": content("application/merge-patch+json", object({ a: string })),
    "/form": content("application/x-www-form-urlencoded", object({ a: list }), { encoding: { a: { explode: false } } }),
    "/upload": content("multipart/form-data", object({ file: { ...string, format: "binary" }, note: string })),
    "/csv": content("text/csv", string),
    "/png": content("image/png"),
  }
  const paths = Object.fromEntries(
    Object.entries(bodies).map(([path, requestBody]) => [path, { post: { requestBody } }]),
  )
  const { server, shop, warnings } = await clientOf(
    openApi({ ...paths, "/head": { head: { requestBody: json(string) } } }),
  )
  const values = [
    { a: "b" },
    { a: ["b", "c"] },
    { file: new File(["x"], "a.txt"), note: "n" },
    "a,b",
    Uint8Array.of(65),
  ]
  for (const [index, path] of Object.keys(bodies).entries()) await shop.send(`POST ${path}`, { body: values[index] })
  const [upload] = server.requests.splice(2, 1)
  expect(server.requests.map(({ headers, text }) => [headers["content-type"], text])).toEqual([
    ["application/merge-patch+json", '{"a":"b"}'],
    ["application/x-www-form-urlencoded", "a=b,c"],
    ["text/csv", "a,b"],
    ["image/png", "A"],
  ])
  expect(Object.fromEntries(await formOf(upload))).toMatchObject({ file: { name: "a.txt" }, note: "n" })
  expect(warnings).toEqual([expect.stringContaining("a HEAD request cannot have a body")])
})

it("decodes every success, and errors by status, range and default", async () => {
  const holding = (name) => json(object({ [name]: string }, { required: [name] }))
  const ok = { content: { "application/xml": {}, ...holding("ok").content } }
  const responses = {
    200: ok,
    202: holding("job"),
    204: {},
    404: holding("gone"),
    "4xx": holding("bad"),
    default: holding("other"),
  }
  const replies = [
    { ok: "" },
    answer(202, { job: "" }),
    answer(204),
    answer(404, { gone: "" }),
    answer(409, { bad: "" }),
    answer(500, { other: "" }),
  ]
  const { server, shop } = await clientOf(openApi({ "/": { get: { responses } } }), inTurn(...replies))
  const outcomes = []
  for (const _ of replies)
    outcomes.push(
      await shop.send("GET /").then(
        ({ body }) => body,
        ({ declared }) => declared,
      ),
    )
  expect(outcomes).toEqual([{ ok: "" }, { job: "" }, undefined, 404, "4XX", "default"])
  expect(server.requests[0].headers.accept).toBe("application/json")
})

it("gives streams for events and lines, also where an operation can answer either way", async () => {
  const tick = object({ n: { type: "integer" } })
  const get = (...offers) => ({
    get: { responses: { 200: { content: Object.assign({}, ...offers.map((each) => each.content)) } } },
  })
  const paths = {
    "/events": get(content("text/event-stream", object({ event: string, data: tick }))),
    "/lines": get(content("application/x-ndjson", tick)),
    "/both": get(json(string), content("text/event-stream", tick)),
  }
  const handler = ({ path, headers }) => {
    if (path === "/lines") return labelled("application/x-ndjson", '{"n":1}\n')
    return headers.accept === "text/event-stream"
      ? labelled(headers.accept, 'data: {"n":1}\n\ndata: [DONE]\n\n')
      : "whole"
  }
  const { shop, streamingApi } = await clientOf(openApi(paths), handler)
  const items = async (client, target) => Readable.from((await client.send(target)).body).toArray()
  expect(await items(shop, "GET /events")).toMatchObject([{ data: { n: 1 } }])
  expect(await items(shop, "GET /lines")).toEqual([{ n: 1 }])
  expect((await shop.send("GET /both")).body).toBe("whole")
  expect(await items((await promiseShop(handler, {}, streamingApi)).shop, "GET /both")).toMatchObject([
    { data: { n: 1 } },
  ])
})

it("marks an operation secure when it cannot be called without credentials", async () => {
  const item = {
    get: {},
    put: { security: [] },
    post: { security: [{}, { key: [] }] },
    delete: { security: [{ other: [] }] },
  }
  const { api } = await generated(openApi({ "/": item }, {}, { security: [{ key: [] }] }))
  expect(Object.values(api.endpoints).map(({ secure }) => secure)).toEqual([true, undefined, undefined, true])
})

it("reads Swagger 2.0: shared parameters, collection formats, forms, files and an operation's own media types", async () => {
  const document = {
    swagger: "2.0",
    host: "shop.invalid",
    basePath: "/v1",
    produces: ["application/json"],
    definitions: { Item: object({ name: { ...string, "x-nullable": true } }) },
    parameters: { file: { name: "file", in: "formData", type: "file", required: true } },
    responses: { Gone: { schema: string } },
    paths: {
      "/items/{id}": {
        "x-note": "not an operation",
        put: {
          parameters: [
            { name: "item", in: "body", schema: { $ref: "#/definitions/Item" } },
            { name: "csv", in: "query", ...list },
            { name: "tsv", in: "query", collectionFormat: "tsv", ...list },
          ],
          responses: { 200: { schema: { $ref: "#/definitions/Item" } }, 404: { $ref: "#/responses/Gone" } },
        },
        post: {
          parameters: [{ $ref: "#/parameters/file" }, { name: "size", in: "formData", type: "string", enum: ["s"] }],
          produces: ["image/png"],
          responses: { 200: { schema: { type: "file" } } },
        },
        parameters: [{ name: "id", in: "path", type: "integer", required: true }],
      },
    },
  }
  const { server, shop, servers, warnings } = await clientOf(
    document,
    inTurn({ name: null }, labelled("image/png", "A")),
  )
  const params = { id: 1 }
  const { body } = await shop.send("PUT /items/{id}", {
    params,
    query: { csv: ["a", "b"], tsv: ["a", "b"] },
    body: { name: "x" },
  })
  expect([body, server.requests[0].url, server.requests[0].text]).toEqual([
    { name: null },
    "/items/1?csv=a,b&tsv=a%09b",
    '{"name":"x"}',
  ])
  const upload = (size) => shop.send("POST /items/{id}", { params, body: { file: new Blob(["x"]), size } })
  expect((await upload("s")).body).toEqual(Uint8Array.of(65))
  expect([...(await formOf(server.requests[1])).keys()]).toEqual(["file", "size"])
  expect(await failure(upload("xl"))).toMatchObject({ part: "body" })
  expect([servers, warnings]).toEqual([["https://shop.invalid/v1"], []])
})

it("takes untidy operations as they are meant", async () => {
  const sheet = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
  const file = object({ file: { ...string, contentMediaType: "image/png" } })
  const either = {
    content: { "application/x-www-form-urlencoded": { schema: file }, "multipart/form-data": { schema: file } },
  }
  const item = {
    get: { tags: "sheets", responses: { 200: content(sheet, {}), 404: { $ref: "https://elsewhere.invalid/gone" } } },
    head: { responses: { 200: json({ type: "object", properties: [] }) } },
    post: { requestBody: either },
  }
  const { server, shop, aliases, warnings } = await clientOf(openApi({ "/": item }), () =>
    labelled(sheet, Uint8Array.of(255)),
  )
  expect([(await shop.send("GET /")).body, (await shop.send("HEAD /")).body]).toEqual([Uint8Array.of(255), undefined])
  await shop.send("POST /", { body: { file: new Blob(["x"]) } })
  expect(server.requests[2].headers["content-type"]).toContain("multipart/form-data")
  expect([aliases.sheets, warnings]).toEqual([{ get: "GET /" }, [expect.stringContaining("not a local file")]])
})
