import { Readable } from "node:stream"
import { expect, it } from "@effect/vitest"
import { type } from "arktype"
import dayjs from "dayjs"
import { Data, Option, Redacted, Schema, Stream } from "effect"
import { Api, Middleware } from "effect-request-service"
import { JsonSchema } from "effect-request-service/json-schema"
import { NodeTransport } from "effect-request-service/node"
import PackageFormData from "form-data"
import * as v from "valibot"
import { vi } from "vitest"
import { z } from "zod"
import * as HttpClientRequest from "#http/HttpClientRequest"
import { mapOf, recordOf, renamed, Secret, union } from "#support/schemas.js"
import { failure } from "../support/server.js"
import { promiseShop } from "../support/shop.js"
import { overEveryTransport } from "../support/transports.js"

class Id {
  #value
  constructor(value) {
    this.#value = value
  }
  toJSON() {
    return this.#value
  }
}
class Hidden {
  #value = 1
  get value() {
    return this.#value
  }
}
class Money {
  cents = 1
  format() {
    return `${this.cents}c`
  }
}
class Filter {
  state = "open"
}
class Range extends Schema.Class("Range")({ from: Schema.Number }) {
  get next() {
    return this.from + 1
  }
}

const FORM = "application/x-www-form-urlencoded"
const ISO = "1970-01-01T00:00:00.000Z"
const optional = Schema.Struct({ name: Schema.optional(Schema.String) })
const STRUCTS = {
  Effect: [optional, Schema.Struct({ inner: Schema.Array(optional) })],
  "an Effect record": [recordOf(Schema.Unknown), renamed({ inner: Schema.Array(optional) }, { inner: "renamed" })],
  Zod: [
    z.object({ name: z.string().optional(), limit: z.number().default(10) }),
    z.object({ inner: z.array(z.object({ name: z.string().optional() })) }),
  ],
  Valibot: [v.object({ name: v.optional(v.string()) }), v.object({ inner: v.array(v.looseObject({})) })],
  ArkType: [type({ "name?": "string" }), type({ inner: type({ "name?": "string" }).array() })],
  "JSON Schema": [
    JsonSchema.make({ type: "object" }),
    JsonSchema.make({ properties: { inner: { items: { type: "object" } } } }),
  ],
}

overEveryTransport("values", ({ start, transport }) => {
  const post = (endpoint = {}, options = {}) => start({ key: "POST /", endpoint, ...options })
  const refused = async ({ call, server }, input) => {
    const before = server.requests.length
    const error = await failure(call(input))
    expect([error._tag, server.requests.length]).toEqual(["ValidationError", before])
    return error
  }

  it("refuses a stream in a field, and names fs.openAsBlob", async () => {
    for (const encoding of ["multipart", "form", "json"]) {
      const client = await post({ encoding })
      for (const file of [Readable.from(["a"]), [Readable.from(["a"])], new Blob(["a"]).stream()]) {
        const { issues } = await refused(client, { body: { file } })
        expect([issues[0].path[0], issues[0].message]).toEqual(["file", expect.stringContaining("fs.openAsBlob")])
      }
    }
    const { message } = await refused(await post({ encoding: "multipart" }), { body: { file: Stream.make(1) } })
    expect(message).toContain("fs.openAsBlob")
  })

  it("refuses an object of the form-data package, and names the native FormData", async () => {
    const body = new PackageFormData()
    body.append("a", "1")
    for (const endpoint of [{}, { encoding: "multipart" }, { encoding: "bytes" }, { body: optional }])
      expect((await refused(await post(endpoint), { body })).message).toContain("native FormData")
  })

  it("sends what toJSON gives, in every part", async () => {
    const { sent } = await start({ key: "POST /:id/{+rest}", endpoint: { encoding: "form" } })
    const fields = { at: dayjs(0), ids: [new Id(1), new Id(2)], by: new Id({ key: Redacted.make("k") }) }
    const params = { id: new Id("a/b"), rest: new Id("c/d") }
    const request = await sent({ params, query: fields, headers: { at: dayjs(0) }, body: new Id(fields) })
    const text = `at=${ISO}&ids=1&ids=2&by[key]=k`
    expect([decodeURIComponent(request.url), decodeURIComponent(request.text)]).toEqual([`/a/b/c/d?${text}`, text])
    expect([request.path, request.headers.at]).toEqual(["/a%2Fb/c/d", ISO])
    const parts = await (await post({ encoding: "multipart" })).sent({ body: { at: dayjs(0) } })
    expect(parts.text).toContain(`name="at"\r\n\r\n${ISO}\r\n`)
    const json = await (await post()).sent({ body: { a: new Id([Redacted.make("k")]) } })
    expect(json.text).toBe('{"a":["k"]}')
  })

  it("refuses any other instance by its name", async () => {
    const client = await start({ key: "POST /:a", endpoint: { encoding: "form" } })
    for (const a of [new Hidden(), new Money(), dayjs("no date"), new Id(null), Option.some(1), Buffer.from("a")])
      for (const part of ["params", "query", "headers", "body"])
        expect(await refused(client, { params: { a: 1 }, [part]: { a } })).toMatchObject({
          part,
          issues: [{ path: ["a"] }],
        })
    expect((await refused(client, { params: { a: new Money() } })).message).toContain("an instance of Money")
    expect((await refused(await post(), { query: new Hidden() })).message).toContain("an instance of Hidden")
    expect((await refused(await post(), { body: { a: new Hidden() } })).issues[0].path).toEqual(["a"])
  })

  it("sends an instance that is only data as a record", async () => {
    const { sent } = await post()
    const query = { a: new Filter(), b: new Range({ from: 1 }), c: new Data.Class({ d: 2 }) }
    expect(decodeURIComponent((await sent({ query })).url)).toBe("/?a[state]=open&b[from]=1&c[d]=2")
    expect(await sent({ query: new Money(), body: [new Money(), null] })).toMatchObject({
      url: "/?cents=1",
      text: '[{"cents":1},null]',
    })
  })

  it.each(Object.entries(STRUCTS))("lets no file, Map or bytes pass for a struct of %s", async (_, [whole, nested]) => {
    const [outer, inner] = [await post({ body: whole }), await post({ body: nested })]
    for (const value of [new File(["a"], "a.txt"), new Map([["name", "a"]]), Uint8Array.of(1), new ArrayBuffer(1)]) {
      await refused(outer, { body: value })
      expect((await refused(inner, { body: { inner: [{}, value] } })).issues[0].path).toEqual(["inner", 1])
    }
    expect(JSON.parse((await outer.sent({ body: { name: "a" } })).text).name).toBe("a")
  })

  it("does not lose pairs to a struct of optional fields", async () => {
    await refused(await post({ query: optional }), { query: new URLSearchParams("name=a") })
  })

  it("lets a schema convert a Map or a file on purpose", async () => {
    const map = mapOf(Schema.Number)
    const fromMap = (value) => (value instanceof Map ? Object.fromEntries(value) : value)
    for (const [schema, body, text] of [
      [map, new Map(), "{}"],
      [map, new Map([["a", 1]]), '{"a":1}'],
      [z.preprocess(fromMap, z.object({ a: z.number().default(0) })), new Map([["a", 1]]), '{"a":1}'],
      [Schema.Struct({ name: Schema.String }), new File([], "a"), '{"name":"a"}'],
      [z.object({ more: z.object({}).default({}) }), { unlisted: new Date() }, '{"more":{}}'],
      [union(Schema.instanceOf(Blob), optional), new Blob(["a"]), "a"],
    ])
      expect((await (await post({ body: schema })).sent({ body })).text).toBe(text)
  })

  it.each([
    [FORM, { a: "b c" }, "a=b%20c"],
    [FORM, "a=1", "a=1"],
    ["application/xml", "<a/>", "<a/>"],
    ["application/vnd.a+xml; charset=utf-8", Redacted.make("<é/>"), "<é/>"],
    ["text/csv; charset=latin1", "a,b\n", "a,b\n"],
    ["application/x-ndjson", "{}\n", "{}\n"],
    ["application/json", "a", '"a"'],
    ["text/plain", { a: 1 }, '{"a":1}'],
    ["text/plain", "a", '"a"'],
    ["application/vnd.a", { a: 1 }, '{"a":1}'],
  ])("writes a body to match the label %s (%#)", async (label, body, text) => {
    const headers = { "content-type": label }
    expect(await (await post()).sent({ body, headers })).toMatchObject({ text, headers })
    expect(await (await post({}, { defaultHeaders: headers })).sent({ body })).toMatchObject({ text, headers })
  })

  it("refuses a body that cannot match its label", async () => {
    const client = await post()
    for (const [label, body] of [
      ["text/xml", { a: 1 }],
      ["text/xml; charset=latin1", "é"],
      ["application/json", new URLSearchParams("a=1")],
      [FORM, 1],
    ])
      expect((await refused(client, { body, headers: { "content-type": label } })).part).toBe("body")
  })

  it("keeps JSON for an endpoint that names it, whatever the service's label", async () => {
    const { sent } = await post({ encoding: "json" }, { defaultHeaders: { "content-type": FORM } })
    expect(await sent({ body: {} })).toMatchObject({ text: "{}", headers: { "content-type": "application/json" } })
  })

  it.each([{}, { encoding: "multipart" }])("keeps a multipart label, with the real boundary (%j)", async (endpoint) => {
    const { headers, text } = await (await post(endpoint)).sent({
      body: { meta: { a: 1 }, file: new Blob(["b"]) },
      headers: { "content-type": 'multipart/related; boundary=old; type="application/json"' },
    })
    const [label, boundary] = headers["content-type"].split("; boundary=")
    expect([label, text.split(`--${boundary}`).length]).toEqual(['multipart/related;type="application/json"', 4])
  })

  it.each([
    ["Effect", Schema.Struct({ "X-Key": Secret, "X-N": Schema.NumberFromString })],
    ["renamed keys", renamed({ key: Schema.String }, { key: "x-key" })],
    ["Zod", z.object({ "X-Key": z.string(), "X-N": z.number() })],
    ["ArkType", type({ "X-Key": "string" })],
    ["JSON Schema", JsonSchema.make({ required: ["X-Key", "X-N"], properties: { "X-N": { type: "integer" } } })],
  ])("takes a required header from defaultHeaders, with %s", async (_, headers) => {
    const endpoint = { headers, defaultHeaders: { "x-n": 2 } }
    const client = await post(endpoint, { defaultHeaders: { "x-key": Redacted.make("k") } })
    expect((await client.sent({ headers: { a: "b" } })).headers).toMatchObject({ "x-key": "k", "x-n": "2", a: "b" })
    await refused(client, { headers: { "X-Key": null, key: null, "X-N": null } })
    await refused(await post(endpoint), {})
  })

  it("refuses a default header that does not fit the schema", async () => {
    const client = await post({ headers: Schema.Struct({ v: Schema.Literal("1") }), defaultHeaders: { v: "2" } })
    expect((await refused(client, {})).issues).toEqual([{ path: ["v"], message: expect.stringContaining("default") }])
  })

  it.each(["keep-alive", "expect", "upgrade"])("sends the header %s, or names it and does not retry", async (name) => {
    const beforeFire = vi.fn()
    const { call, server } = await start({ key: "GET /", middleware: [Middleware.retry()], hooks: { beforeFire } })
    const outcome = await call({ headers: { [name]: "100-continue" } }).catch((error) => error)
    if (transport.startsWith("platform-node") && outcome.ok)
      expect(server.requests[0].headers[name]).toBe("100-continue")
    else expect(outcome).toMatchObject({ reason: "InvalidCall", message: expect.stringContaining(name) })
    expect(beforeFire).toHaveBeenCalledOnce()
  })

  it("names a header that a hook has made impossible to send", async () => {
    const beforeFire = (request) => HttpClientRequest.setHeader(request, "x-note", "a\nsecret")
    const { call } = await start({ key: "GET /", hooks: { beforeFire } })
    expect((await failure(call())).message).toBe("GET /: the transport cannot send the header x-note")
  })
})

it.each([
  ["Zod", z.object({ state: z.string().optional() })],
  ["Effect", Schema.Struct({ state: Schema.optional(Schema.String) })],
])("refuses an instance whose toJSON an optional struct of %s would drop", async (_, query) => {
  const { shop, server } = await promiseShop(undefined, {}, Api.make({ "DELETE /": { query } }))
  const error = await failure(shop.send("DELETE /", { query: new Id({ state: "open" }) }))
  expect([error.message, server.requests]).toEqual([expect.stringContaining("an instance of Id"), []])
})

it("refuses a Stream inside a JSON body, and a malformed connection header", async () => {
  const { shop } = await promiseShop(undefined, { httpClient: NodeTransport.layer() })
  expect((await failure(shop.send("PUT /open", { body: { rows: Stream.make(1) } })))._tag).toBe("ValidationError")
  expect((await failure(shop.send("GET /open", { headers: { connection: "a b" } }))).reason).toBe("InvalidCall")
})
