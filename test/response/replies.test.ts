import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from "node:zlib"
import { expect, it } from "@effect/vitest"
import { Schema } from "effect"
import { Endpoint } from "effect-request-service"
import { Bytes } from "#support/spelling.js"
import { answer, failure, labelled, listen } from "../support/server.js"
import { overEveryTransport } from "../support/transports.js"

const JSON_TYPE = "application/json"
const Named = Schema.Struct({ name: Schema.String })
const named = { name: "é€" }
const text = JSON.stringify(named)
const bytes = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)))
const utf16 = (source) => Buffer.from(source, "utf16le")
const nested = (depth) => "[".repeat(depth) + "]".repeat(depth)

overEveryTransport("replies", ({ start, transport }) => {
  const receive = async (reply, response, options) =>
    (await start({ handler: () => reply, endpoint: { response }, ...options })).call()
  const bodyOf = async (...args) => (await receive(...args)).body
  const errorOf = (...args) => failure(receive(...args))

  it.each([
    ["GET /", answer(204, "", { "content-type": JSON_TYPE })],
    [
      "HEAD /",
      answer(200, "", { "content-type": JSON_TYPE, "content-length": "999999999", "content-encoding": "gzip" }),
    ],
    ["GET /", answer(200, "", { "content-type": JSON_TYPE })],
  ])("gives undefined for %s with no body (%#)", async (key, reply) => {
    expect(await bodyOf(reply, undefined, { key })).toBeUndefined()
    expect(await bodyOf(reply, Schema.UndefinedOr(Named), { key })).toBeUndefined()
    expect(await errorOf(reply, Named, { key })).toMatchObject({ _tag: "ValidationError", part: "response" })
  })

  it.each([null, 0, "", false])("gives the JSON value %j", async (value) => {
    expect(await bodyOf(labelled(JSON_TYPE, JSON.stringify(value)))).toBe(value)
  })

  it.each([
    "Application/JSON",
    "application/problem+json",
    "text/json",
    "application/json ; charset=UTF-8",
    [JSON_TYPE, JSON_TYPE],
    "text/html, application/json",
  ])("reads %s as JSON (%#)", async (type) => expect(await bodyOf(labelled(type, text))).toEqual(named))

  it.each(["text/plain", "application/octet-stream", "", "nonsense"])(
    "reads JSON labelled %j where the schema wants structure",
    async (type) => {
      expect(await bodyOf(labelled(type, text), Named)).toEqual(named)
      expect(await bodyOf(labelled(type, "12"), Schema.Number)).toBe(12)
      expect(await bodyOf(labelled(type, "12"), Schema.String)).toBe("12")
      expect(await errorOf(labelled(type, "oops"), Named)).toMatchObject({ _tag: "MimeError" })
    },
  )

  it("names text/html where the schema wants structure, even if the page is JSON", async () => {
    for (const page of ["<h1>Sign in</h1>", text]) {
      expect(await errorOf(labelled("text/html", page), Named)).toMatchObject({
        _tag: "MimeError",
        mimeType: "text/html",
        message: expect.stringContaining("text/html"),
      })
    }
  })

  it("gives bytes of their own for an unknown type, and for a schema that wants bytes", async () => {
    const body = await bodyOf(labelled("application/x-thing", "ab"))
    expect([body, body.buffer.byteLength]).toEqual([Uint8Array.of(97, 98), 2])
    expect(await bodyOf(labelled(JSON_TYPE, "{"), Bytes)).toEqual(Uint8Array.of(123))
  })

  it("gives empty text to a schema that wants text, and a ValidationError for text that does not fit", async () => {
    expect(await bodyOf(labelled("text/plain", ""), Schema.String)).toBe("")
    expect((await errorOf(labelled("text/plain", "no"), Schema.Literal("yes")))._tag).toBe("ValidationError")
  })

  it("reads forms", async () => {
    expect(await bodyOf(labelled("application/x-www-form-urlencoded", "a=1&a=2&b=%C3%A9+"))).toEqual({
      a: ["1", "2"],
      b: "é ",
    })
    const part = '--B\r\nContent-Disposition: form-data; name="a"\r\n\r\n1\r\n--B--\r\n'
    expect(await bodyOf(labelled("multipart/form-data; boundary=B", part))).toEqual({ a: "1" })
  })

  it.each([
    ["a UTF-8 mark", JSON_TYPE, bytes([0xef, 0xbb, 0xbf], text)],
    ["a mark that contradicts the label", `${JSON_TYPE}; charset=latin1`, bytes([0xef, 0xbb, 0xbf], text)],
    ["UTF-16LE with a mark", JSON_TYPE, utf16(`\ufeff${text}`)],
    ["UTF-16BE with a mark", JSON_TYPE, utf16(`\ufeff${text}`).swap16()],
    ["UTF-16LE by its label", `${JSON_TYPE}; charset=utf-16`, utf16(text)],
    ["UTF-16BE with no mark or label", JSON_TYPE, utf16(text).swap16()],
    ["UTF-16 labelled as plain text", "text/plain", utf16(`\ufeff${text}`)],
    ["windows-1252", `${JSON_TYPE}; CHARSET="Windows-1252"`, bytes('{"name":"', [0xe9, 0x80], '"}')],
    ["ISO-8859-1, which means windows-1252", `${JSON_TYPE};charset=iso-8859-1`, bytes('{"name":"', [0xe9, 0x80], '"}')],
    ["CRLF and CR line ends", JSON_TYPE, '{\r\n"name":\r"é€"}\r\n'],
  ])("reads JSON in %s", async (_, type, body) => expect(await bodyOf(labelled(type, body), Named)).toEqual(named))

  it("reads text by its charset", async () => {
    expect(await bodyOf(labelled("text/plain; charset=EUC-JP", bytes([0xc6, 0xfc, 0xcb, 0xdc])))).toBe("日本")
  })

  it.each([
    [`${JSON_TYPE}; charset=klingon`, text, "klingon"],
    ["text/plain; charset=klingon", "a", "klingon"],
    [JSON_TYPE, bytes('"', [0xe9], '"'), "not valid utf-8"],
    ["text/plain", bytes([0xe9]), "not valid utf-8"],
    [JSON_TYPE, bytes([0xff, 0xfe, 0, 0, 0x31, 0, 0, 0]), "utf-32"],
  ])("names the cause when %s cannot be decoded (%#)", async (type, body, cause) => {
    expect(await errorOf(labelled(type, body))).toMatchObject({
      _tag: "MimeError",
      reason: "Charset",
      message: expect.stringContaining(cause),
    })
  })

  it.each([
    [502, "text/html", "<h1>Bad gateway</h1>"],
    [500, JSON_TYPE, ""],
    [500, JSON_TYPE, '{"name":'],
    [500, "", "oops"],
    [500, "text/plain; charset=klingon", "oops"],
    [500, JSON_TYPE, nested(300)],
  ])("gives StatusError with the text for a %i of %s (%#)", async (status, type, body) => {
    const { call } = await start({
      handler: () => labelled(type, body, status),
      endpoint: { errors: { "5XX": Named } },
    })
    expect(await failure(call())).toMatchObject({ _tag: "StatusError", status, body, declared: undefined })
  })

  it("gives the server's own status text, and joins repeated headers", async () => {
    const { call } = await start({
      handler: (_, response) =>
        response.writeHead(200, "Fine", { "set-cookie": ["a=1", "b=2"], "x-n": ["1", "2"] }).end(),
    })
    // That client drops the server's phrase.
    const statusText = transport === "platform-node undici" ? expect.stringMatching(/Fine|OK/) : "Fine"
    expect(await call()).toMatchObject({ statusText, headers: { "set-cookie": "a=1, b=2", "x-n": "1, 2" } })
  })

  it("keeps an Int64 exact, beside plain numbers and digits in text", async () => {
    const Tree = Schema.Struct({
      id: Schema.optional(Endpoint.Int64),
      more: Schema.optional(Schema.suspend(() => Tree)),
    })
    const response = Schema.Struct({
      ids: Schema.Array(Endpoint.Int64),
      big: Schema.Number,
      text: Schema.String,
      tree: Tree,
    })
    const json =
      '{"ids":[9007199254740993,-9007199254740993,1],"big":100000000000000000000,"text":"9007199254740993","tree":{"more":{"id":9007199254740995}}}'
    expect(await bodyOf(labelled(JSON_TYPE, json), response)).toEqual({
      ids: [9007199254740993n, -9007199254740993n, 1n],
      big: 1e20,
      text: "9007199254740993",
      tree: { more: { id: 9007199254740995n } },
    })
    for (const inexact of ["1.5", "9.007199254740993e15", '"1"']) {
      expect((await errorOf(labelled(JSON_TYPE, inexact), Endpoint.Int64))._tag).toBe("ValidationError")
    }
  })

  it("accepts extra fields, and lets none of them reach a prototype", async () => {
    const json = '{"name":"é€","id":9007199254740993,"__proto__":{"admin":true}}'
    expect(await bodyOf(labelled(JSON_TYPE, json), Named)).toEqual(named)
    expect(
      (await errorOf(labelled(JSON_TYPE, json), Schema.Struct({ id: Endpoint.Int64, admin: Schema.Boolean }))).issues,
    ).toMatchObject([{ path: ["admin"] }])
  })

  it.each([
    ["gzip", gzipSync],
    ["GZIP", gzipSync],
    ["deflate", deflateSync],
    ["deflate", deflateRawSync],
    ["br", brotliCompressSync],
    ["gzip, br", (source) => brotliCompressSync(gzipSync(source))],
    ["identity", Buffer.from],
  ])("decodes %s (%#)", async (coding, compress) => {
    const long = { name: Array.from({ length: 50_000 }, (_, index) => index).join() }
    expect(
      await bodyOf(
        answer(200, compress(JSON.stringify(long)), { "content-type": JSON_TYPE, "content-encoding": coding }),
      ),
    ).toEqual(long)
  })

  it("fails with Transport on a body that is not in its coding", async () => {
    expect((await errorOf(answer(200, "not gzip at all", { "content-encoding": "gzip" }))).reason).toBe("Transport")
  })

  it("takes a reply of exactly maxResponseBytes, and refuses one byte more", async () => {
    expect(await bodyOf(labelled("text/plain", "abcd"), undefined, { maxResponseBytes: 4 })).toBe("abcd")
    expect(await errorOf(labelled("text/plain", "abcde"), undefined, { maxResponseBytes: 4 })).toMatchObject({
      _tag: "RequestError",
      reason: "TooLarge",
    })
  })

  it.each([
    ["announced", { "content-length": "2000000" }, "a"],
    ["not announced", {}, Buffer.alloc(100_001)],
    ["compressed", { "content-encoding": "gzip" }, gzipSync(Buffer.alloc(5_000_000))],
  ])("stops reading an oversized reply that is %s, without waiting for its end", async (_, headers, first) => {
    const { call, server } = await start({
      maxResponseBytes: 100_000,
      handler: (_, response) => void response.writeHead(200, headers).write(first),
    })
    expect((await failure(call())).reason).toBe("TooLarge")
    await server.requests[0].closed
  })

  it("refuses JSON nested past maxJsonDepth, and does not count brackets in text", async () => {
    const Deep = Schema.Array(Schema.suspend(() => Deep))
    expect(await bodyOf(labelled(JSON_TYPE, nested(256)), Deep)).toHaveLength(1)
    expect(await bodyOf(labelled(JSON_TYPE, JSON.stringify([`\\"${nested(300)}\\`])))).toHaveLength(1)
    for (const depth of [257, 1_000_000])
      expect(await errorOf(labelled(JSON_TYPE, nested(depth)), Deep)).toMatchObject({
        _tag: "MimeError",
        reason: "TooDeep",
      })
    expect(
      (await errorOf(labelled(JSON_TYPE, nested(100_000)), Deep, { maxJsonDepth: Number.POSITIVE_INFINITY }))._tag,
    ).toBe("ValidationError")
  })

  it("times out on a body that stalls, and closes the connection", async () => {
    const { call, server } = await start({
      handler: (_, response) => void response.writeHead(200).write("["),
    })
    // On a busy machine a short deadline may pass before the body has begun.
    let begun = false
    const onDownloadProgress = () => {
      begun = true
    }
    for (let timeout = 50; !begun; timeout *= 2)
      expect((await failure(call({}, { timeout, onDownloadProgress }))).reason).toBe("Timeout")
    await Promise.all(server.requests.map(({ closed }) => closed))
  })

  it.each([{}, { "content-length": "10" }])(
    "fails with Transport when the socket drops in the body (%j)",
    async (headers) => {
      const { call } = await start({
        handler: (_, response) => void response.writeHead(200, headers).write("[", () => response.destroy()),
      })
      expect(await failure(call())).toMatchObject({ _tag: "RequestError", reason: "Transport" })
    },
  )

  it("fails with Transport on a reply that is not HTTP", async () => {
    const { call } = await start({ handler: (_, response) => void response.socket.end("SSH-2.0\r\n") })
    expect((await failure(call())).reason).toBe("Transport")
  })

  it("names the cause and the host of a refused connection", async () => {
    const closed = await listen()
    await closed.close()
    const error = await failure((await start({ base: () => closed.url })).call())
    expect(error.reason).toBe("Transport")
    expect(error.message).toMatch(new RegExp(`^GET /: ${closed.url}/ failed: .*ECONNREFUSED`))
  })
})
