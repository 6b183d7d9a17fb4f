import { expect, it } from "@effect/vitest"
import { generated, json, object, openApi, ref, replying } from "../../support/generated.js"

const string = { type: "string" }
const label = object({ label: string })
const listOf = (items) => ({ type: "array", items })
const posting = (type, schema, encoding) => ({ post: { requestBody: { content: { [type]: { schema, encoding } } } } })
const giving = (content) => ({ get: { responses: { 200: { content } } } })
const taking = (...parameters) => ({ get: { parameters } })

/** Each warning as the paths or schemas that it points into, and its text. */
const lossesOf = async (document, options) =>
  (await generated(document, options)).warnings.map((line) => [
    Array.from(line.matchAll(/\(#\/(?:paths\/~1|components\/schemas\/)(\w+)/g), ([, name]) => name).join(),
    /\): (.*?)(?: \(\d+ times|$)/.exec(line)[1],
  ])
const loss = (places, text) => [places, expect.stringContaining(text)]

it("warns of a schema that a body's media type leaves unused", async () => {
  const paths = {
    "/xml": giving({ "application/xml": { schema: listOf(ref("Label")) } }),
    "/mixed": posting("multipart/mixed", ref("Label")),
    "/lines": posting("application/x-ndjson", label),
    "/starred": giving({ "application/json": { schema: label }, "application/star+json": { schema: listOf(label) } }),
    "/same": giving({ "application/json": { schema: label }, "text/json": { schema: label } }),
    "/either": giving({ "application/xml": { schema: label }, "application/json": { schema: label } }),
    "/pdf": giving({ "application/pdf": { schema: { type: "object" } }, "text/csv": { schema: string } }),
  }
  expect(await lossesOf(openApi(paths, { Label: label }))).toEqual([
    loss("xml,mixed,lines", "application/xml stays text, so its schema is left out"),
    loss("starred", "the reply is checked as application/json"),
  ])
})

it("warns of a field or a parameter that is not written as the document says", async () => {
  const fields = object({ owner: label, tags: listOf(string) })
  const accept = (required, schema) => ({ name: "Accept", in: "header", required, schema })
  const paths = {
    "/deep": posting("multipart/form-data", fields, { owner: { style: "deepObject" } }),
    "/piped": posting("multipart/form-data", fields, { tags: { style: "pipeDelimited" } }),
    "/exploded": posting("multipart/form-data", fields, { tags: { style: "form" } }),
    "/form": posting("application/x-www-form-urlencoded", fields, { owner: { contentType: "application/xml" } }),
    "/query": taking({ name: "filter", in: "query", content: { "application/xml": { schema: label } } }),
    "/versioned": taking(accept(true, { default: "application/vnd.depot.v2+json" })),
    "/optional": taking(accept(false, { default: "application/vnd.depot.v2+json" })),
    "/usual": taking(accept(true, { enum: ["application/xml", "application/json"] })),
    "/chosen": replying(object({ id: { anyOf: [{ ...string, readOnly: true }, { type: "null" }] } })),
    "/mixed": replying(object({ id: { anyOf: [{ ...string, readOnly: true }, { type: "integer" }] } })),
  }
  expect(await lossesOf(openApi(paths))).toEqual([
    loss("deep", "a JSON part, whatever its style"),
    loss("piped", "a part of its own"),
    loss("form", "fields of the form, not as application/xml"),
    loss("query", "JSON, not as application/xml"),
    loss("versioned", "an Accept parameter is left out"),
    loss("chosen", "readOnly or writeOnly is ignored"),
  ])
})

it("warns of the parameters of Swagger 2.0 that it cannot write", async () => {
  const paths = {
    "/cookie": taking({ name: "session", in: "cookie", ...string }),
    "/grid": taking({ name: "rows", in: "query", ...listOf({ ...listOf(string), collectionFormat: "pipes" }) }),
    "/list": taking({ name: "row", in: "query", ...listOf(string) }),
  }
  expect(await lossesOf({ swagger: "2.0", paths })).toEqual([
    loss("cookie", 'no parameters in "cookie"'),
    loss("grid", "an array inside an array"),
  ])
})

it("warns of an $id only where it changes what a reference means", async () => {
  const holding = ($id, $ref, rest) => object({ part: { $ref } }, { $id, ...rest })
  const schemas = {
    Label: { ...label, $anchor: "label" },
    Tree: holding("urn:depot:tree", "#"),
    Anchored: holding("https://depot.example/anchored", "#label", { $defs: { own: { ...string, $anchor: "label" } } }),
    Moved: holding("parts/moved", "lid.json"),
    ToDocument: holding("def-0", "#/components/schemas/Label"),
    SameFolder: holding("beside", "lid.json"),
    Published: holding("https://depot.example/schemas/published", "lid.json"),
    InFile: { $ref: "crate.json" },
    Named: object({ $id: string, part: ref("Label") }),
  }
  const files = {
    "lid.json": string,
    "parts/lid.json": label,
    "crate.json": holding("https://depot.example/crate", "#/$defs/lid", { $defs: { lid: string } }),
  }
  const paths = { "/": { get: { responses: { 200: json(string) } } } }
  expect(await lossesOf(openApi(paths, schemas), { files })).toEqual([
    loss("Tree,Anchored,Moved", "the $id around this reference is ignored"),
  ])
  const { Tree, Anchored, Moved, ...unchanged } = schemas
  expect(await lossesOf(openApi(paths, unchanged), { files })).toEqual([])
  expect(await lossesOf(openApi(paths, { Moved }, { openapi: "3.0.3" }), { files })).toEqual([])
})
