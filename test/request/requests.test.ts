import { Readable } from "node:stream"
import { expect, it } from "@effect/vitest"
import { Redacted, Schema, Stream } from "effect"
import { Endpoint } from "effect-request-service"
import * as HttpClientRequest from "#http/HttpClientRequest"
import { failure, listen } from "../support/server.js"
import { overEveryTransport } from "../support/transports.js"

const formOf = ({ bytes, headers }) =>
  new Response(bytes, { headers: { "content-type": headers["content-type"] } }).formData()
const encode = (text) => new TextEncoder().encode(text)
const cycle = {}
cycle.self = cycle

overEveryTransport("requests", ({ start }) => {
  const refuses = async (options, input, expected) => {
    const { call, server } = await start(options)
    expect(await failure(call(input))).toMatchObject({ _tag: "ValidationError", ...expected })
    expect(server.requests).toEqual([])
  }

  it.each([
    ["/v1", "GET /a", "/v1/a?q=3"],
    ["/v1/", "GET /a", "/v1/a?q=3"],
    ["/v1", "GET a", "/v1/a?q=3"],
    ["/v1//", "GET //a", "/v1/a?q=3"],
    ["/v1?k=1", "GET /a?p=2", "/v1/a?k=1&p=2&q=3"],
    ["/v1#top", "get /a/#part", "/v1/a/?q=3"],
    ["", "GET /", "/?q=3"],
    ["/v1", "GET /a b/é", "/v1/a%20b/%C3%A9?q=3"],
  ])("joins the base %s and %s", async (prefix, key, url) => {
    const { sent } = await start({ key, base: (origin) => origin + prefix })
    expect(await sent({ query: { q: 3 } })).toMatchObject({ method: "GET", url })
  })

  it("sends the base's user and password as basic auth", async () => {
    const { sent } = await start({ base: (origin) => origin.replace("//", "//ada:p%40ss+é@") })
    expect((await sent()).headers.authorization).toBe(`Basic ${Buffer.from("ada:p@ss+é").toString("base64")}`)
  })

  it.each([
    ["a/b?c#d", "a%2Fb%3Fc%23d"],
    ["100%", "100%25"],
    ["$&", "%24%26"],
    [":b", "%3Ab"],
    ["{b}", "%7Bb%7D"],
    ["é", "%C3%A9"],
    ["%2e%2e", "%252e%252e"],
    ["a\\b", "a%5Cb"],
    ["...", "..."],
    [0, "0"],
    [false, "false"],
    [2n ** 63n, "9223372036854775808"],
    [Redacted.make("k"), "k"],
  ])("writes the param %s as one segment", async (a, segment) => {
    const { sent } = await start({ key: "GET /x/:a/:b" })
    expect((await sent({ params: { a, b: "end" } })).url).toBe(`/x/${segment}/end`)
  })

  it.each([
    [".."],
    ["."],
    [""],
    [undefined],
    [null],
    ["\ud800"],
    [Number.NaN],
    [[]],
    [new Map()],
    [new Date(Number.NaN)],
  ])("refuses the param %o", (a) =>
    refuses({ key: "GET /x/:a/y" }, { params: { a } }, { part: "params", issues: [{ path: ["a"] }] }),
  )

  it.each([
    ["src/a b.ts", "/x/src/a%20b.ts"],
    ["", "/x/"],
    ["a//b/", "/x/a//b/"],
    ["a?b#c\\%2e", "/x/a%3Fb%23c%5C%252e"],
    [["a", "b"], "/x/a/b"],
  ])("writes the value %j of {+path} segment by segment", async (path, url) => {
    const { sent } = await start({ key: "GET /x/{+path}" })
    expect((await sent({ params: { path } })).url).toBe(url)
  })

  it.each([["."], ["a/../b"], ["a/."], [undefined]])("refuses the value %j of {+path}", (path) =>
    refuses({ key: "GET /x/{+path}" }, { params: { path } }, { part: "params", issues: [{ path: ["path"] }] }),
  )

  it("writes a param that is itself named +path as one segment", async () => {
    const { sent } = await start({
      key: "GET /x/{+path}",
      endpoint: { params: Schema.Struct({ "+path": Schema.String }) },
    })
    expect((await sent({ params: { "+path": "a/b" } })).url).toBe("/x/a%2Fb")
  })

  it("keeps pairs in the order given, in a query, a form and a multipart body", async () => {
    const { sent } = await start({ key: "POST /", endpoint: { styles: { query: { c: { explode: false } } } } })
    const pairs = "a=1&b=2&a=3&0=4"
    expect(
      await sent({ query: new URLSearchParams(`c=1&${pairs}&c=2`), body: new URLSearchParams(pairs) }),
    ).toMatchObject({
      url: `/?c=1,2&${pairs}`,
      text: pairs,
    })
    const body = new FormData()
    for (const name of ["operations", "map", "0", "map"]) body.append(name, "x")
    expect([...(await formOf(await sent({ body }))).keys()]).toEqual(["operations", "map", "0", "map"])
  })

  it("indexes every array under the style deepObject", async () => {
    const style = { style: "deepObject" }
    const { sent } = await start({ endpoint: { styles: { query: { tags: style, by: style } } } })
    const { url } = await sent({ query: { tags: ["a", "b"], by: { in: [{ of: [1] }] } } })
    expect(decodeURIComponent(url)).toBe("/?tags[0]=a&tags[1]=b&by[in][0][of][0]=1")
  })

  it("names every param that is missing, though Object has one of that name", () =>
    refuses({ key: "GET /:constructor/:b" }, {}, { issues: [{ path: ["constructor"] }, { path: ["b"] }] }))

  it("refuses params that make a dot segment together", () =>
    refuses({ key: "GET /x/{a}{b}/y" }, { params: { a: ".", b: "." } }, { part: "params" }))

  it.each([
    ["GET /things:batchGet", "/things:batchGet"],
    ["GET /files/:name.txt", "/files/n.txt"],
    ["GET /:name/{name}/{{name}}/{{ name }}", "/n/n/n/n"],
    ["GET /a/{name}:undo?by={name}", "/a/n:undo?by=n"],
    ["GET /at/:30", "/at/:30"],
  ])("fills %s", async (key, url) => {
    expect((await (await start({ key })).sent({ params: { name: "n" } })).url).toBe(url)
  })

  it("refuses a call's own URL on another origin, unless that origin is allowed", async () => {
    const other = await listen()
    const { call } = await start()
    const host = other.url.slice("http:".length)
    for (const options of [
      { url: other.url },
      { url: new URL(other.url) },
      { url: host },
      { url: `HTTP:${host}` },
      { path: other.url },
    ]) {
      expect(await failure(call({}, options))).toMatchObject({ _tag: "RequestError", reason: "ForeignOrigin" })
    }
    expect((await failure(call({}, { url: "file:///etc/hosts" }))).reason).toBe("InvalidCall")
    expect(other.requests).toEqual([])

    const allowed = await start({ allowedOrigins: [other.url], base: (origin) => `${origin}?key=secret` })
    await allowed.call({}, { url: `${other.url}/a?b=1` })
    expect(other.requests[0].url).toBe("/a?b=1")
    expect((await allowed.sent({}, { url: `${allowed.server.url}/a?b=1` })).url).toBe("/a?b=1&key=secret")
  })

  it.each([
    [{ a: undefined, b: null }, ""],
    [{ a: 0, b: false, c: "" }, "?a=0&b=false&c="],
    [{ "a&": "a&b=c +" }, "?a%26=a%26b%3Dc%20%2B"],
    [{ a: new Date(0) }, "?a=1970-01-01T00%3A00%3A00.000Z"],
    [{ a: 9007199254740993n }, "?a=9007199254740993"],
    [{ ids: [1, null, 2], none: [] }, "?ids=1&ids=2"],
    [{ filter: { k: "v", in: { n: 1 } } }, "?filter%5Bk%5D=v&filter%5Bin%5D%5Bn%5D=1"],
    [{ sort: [{ by: "a" }, { by: "b" }] }, "?sort%5B0%5D%5Bby%5D=a&sort%5B1%5D%5Bby%5D=b"],
    [{ key: Redacted.make("k") }, "?key=k"],
    [new URLSearchParams("a=1&a=2"), "?a=1&a=2"],
  ])("writes the query %o", async (query, text) => {
    expect((await (await start()).sent({ query })).url).toBe(`/${text}`)
  })

  it("writes a query by its endpoint's styles", async () => {
    const styles = { query: { ids: { explode: false }, at: { style: "form" }, where: { style: "json" } } }
    const { sent } = await start({ endpoint: { styles } })
    expect((await sent({ query: { ids: ["a,b", "c"], at: { x: 1 }, where: [1] } })).url).toBe(
      "/?ids=a%2Cb,c&x=1&where=%5B1%5D",
    )
  })

  it.each([[{ a: Number.POSITIVE_INFINITY }], [{ a: () => {} }], [{ a: new Set([1]) }], [cycle], ["a=1"], [[1]]])(
    "refuses the query %o",
    (query) => refuses({}, { query }, { part: "query" }),
  )

  it("merges headers without regard to case: the call's, the endpoint's, the service's", async () => {
    const { sent } = await start({
      defaultHeaders: new Headers({ "X-A": "service", "X-B": "service", "X-C": "service", "X-Gone": "service" }),
      endpoint: { defaultHeaders: { "x-b": "endpoint", "x-c": "endpoint" } },
    })
    const { headers } = await sent({
      headers: {
        "X-c": "call",
        "x-a": undefined,
        "x-gone": null,
        "X-N": 0,
        "x-list": [1, 2],
        authorization: Redacted.make("Bearer t"),
        "content-length": 99,
      },
    })
    expect(headers).toMatchObject({
      "x-a": "service",
      "x-b": "endpoint",
      "x-c": "call",
      "x-n": "0",
      "x-list": "1,2",
      authorization: "Bearer t",
    })
    expect(headers).not.toHaveProperty("x-gone")
    expect((await sent({ headers: new Headers({ "x-a": "object" }) })).headers["x-a"]).toBe("object")
  })

  it("checks the headers that a schema names, and lets others through", async () => {
    const { sent, call } = await start({
      endpoint: { headers: Schema.Struct({ "X-Version": Schema.NumberFromString }) },
    })
    expect((await sent({ headers: { "X-Version": 2, other: "o" } })).headers).toMatchObject({
      "x-version": "2",
      other: "o",
    })
    expect((await failure(call())).part).toBe("headers")
  })

  it.each([{ a: "x\r\nb: y" }, { a: "x\ny" }, { a: "\0" }, { a: "日本" }, { "a b": "x" }, { a: Redacted.make("x\n") }])(
    "refuses the headers %j",
    async (headers) => {
      await refuses({}, { headers }, { part: "headers" })
      await refuses({ defaultHeaders: headers }, {}, { part: "headers" })
    },
  )

  it("does not carry a hook's header over to the next call", async () => {
    const beforeFire = (request, { meta }) =>
      meta.mark ? HttpClientRequest.setHeader(request, "x-mark", "1") : undefined
    const { sent } = await start({ hooks: { beforeFire }, defaultHeaders: { a: "b" } })
    expect((await sent({}, { meta: { mark: true } })).headers).toHaveProperty("x-mark")
    expect((await sent()).headers).not.toHaveProperty("x-mark")
  })

  it.each([
    ["POST /", 0, "0"],
    ["POST /", false, "false"],
    ["POST /", "", '""'],
    ["PUT /", null, "null"],
    ["DELETE /", { a: "é" }, '{"a":"é"}'],
    ["PATCH /", { a: [9007199254740993n, null], b: "1n" }, '{"a":[9007199254740993,null],"b":"1n"}'],
    ["POST /", { a: Redacted.make("secret") }, '{"a":"secret"}'],
  ])("sends %s with the body %o as JSON", async (key, body, text) => {
    const request = await (await start({ key })).sent({ body })
    expect(request).toMatchObject({
      text,
      headers: { "content-type": "application/json", "content-length": String(Buffer.byteLength(text)) },
    })
  })

  it("sends an Int64 as its digits", async () => {
    const { sent } = await start({ key: "POST /", endpoint: { body: Schema.Struct({ id: Endpoint.Int64 }) } })
    expect((await sent({ body: { id: -(2n ** 63n) } })).text).toBe('{"id":-9223372036854775808}')
  })

  it.each([
    [{ a: Number.NaN }],
    [{ a: new Map([[1, 2]]) }],
    [{ a: new Blob(["x"]) }],
    [{ a: Uint8Array.of(1) }],
    [{ a: new Date(Number.NaN) }],
    [cycle],
    [() => {}],
  ])("refuses the body %o, which JSON would lose", (body) => refuses({ key: "POST /" }, { body }, { part: "body" }))

  it("refuses a body on GET", () => refuses({}, { body: {} }, { part: "body" }))

  it("labels a body by the call, else the endpoint, else its encoding", async () => {
    const defaultHeaders = { "content-type": "application/vnd.api+json" }
    const typeOf = async (endpoint, headers) =>
      (await (await start({ key: "POST /", endpoint, defaultHeaders })).sent({ body: { a: 1 }, headers })).headers[
        "content-type"
      ]
    expect(await typeOf({})).toBe("application/vnd.api+json")
    expect(await typeOf({ encoding: "form" })).toBe("application/x-www-form-urlencoded")
    expect(await typeOf({}, { "Content-Type": "application/merge-patch+json" })).toBe("application/merge-patch+json")
    expect(await typeOf({ encoding: "multipart" }, { "content-type": "multipart/form-data" })).toContain("boundary=")
  })

  it.each([
    ["form", () => ({ a: "b c&", n: [1, 2], none: null }), "a=b%20c%26&n=1&n=2", "application/x-www-form-urlencoded"],
    [undefined, () => new URLSearchParams({ a: "1" }), "a=1", "application/x-www-form-urlencoded"],
    ["text", () => "é\n", "é\n", "text/plain; charset=utf-8"],
    ["bytes", () => encode("-ab-").subarray(1, 3), "ab", "application/octet-stream"],
    [undefined, () => encode("ab").buffer, "ab", "application/octet-stream"],
    [undefined, () => new Blob(["ab"], { type: "image/png" }), "ab", "image/png"],
    ["bytes", () => Stream.make(encode("a"), encode("b")), "ab", "application/octet-stream"],
    [undefined, () => new Blob(["a", "b"]).stream(), "ab", "application/octet-stream"],
    [undefined, () => Readable.from(["a", Buffer.from("b")]), "ab", "application/octet-stream"],
  ])("sends a body with the encoding %s (%#)", async (encoding, body, text, type) => {
    const { sent } = await start({ key: "POST /", endpoint: { encoding } })
    expect(await sent({ body: body() })).toMatchObject({ text, headers: { "content-type": type } })
  })

  it("sends a streamed body with the content-length that it is given, and fails when that is wrong", async () => {
    const { sent, call } = await start({ key: "PUT /" })
    const input = (length) => ({ body: Readable.from(["ab", "c"]), headers: { "Content-Length": length } })
    const { headers, text } = await sent(input(3))
    expect([headers["content-length"], headers["transfer-encoding"], text]).toEqual(["3", undefined, "abc"])
    for (const length of [1, 4]) expect((await failure(call(input(length))))._tag).toBe("RequestError")
    expect(await failure(call(input("many")))).toMatchObject({ _tag: "ValidationError", part: "headers" })
  })

  it("fails with Transport when a body's stream breaks", async () => {
    const { call } = await start({ key: "POST /" })
    const body = Stream.concat(Stream.make(encode("a")), Stream.fail(new Error("disk gone")))
    expect(await failure(call({ body }))).toMatchObject({ _tag: "RequestError", reason: "Transport" })
  })

  it("refuses a part's contentType that is no media type", () =>
    refuses(
      { key: "POST /", endpoint: { styles: { body: { photo: { contentType: "image/png\r\nX-Other: 1" } } } } },
      { body: { photo: Uint8Array.of(1) } },
      { part: "body", issues: [{ path: ["photo"] }] },
    ))

  it("sends multipart with files, arrays and a JSON part, twice", async () => {
    const { sent } = await start({ key: "POST /", endpoint: { encoding: "multipart" } })
    const body = {
      file: new File([Uint8Array.of(0, 255)], 'é".png', { type: "image/png" }),
      tags: ["a\nb", 2],
      meta: { k: [1] },
      none: undefined,
    }
    for (const request of [await sent({ body }), await sent({ body })]) {
      const form = await formOf(request)
      expect(request.headers["content-length"]).toBe(String(request.bytes.length))
      expect([form.getAll("tags"), form.get("meta"), form.has("none")]).toEqual([["a\nb", "2"], '{"k":[1]}', false])
      expect(form.get("file")).toMatchObject({ name: 'é".png', type: "image/png" })
      expect(new Uint8Array(await form.get("file").arrayBuffer())).toEqual(Uint8Array.of(0, 255))
      expect(request.text).toContain('name="meta"\r\nContent-Type: application/json')
    }
  })

  it("sends a FormData as multipart", async () => {
    const body = new FormData()
    body.append("a", "1")
    body.append("a", new Blob(["2"]), "two.txt")
    const form = await formOf(await (await start({ key: "POST /" })).sent({ body }))
    expect(form.getAll("a")).toMatchObject(["1", { name: "two.txt" }])
  })
})
