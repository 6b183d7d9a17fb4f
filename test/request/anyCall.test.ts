import { expect, it } from "@effect/vitest"
import { Effect, Stream } from "effect"
import { Api, Endpoint, Middleware, PromiseClient } from "effect-request-service"
import { NodeTransport } from "effect-request-service/node"
import { TestClient } from "effect-request-service/testing"
import { z } from "zod"
import { answer, drain, failure, labelled, listen } from "../support/server.js"
import { api, effectShop, promiseShop } from "../support/shop.js"
import { overEveryTransport } from "../support/transports.js"

const FRESH = { "cache-control": "max-age=60" }
const report = { response: z.array(z.string()) }

overEveryTransport("any call", ({ start, connect, transport }) => {
  it("sends any method, path, query and body through an untyped API", async () => {
    const server = await listen(() => ({ any: 1 }))
    const web = connect(Api.untyped(), { baseUrl: server.url })
    const input = { params: { name: "a b" }, query: { n: 1 }, headers: { depth: "1" }, body: { a: 1 } }
    expect((await web.send("PROPFIND /files/:name", input)).body).toEqual({ any: 1 })
    await web.send("GET /files", {}, { method: "purge" })
    expect(server.requests).toMatchObject([
      { method: "PROPFIND", url: "/files/a%20b?n=1", headers: { depth: "1" }, text: '{"a":1}' },
      { method: "PURGE" },
    ])
  })

  it("sends a GET's body, or names the transport that can", async () => {
    const { sent, server } = await start({
      endpoint: { body: z.object({ a: z.number() }) },
      middleware: [Middleware.retry()],
    })
    const sending = sent({ body: { a: 1 } })
    if (/^(NodeTransport|platform-node)/.test(transport))
      expect(await sending).toMatchObject({ method: "GET", text: '{"a":1}' })
    else {
      expect(await failure(sending)).toMatchObject({
        reason: "InvalidCall",
        message: expect.stringContaining("NodeTransport"),
      })
      expect(server.requests).toEqual([])
    }
  })

  it("gives a body as text, bytes or a stream, and otherwise names that option", async () => {
    const bytes = Buffer.from("é,b", "latin1")
    const { call } = await start({ endpoint: report, handler: () => labelled("text/csv; charset=latin1", bytes) })
    const body = async (responseType) => (await call({}, { responseType })).body
    expect(await body("text")).toBe("é,b")
    expect(await body("bytes")).toEqual(new Uint8Array(bytes))
    expect(Buffer.concat(await drain(await body("stream")))).toEqual(bytes)
    expect(await failure(body())).toMatchObject({ _tag: "MimeError", message: expect.stringContaining("responseType") })
  })
})

it("still checks the described endpoints of a merged API", async () => {
  const { shop } = await promiseShop(() => ({}), {}, Api.merge(api, Api.untyped()))
  expect((await shop.send("GET /other")).body).toEqual({})
  expect((await failure(shop.send("GET /items/:id", { params: { id: 1 } })))._tag).toBe("ValidationError")
})

it("calls a whole URL only on an origin that the client trusts", async () => {
  const other = await listen()
  const { shop, server } = await promiseShop(undefined, {}, Api.merge(api, Api.untyped()))
  expect(await failure(shop.send(`GET ${other.url}/a`))).toMatchObject({ reason: "ForeignOrigin" })
  await shop.send(`GET ${server.url}/b`)
  await shop.extend({ allowedOrigins: [other.url] }).send(`GET ${other.url}/c`)
  await PromiseClient.make(Api.untyped()).send(`GET ${other.url}/d`)
  expect([...server.requests, ...other.requests].map(({ path }) => path)).toEqual(["/b", "/c", "/d"])
})

it("says that fetch cannot send a TRACE", async () => {
  const { shop } = await promiseShop(undefined, {}, Api.untyped())
  expect(await failure(shop.send("TRACE /"))).toMatchObject({ reason: "InvalidCall" })
})

it("keeps a key with a space as a name, and refuses a method that is no token", async () => {
  const { shop, server } = await promiseShop(undefined, {}, Api.typed())
  await shop.send("list items", {}, { path: "/items" })
  expect(server.requests).toMatchObject([{ method: "GET", path: "/items" }])
  expect((await failure(shop.send("GET /", {}, { method: "GET /x\r\n" }))).message).toContain("method must be")
})

it.each([
  ["PROPFIND", 2, 3],
  ["COPY", 1, 3],
])("counts %s as a read or a write, in retries and the cache", async (method, attempts, requests) => {
  const handler = (request) =>
    request.method === "GET" ? answer(200, {}, FRESH) : answer(503, "", { "retry-after": "0" })
  const { shop, server } = await promiseShop(
    handler,
    { middleware: [Middleware.cache(), Middleware.retry({ times: 1 })] },
    Api.untyped(),
  )
  for (const each of ["GET", method, "GET"]) await shop.safeSend(`${each} /file`)
  expect([server.requests.filter((request) => request.method === method).length, server.requests.length]).toEqual([
    attempts,
    requests,
  ])
})

it("shares no reply across the bodies of a GET, and no stream at all", async () => {
  const options = { httpClient: NodeTransport.layer(), middleware: [Middleware.cache(), Middleware.dedupe()] }
  const { shop } = await promiseShop(({ text }) => answer(200, [text], FRESH), options, Api.untyped())
  const search = async (body) => (await shop.send("GET /search", { body })).body
  expect([await Promise.all([1, 2, undefined].map(search)), await search(3)]).toEqual([[["1"], ["2"], [""]], ["3"]])
  const stream = async () =>
    String(Buffer.concat(await drain((await shop.send("GET /search", {}, { responseType: "stream" })).body)))
  expect(await Promise.all([stream(), stream()])).toEqual(['[""]', '[""]'])
})

it("gives the whole text of a streaming endpoint, an empty text, and an error's body as declared", async () => {
  const endpoints = Api.make({
    "GET /:status": { response: Endpoint.ndjson(), errors: { 404: z.object({ a: z.number() }) } },
  })
  const replies = {
    "/200": labelled("application/x-ndjson", "1\n2\n"),
    "/204": answer(204),
    "/404": answer(404, { a: 1 }),
  }
  const { shop } = await promiseShop(({ path }) => replies[path], {}, endpoints)
  const text = (status, responseType = "text") => shop.send("GET /:status", { params: { status } }, { responseType })
  expect([await text(200), await text(204), await failure(text(404))]).toMatchObject([
    { body: "1\n2\n" },
    { body: "" },
    { declared: 404, body: { a: 1 } },
  ])
  expect((await failure(text(200, "blob"))).message).toContain("responseType must be")
})

it.effect("gives an Effect service a Stream", () =>
  Effect.gen(function* () {
    const { shop } = yield* effectShop(() => "a,b", {}, Api.untyped())
    const { body } = yield* shop.send("GET /report", {}, { responseType: "stream" })
    expect(String(Buffer.concat([...(yield* Stream.runCollect(body))]))).toBe("a,b")
  }),
)

it("reaches the handlers of a test client", async () => {
  const { layer, calls } = TestClient.make(Api.untyped(), {
    "PROPFIND /files": () => "a,b",
    "GET /search": ({ body }) => body,
  })
  const web = PromiseClient.make(Api.untyped(), { httpClient: layer })
  expect((await web.send("PROPFIND /files", {}, { responseType: "text" })).body).toBe("a,b")
  expect((await web.send("GET /search", { body: { a: 1 } })).body).toEqual({ a: 1 })
  expect(calls.map(({ request }) => request.method)).toEqual(["PROPFIND", "GET"])
})
