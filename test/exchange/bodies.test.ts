import { once } from "node:events"
import { createReadStream, writeFileSync } from "node:fs"
import { createServer } from "node:http"
import { join } from "node:path"
import { Readable } from "node:stream"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer } from "effect"
import { Api, Endpoint, Middleware, Pagination, PromiseClient, Transport } from "effect-request-service"
import { NodeTransport } from "effect-request-service/node"
import nodeFetch from "node-fetch"
import { onTestFinished, vi } from "vitest"
import { z } from "zod"
import * as FetchHttpClient from "#http/FetchHttpClient"
import * as HttpBody from "#http/HttpBody"
import * as HttpClientRequest from "#http/HttpClientRequest"
import { collectGarbage } from "../support/garbage.js"
import { scratch } from "../support/run.js"
import { answer, drain, failure, hang, inTurn, labelled, latch, listen } from "../support/server.js"
import { effectShop, promiseShop } from "../support/shop.js"
import { overEveryTransport } from "../support/transports.js"

const fileOf = (text) => {
  const path = join(scratch(), "file")
  writeFileSync(path, text)
  return createReadStream(path)
}
const closing = (stream) => (stream.closed ? undefined : new Promise((resolve) => stream.once("close", resolve)))
const REFUSED = { reason: "InvalidCall", message: expect.stringContaining("can be sent only once") }
const THIRTY = Array.from({ length: 30 }, (_, index) => index)

overEveryTransport("a request's body", ({ start }) => {
  it("fails the call when its file is missing, however long the call waits", async () => {
    const body = createReadStream(join(scratch(), "missing"))
    const { call, server } = await start({ key: "PUT /", hooks: { updateRequest: () => closing(body) } })
    expect((await failure(call({ body }))).message).toContain("ENOENT")
    expect(server.requests).toEqual([])
  })

  it.each([
    ["a Node stream", () => Readable.from(["ab"])],
    ["a web stream", () => ReadableStream.from([Buffer.from("ab")])],
    ["a generator", () => Readable.from(["ab"]).iterator()],
  ])("refuses %s that another call has sent, or that a middleware sends again", async (_, make) => {
    const { call, server } = await start({ key: "PUT /" })
    const body = make()
    const [first, second] = await Promise.all([call({ body }), failure(call({ body }))])
    expect([first.ok, second, await failure(call({ body }))]).toMatchObject([true, REFUSED, REFUSED])
    const twice = Middleware.fromAsync(async (request, next) => (await next(request)) && next(request))
    expect(await failure(call({ body: make() }, { middleware: [twice] }))).toMatchObject(REFUSED)
    expect(server.requests.map(({ text }) => text)).toEqual(["ab", "ab"])
  })

  it.each([
    ["a Node stream", () => Readable.from(["ab"])],
    ["a web stream", () => ReadableStream.from([Buffer.from("ab")])],
  ])("refuses %s that the caller has read", async (_, make) => {
    const { call, server } = await start({ key: "PUT /" })
    const body = make()
    await drain(body)
    expect(await failure(call({ body }))).toMatchObject(REFUSED)
    expect(server.requests).toEqual([])
  })

  it("sends again an iterable that starts afresh", async () => {
    const { sent } = await start({ key: "PUT /" })
    const body = { [Symbol.asyncIterator]: () => Readable.from(["ab"]).iterator() }
    expect([(await sent({ body })).text, (await sent({ body })).text]).toEqual(["ab", "ab"])
  })

  it("loses nothing of a stream that has a listener for its data", async () => {
    const wait = () => new Promise(setImmediate)
    const { sent } = await start({ key: "PUT /", hooks: { updateRequest: wait } })
    let seen = ""
    const body = Readable.from(["a", "b"]).on("data", (text) => (seen += text))
    expect([(await sent({ body })).text, seen]).toEqual(["ab", "ab"])
  })

  it("lets a hook wrap a stream, and closes both", async () => {
    const updateRequest = ({ body }) => ({ body: body.pipeThrough(new TextEncoderStream()) })
    const { sent } = await start({ key: "PUT /", hooks: { updateRequest } })
    expect((await sent({ body: ReadableStream.from(["a", "b"]) })).text).toBe("ab")
  })

  it("does not retry a stream that a hook has given as a raw body", async () => {
    const body = fileOf("ab")
    const raw = (request, next) => next(HttpClientRequest.setBody(request, HttpBody.raw(body)))
    const { call, server } = await start({
      key: "PUT /",
      handler: () => answer(503),
      middleware: [raw, Middleware.retry()],
    })
    expect((await failure(call())).status).toBe(503)
    expect(server.requests.map(({ text }) => text)).toEqual(["ab"])
  })

  it("hears and closes a raw stream that a middleware has set, though it is never sent", async () => {
    const { call } = await start({ key: "PUT /" })
    const setting = (stream) => (request, next) => next(HttpClientRequest.setBody(request, HttpBody.raw(stream)))
    const vetoed = (stream, wait) =>
      failure(call({}, { middleware: [setting(stream)], hooks: { beforeFire: async () => (await wait()) && false } }))
    const missing = createReadStream(join(scratch(), "missing"))
    await vetoed(missing, async () => (await closing(missing)) ?? true)
    const file = fileOf("ab")
    expect([(await vetoed(file, () => true)).reason, file.destroyed]).toEqual(["Vetoed", true])
  })

  it("closes a download that it was to pass on when it fails, and never sends that empty", async () => {
    const { call, server } = await start({ key: "PUT /", handler: inTurn((_, reply) => void reply.write("a"), {}) })
    const { body } = await call({}, { responseType: "stream", idleTimeout: Number.POSITIVE_INFINITY })
    expect((await failure(call({ body }, { hooks: { beforeFire: () => false } }))).reason).toBe("Vetoed")
    await server.requests[0].closed
    expect((await failure(call({ body })))._tag).toBe("RequestError")
  })

  it("refuses a stream of objects", async () => {
    const { call } = await start({ key: "PUT /" })
    expect((await failure(call({ body: Readable.from([{ id: 1 }]) }))).message).toContain("must give bytes or text")
  })
})

overEveryTransport("a reply's body", ({ start }) => {
  it("arrives whole after a garbage collection between its headers and its first read", async () => {
    const handler = () => labelled("application/x-ndjson", "1\n2\n")
    const { call } = await start({ endpoint: { response: Endpoint.ndjson() }, handler })
    const { body } = await call()
    await collectGarbage()
    expect(await drain(body)).toEqual([1, 2])
  })

  it.each([
    ["events", Endpoint.events(), labelled("text/event-stream", THIRTY.map((n) => `data: ${n}\n\n`).join(""))],
    ["lines", Endpoint.ndjson(), labelled("application/x-ndjson", THIRTY.join("\n"))],
    ["rows", undefined, answer(200, THIRTY)],
  ])("gives no buffered %s after an abort or a dispose", async (_, response, reply) => {
    const { call, client } = await start({ endpoint: { response }, handler: () => reply })
    const controller = new AbortController()
    for (const [stop, signal] of [[() => controller.abort(), controller.signal], [client.dispose]]) {
      const items = response
        ? (await call({}, { signal })).body
        : client.paginate("GET /", {}, { next: Pagination.link(), signal })
      const iterator = items[Symbol.asyncIterator]()
      await iterator.next()
      stop()
      expect(await failure(iterator.next())).toMatchObject({ reason: "Aborted" })
    }
  })

  it("is an empty stream in a 204 that has a Content-Length", async () => {
    const handler = () => answer(204, "", { "content-length": "12" })
    const { call } = await start({ handler, endpoint: { response: Endpoint.ndjson() } })
    expect(await drain((await call()).body)).toEqual([])
  })

  it("is empty in a 304 that has a Content-Length", async () => {
    const handler = inTurn(answer(304, "", { "content-length": "12" }), "next")
    const { call } = await start({ handler, acceptStatus: () => true })
    expect([await call(), await call()]).toMatchObject([{ status: 304, body: undefined }, { body: "next" }])
  })
})

it("hears the error of a stream in a form's field, and closes the other streams there", async () => {
  const [missing, file] = [createReadStream(join(scratch(), "missing")), fileOf("ab")]
  const api = Api.make({ "POST /": { encoding: "multipart" } })
  const { shop } = await promiseShop(undefined, { hooks: { updateRequest: () => closing(missing) } }, api)
  expect((await failure(shop.send("POST /", { body: { missing, files: [file] } })))._tag).toBe("ValidationError")
  expect(file.destroyed).toBe(true)
})

it.each([
  ["a record in a list", (file) => ({ files: [{ file }] })],
  ["a list", (file) => [file]],
  ["a Map", (file) => new Map([["file", file]])],
])("hears and closes a stream that is inside %s", async (_, bodyWith) => {
  const [missing, file] = [createReadStream(join(scratch(), "missing")), fileOf("ab")]
  const { shop } = await promiseShop(undefined, { hooks: { updateRequest: () => closing(missing) } })
  const errors = await Promise.all(
    [missing, file].map((each) => failure(shop.send("PUT /open", { body: bodyWith(each) }))),
  )
  expect([...errors.map(({ _tag }) => _tag), file.destroyed]).toEqual(["ValidationError", "ValidationError", true])
})

it("leaves a stream that its schema drops from a body for a later call to send", async () => {
  const api = Api.make({ "POST /": { body: z.object({ name: z.string() }) }, "PUT /": { encoding: "bytes" } })
  const { shop, server } = await promiseShop(undefined, {}, api)
  const upload = { name: "a", stream: fileOf("ab") }
  await shop.send("POST /", { body: upload })
  await shop.send("PUT /", { body: upload.stream })
  expect(server.requests.map(({ text }) => text)).toEqual(['{"name":"a"}', "ab"])
})

it.live("hears a stream's error before its effect is run, and refuses it when the effect is run again", () =>
  Effect.gen(function* () {
    const { shop, server } = yield* effectShop()
    const missing = createReadStream(join(scratch(), "missing"))
    const late = shop.send("PUT /open", { body: missing })
    yield* Effect.promise(() => closing(missing))
    expect((yield* Effect.flip(late)).message).toContain("ENOENT")
    const sending = shop.send("PUT /open", { body: fileOf("ab") })
    yield* sending
    expect(yield* Effect.flip(sending)).toMatchObject(REFUSED)
    expect(server.requests).toHaveLength(1)
  }),
)

it("lets a gateway answer when the call that was to pass its request on is vetoed", async () => {
  const { shop } = await promiseShop(undefined, { hooks: { beforeFire: () => false } })
  const gateway = createServer(async (body, response) =>
    response.end((await failure(shop.send("PUT /open", { body }))).reason),
  )
  await once(gateway.listen(0, "127.0.0.1"), "listening")
  onTestFinished(() => gateway.close().closeAllConnections())
  const reply = await fetch(`http://127.0.0.1:${gateway.address().port}`, { method: "PUT", body: "ab" })
  expect(await reply.text()).toBe("Vetoed")
})

it("NodeTransport forgets a call that times out while it waits for a socket", async () => {
  const { shop, server } = await promiseShop(hang, { httpClient: NodeTransport.layer({ connections: 1 }) })
  shop.send("GET /open").catch(() => {})
  await server.received()
  const timeOut = async () => {
    const body = new Uint8Array(1024)
    expect((await failure(shop.send("PUT /open", { body }, { timeout: 1 }))).reason).toBe("Timeout")
    return new WeakRef(body.buffer)
  }
  const bodies = await Promise.all(THIRTY.map(timeOut))
  await collectGarbage()
  expect(bodies.filter((body) => body.deref())).toEqual([])
})

describe("a fetch of another kind", () => {
  const stalled = (_, response) => void response.write("a")
  /** As React Native's: the reply is downloaded whole, and has no `body`. */
  const bodiless = async (url, init) => {
    const response = await fetch(url, init)
    const bytes = await response.arrayBuffer()
    const { status, statusText, headers } = response
    return { status, statusText, headers, url, bodyUsed: false, arrayBuffer: async () => bytes }
  }
  const cloning = async (url, init) => {
    const response = await fetch(url, init)
    response
      .clone()
      .text()
      .catch(() => {})
    return response
  }
  const ways = (send) => [
    ["the option fetch", { fetch: send }],
    ["fromHandler", { httpClient: Transport.fromHandler((request) => send(request.url, request)) }],
  ]

  it.each([...ways(bodiless), ...ways(nodeFetch), ...ways(cloning)])("is read through %s", async (_, options) => {
    const { shop } = await promiseShop(({ text }) => answer(200, [text], { "set-cookie": ["a=1", "b=2"] }), options)
    expect(await shop.send("POST /open", { body: 7 })).toMatchObject({ body: ["7"], setCookie: ["a=1", "b=2"] })
  })

  it.each([...ways(nodeFetch), ...ways(cloning)])(
    "frees its connection and permit on an abort, through %s",
    async (_, options) => {
      const { shop, server } = await promiseShop(stalled, options)
      const controller = new AbortController()
      const callOptions = { signal: controller.signal, onDownloadProgress: () => controller.abort() }
      expect((await failure(shop.send("GET /open", {}, callOptions))).reason).toBe("Aborted")
      await server.requests[0].closed
      expect((await failure(shop.send("GET /open", {}, { timeout: 50 }))).reason).toBe("Timeout")
      await Promise.all(server.requests.map(({ closed }) => closed))
      await vi.waitUntil(() => shop.queue.running === 0, { timeout: 60_000 })
    },
  )

  it("names a body that a wrapper has read", async () => {
    const reading = async (url) => {
      const response = await fetch(url)
      return (await response.text()) && response
    }
    const { shop } = await promiseShop(undefined, { fetch: reading })
    expect((await failure(shop.send("GET /open"))).message).toContain("read already")
  })

  const streamless = [
    ["node-fetch", { fetch: nodeFetch }],
    ["a polyfill", { fetch: Object.assign((...call) => bodiless(...call), { polyfill: true }) }],
  ]
  const layered = Layer.provide(FetchHttpClient.layer, Layer.succeed(FetchHttpClient.Fetch, nodeFetch))

  it.each(streamless)("sends a large body whole through %s, despite an idleTimeout", async (_, options) => {
    const { shop, server } = await promiseShop(undefined, { ...options, idleTimeout: "1 minute" })
    await shop.send("PUT /open", { body: new Uint8Array(100_000) })
    expect(server.requests.map(({ bytes }) => bytes.length)).toEqual([100_000])
  })

  it("leaves the length of a whole body to the fetch that refused it as a stream", async () => {
    const send = Object.assign(vi.fn(bodiless), { polyfill: true })
    const { shop } = await promiseShop(undefined, { fetch: send, idleTimeout: "1 minute" })
    await shop.send("PUT /open", { body: new Uint8Array(100_000) })
    expect(send.mock.calls.map(([, { headers }]) => headers["content-length"])).toEqual([undefined])
  })

  it.each([...streamless, ["node-fetch in FetchHttpClient", { httpClient: layered }]])(
    "refuses a streamed body, which %s would send as words",
    async (_, options) => {
      const { shop, server } = await promiseShop(undefined, options)
      const body = fileOf("ab")
      expect((await failure(shop.send("PUT /open", { body }))).message).toContain("cannot send a stream")
      expect([server.requests, body.destroyed]).toEqual([[], true])
    },
  )

  it("settles when closing the body throws", async () => {
    const cancel = () => {
      throw new Error("cannot cancel")
    }
    const body = { getReader: () => ({ read: () => latch().opened, cancel }) }
    const { shop } = await promiseShop(hang, { fetch: () => ({ status: 200, headers: new Headers(), body }) })
    expect((await failure(shop.send("GET /open", {}, { timeout: 1 }))).reason).toBe("Timeout")
  })
})

it("closes the reply of a handler that answers after its call has ended", async () => {
  const [ended, body] = [latch(), fileOf("ab")]
  const httpClient = Transport.fromHandler(() => ended.opened.then(() => ({ status: 200, body })))
  const client = PromiseClient.make(Api.make({ "GET /": {} }), { baseUrl: (await listen()).url, httpClient })
  expect((await failure(client.send("GET /", {}, { timeout: 20 }))).reason).toBe("Timeout")
  ended.open()
  await closing(body)
})
