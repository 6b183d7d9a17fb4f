import { inspect } from "node:util"
import { expect, it } from "@effect/vitest"
import { Schema } from "effect"
import { Api, Endpoint, PromiseClient, Transport } from "effect-request-service"
import { TestClient } from "effect-request-service/testing"
import { DateFromNumber } from "#support/spelling.js"
import { answer, drain, inTurn, labelled } from "../support/server.js"
import { overEveryTransport } from "../support/transports.js"

const Tick = Schema.Struct({ n: Schema.Number })
const bytes = (...pieces) => Buffer.concat(pieces.map((piece) => Buffer.from(piece)))

/** What a stream gives for a body, which must be the same whether that comes whole or byte by byte. */
const read = async (response, body, type = "text/plain") => {
  const results = []
  for (const pieces of [[bytes(body)], Array.from(bytes(body), (byte) => Uint8Array.of(byte))]) {
    const httpClient = Transport.fromHandler(() => ({
      status: 200,
      headers: { "content-type": type },
      body: ReadableStream.from(pieces),
    }))
    const client = PromiseClient.make(Api.make({ "GET /": { response } }), {
      baseUrl: "http://shop.invalid",
      httpClient,
    })
    results.push(await drain((await client.send("GET /")).body))
  }
  expect(results[1]).toEqual(results[0])
  return results[0]
}

it.each([
  ["an id with no data", "id: 7\n\ndata: a\n\n", [["message", "7", "a"]]],
  [
    "an empty id, and one with NUL",
    "id: 7\ndata: a\n\nid: \0\ndata: b\n\nid\ndata: c\n\n",
    [
      ["message", "7", "a"],
      ["message", "7", "b"],
      ["message", "", "c"],
    ],
  ],
  ["a name with no data", "event: a\n\ndata: b\n\n", [["message", undefined, "b"]]],
  [
    "empty data",
    "data\n\ndata\ndata\n\n",
    [
      ["message", undefined, ""],
      ["message", undefined, "\n"],
    ],
  ],
  ["one space after the colon", "data:  a \n\n", [["message", undefined, " a "]]],
  ["a mark that is not first", "\ufeffdata: \ufeffa\n\n\ufeffdata: b\n\n", [["message", undefined, "\ufeffa"]]],
  ["unknown fields", "Data: a\nfoo\ndata: b\n\n", [["message", undefined, "b"]]],
  ["only comments", ": a\n\n: b", []],
  ["an id at the end", "data: a\n\nid: 1\n", [["message", undefined, "a"]]],
])("reads %s as the HTML standard does", async (_, text, expected) => {
  expect((await read(Endpoint.events(), text)).map(({ event, id, data }) => [event, id, data])).toEqual(expected)
})

it("skips empty data among JSON events, and a comment of any length", async () => {
  const text = `data:\n\n:${"x".repeat(1100)}\ndata: \n\ndata: {"n":1}\n\n`
  expect(await read(Endpoint.events(Tick, { maxItemLength: 7 }), text)).toMatchObject([{ data: { n: 1 } }])
})

it.each([
  ["data: a\n\ndata: b", "data: b"],
  ["data: a\n\ndata: b\n", "data: b\n"],
  ["data: a\n\nda", "da"],
  ["data: a\n\nevent: b\n", ""],
])("fails when %j ends inside an event", async (text, body) => {
  const [first, error] = await read(Endpoint.events(), text)
  expect([first.data, error._tag, error.reason, error.body]).toEqual(["a", "MimeError", "Malformed", body])
})

it.each(["data: [DONE]", "data: [DONE]\n"])("ends at the marker %j without its blank line", async (last) => {
  expect(await read(Endpoint.events(undefined, { until: "[DONE]" }), `data: a\n\n${last}`)).toMatchObject([
    { data: "a" },
  ])
})

it("delivers the items before a byte that is invalid, in any charset", async () => {
  const error = { _tag: "MimeError", reason: "Charset" }
  expect(await read(Endpoint.ndjson(), bytes("1\n", [0xff], "\n"))).toMatchObject([1, error])
  const wide = bytes(Buffer.from('"é"\n', "utf16le"), [0x00, 0xdc])
  expect(await read(Endpoint.ndjson(), wide, "application/x-ndjson; charset=utf-16le")).toMatchObject(["é", error])
})

const CUT = { _tag: "MimeError", reason: "Malformed" }

it.each([
  [
    "values on one line or several",
    '\x1e{"a":1}\n\x1e{\r\n "b": ["}\\"]",\n\n 2]\n}\n\x1e3\n',
    [{ a: 1 }, { b: ['}"]', 2] }, 3],
  ],
  ["empty records, and no line feeds", '\x1e\x1e\n\x1e"a"\x1e[1]\x1e4 \x1enull', ["a", [1], 4, null]],
  ["a record that the next cuts short", '\x1e1\n\x1e{"a":\n\x1e2\n', [1, CUT]],
  ["a number that the next record may have cut short", "\x1e1\n\x1e12\x1e3\n", [1, CUT]],
  ["a number that the end may have cut short", "\x1e1\n\x1e12", [1, CUT]],
  ["a record of short lines that is too long", `\x1e[\n${"1,\n".repeat(20)}1]\n`, [{ reason: "TooLarge" }]],
])("reads a JSON sequence with %s", async (_, body, items) => {
  const response = Endpoint.ndjson(undefined, { maxItemLength: 40 })
  expect(await read(response, body, "application/json-seq")).toMatchObject(items)
})

it("gives U+FFFD for the bytes of an event that are not UTF-8, and goes on", async () => {
  const body = bytes("id: ", [0x80], "\ndata: a", [0xff, 0xe2, 0x82], "\n\ndata: b\n\n")
  expect(await read(Endpoint.events(), body)).toMatchObject([{ id: "\ufffd", data: "a\ufffd\ufffd" }, { data: "b" }])
})

it.each([0x80, 0xbf, 0xc2, 0xf0, 0xff])("counts the stray byte %i towards maxItemLength", async (byte) => {
  for (const response of [Endpoint.events, Endpoint.ndjson])
    expect(await read(response(undefined, { maxItemLength: 4 }), Buffer.alloc(1100, byte))).toMatchObject([
      { reason: "TooLarge" },
    ])
})

it.each(["heartbeat: 1\n\n", "ping\n\n", "heartbeat: 1\n\nheartbeat: 2\n"])("finds no fault in %j", async (text) => {
  expect(await read(Endpoint.events(), text)).toEqual([])
})

it.each(["Error: no quota\n", "Unauthorized", "Error: no quota\n\nTry again later\n"])(
  "does not take the message %j for an empty stream",
  async (body) => {
    expect(await read(Endpoint.events(), body)).toMatchObject([{ _tag: "MimeError", body }])
  },
)

it("counts maxItemLength in characters", async () => {
  expect(await read(Endpoint.ndjson(undefined, { maxItemLength: 4 }), '"éé"\n"ééé"\n')).toMatchObject([
    "éé",
    { reason: "TooLarge" },
  ])
})

const named = Endpoint.namedEvents({ tick: Tick, message: Schema.String }, { until: "end" })

it("decodes named events by their own schemas, and skips other names", async () => {
  const text = 'event: tick\ndata: {"n":1}\n\nevent: constructor\nid: 2\ndata: {\n\ndata: hi\n\n'
  expect(await read(named, `${text}event: done\ndata: end\n\ndata: late\n\n`)).toEqual([
    { event: "tick", id: undefined, data: { n: 1 } },
    { event: "message", id: "2", data: "hi" },
  ])
  expect(await read(named, "event: tick\ndata: {}\n\n")).toMatchObject([{ _tag: "ValidationError" }])
  expect(() => Endpoint.namedEvents(Tick)).toThrow("a schema for each name")
})

it("a test client encodes named events by their own schemas", async () => {
  const api = Api.make({
    "GET /": { response: Endpoint.namedEvents({ at: Schema.Struct({ time: DateFromNumber }) }) },
  })
  const events = [{ event: "at", data: { time: new Date(5) } }]
  const client = PromiseClient.make(api, { httpClient: TestClient.make(api, { "GET /": () => events }).layer })
  expect(await drain((await client.send("GET /")).body)).toMatchObject(events)
})

overEveryTransport("a reply that is not what was asked for", ({ start }) => {
  it.each([
    ["application/json", '{"error":"secret quota"}'],
    ["text/event-stream", '{\n"error":"secret quota"\n}\n'],
    ["text/plain", "secret quota"],
  ])("%s with no events in it is an error that holds its text, and does not print it", async (type, text) => {
    const { call } = await start({ endpoint: { response: Endpoint.events(Tick) }, handler: () => labelled(type, text) })
    const error = await call().then(
      async ({ body }) => (await drain(body))[0],
      (thrown) => thrown,
    )
    expect([error._tag, error.body]).toEqual(["MimeError", text])
    expect(inspect(error) + JSON.stringify(error)).not.toContain("secret")
  })

  it.each(["heartbeat: 1\n\n", "heartbeat: 1\n", "heartbeat: 1", "heartb"])(
    "reconnects after only %j",
    async (text) => {
      const { call } = await start({
        endpoint: { response: Endpoint.events(undefined, { reconnect: true }) },
        handler: inTurn(
          ...[`retry: 1\n${text}`, "data: a\n\n"].map((body) => labelled("text/event-stream", body)),
          answer(204),
        ),
      })
      expect(await drain((await call()).body)).toMatchObject([{ data: "a" }])
    },
  )

  it("zstd is decoded where the runtime can, or else named", async () => {
    // One raw block that holds `[1]`.
    const frame = bytes([0x28, 0xb5, 0x2f, 0xfd, 0x20, 0x03, 0x19, 0x00, 0x00], "[1]")
    const handler = () => answer(200, frame, { "content-type": "application/json", "content-encoding": "zstd" })
    const whole = await start({ handler })
    const streamed = await start({ handler, endpoint: { response: Endpoint.ndjson() } })
    const outcomes = [
      await whole.call().then(
        ({ body }) => body,
        (error) => error,
      ),
      ...(await drain((await streamed.call()).body)),
    ]
    const error = { _tag: "MimeError", reason: "Unsupported", message: expect.stringContaining("zstd") }
    const canDecode = "createZstdDecompress" in process.getBuiltinModule("node:zlib")
    expect(outcomes).toMatchObject(Array(2).fill(canDecode ? [1] : error))
  })
})
