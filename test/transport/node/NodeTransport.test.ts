import { once } from "node:events"
import { createServer } from "node:http"
import { createServer as createTlsServer } from "node:https"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { gzipSync } from "node:zlib"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Stream } from "effect"
import { Api, Endpoint, Middleware, PromiseClient } from "effect-request-service"
import { NodeTransport } from "effect-request-service/node"
import { Agent } from "undici"
import { onTestFinished, vi } from "vitest"
import * as Cookies from "#http/Cookies"
import * as HttpBody from "#http/HttpBody"
import * as HttpClient from "#http/HttpClient"
import { answer, drain, failure, hang, latch, listen, serve } from "../../support/server.js"
import { api, promiseShop } from "../../support/shop.js"
import { pem } from "../../support/tls.js"

const MIB = 2 ** 20

/** Waits until a count has stopped growing. */
const plateau = async (count) => {
  for (let last = -1; last !== count(); await new Promise((resolve) => setTimeout(resolve, 200))) last = count()
  return count()
}

// Not `it.layer`: its `excludeTestServices` changes the `it` that other files in the worker share.
const withTransport = (name, test) => it.live(name, () => Effect.provide(test(), NodeTransport.layer()))

describe("NodeTransport as any code's HttpClient", () => {
  withTransport("reads a compressed reply in every way, with its cookies", () =>
    Effect.gen(function* () {
      const server = yield* serve(() =>
        answer(200, gzipSync('{"a":1}'), { "content-encoding": "gzip", "set-cookie": ["a=1", "b=2"] }),
      )
      const response = yield* HttpClient.get(server.url, { urlParams: { q: "1" } })
      expect([yield* response.json, yield* response.text, (yield* response.arrayBuffer).byteLength]).toEqual([
        { a: 1 },
        '{"a":1}',
        7,
      ])
      expect(Cookies.toRecord(response.cookies)).toEqual({ a: "1", b: "2" })
      expect(yield* Stream.mkString(Stream.decodeText((yield* HttpClient.get(server.url)).stream))).toBe('{"a":1}')
      expect(server.requests[0]).toMatchObject({ url: "/?q=1", headers: { traceparent: expect.any(String) } })
    }),
  )

  withTransport("sends FormData and raw bodies with their length, and reads forms", () =>
    Effect.gen(function* () {
      const server = yield* serve(({ bytes, headers }) =>
        answer(200, bytes, { "content-type": headers["content-type"] }),
      )
      const multipart = yield* HttpClient.post(server.url, {
        body: HttpBody.formDataRecord({ a: "1", file: new File(["x"], "x.txt") }),
      })
      expect([...(yield* multipart.formData).values()]).toMatchObject(["1", { name: "x.txt" }])
      const form = yield* HttpClient.post(server.url, { body: HttpBody.raw(new URLSearchParams("a=1")) })
      expect([...(yield* form.urlParamsBody)]).toEqual([["a", "1"]])
      for (const { bytes, headers } of server.requests) expect(headers["content-length"]).toBe(String(bytes.length))
    }),
  )

  withTransport("aborts a reply when its scope closes", () =>
    Effect.gen(function* () {
      const server = yield* serve((_, response) => void response.writeHead(200).write("a"))
      const response = yield* Effect.scoped(HttpClient.withScope(yield* HttpClient.HttpClient).get(server.url))
      yield* Effect.promise(() => server.requests[0].closed)
      expect((yield* Effect.flip(response.text)).message).toMatch(/^Decode/)
    }),
  )
})

describe("NodeTransport", () => {
  it("keeps to its connections, reuses them, and closes them with its scope", async () => {
    const ports = new Set()
    const { shop, server } = await promiseShop((_, { socket }) => [ports.add(socket.remotePort).size], {
      httpClient: NodeTransport.layer({ connections: 3 }),
    })
    await Promise.all(Array.from({ length: 50 }, () => shop.send("GET /open")))
    expect(ports.size).toBe(3)
    await shop.dispose()
    await vi.waitFor(() => expect(server.sockets.size).toBe(0), { timeout: 50_000 })
  })

  it("never sends a call that was cancelled while it waited for a connection", async () => {
    const gate = latch()
    const { shop, server } = await promiseShop(() => gate.opened, {
      httpClient: NodeTransport.layer({ connections: 1 }),
    })
    const first = shop.send("GET /open")
    await server.received()
    expect((await failure(shop.send("POST /open", {}, { timeout: 20 }))).reason).toBe("Timeout")
    gate.open({})
    await Promise.all([first, shop.send("PUT /open")])
    expect(server.requests.map(({ method }) => method)).toEqual(["GET", "PUT"])
  })

  it("holds a download back until it is read", async () => {
    let written = 0
    const handler = async (_, response) => {
      response.writeHead(200, { connection: "close" })
      for (; written < 200; written++) if (!response.write(Buffer.alloc(MIB))) await once(response, "drain")
      response.end()
    }
    const { shop } = await promiseShop(
      handler,
      { httpClient: NodeTransport.layer() },
      Api.make({ "GET /": { response: Endpoint.bytes() } }),
    )
    const { body } = await shop.send("GET /")
    expect(await plateau(() => written)).toBeLessThan(50)
    let received = 0
    for await (const chunk of body) received += chunk.length
    expect(received).toBe(200 * MIB)
  })

  it("holds an upload back until the server takes it, and stops its source on abort", async () => {
    const { url } = await listen(hang, () => createServer(hang))
    let pulled = 0
    const stopped = latch()
    const body = Stream.ensuring(
      Stream.forever(Stream.fromEffect(Effect.sync(() => Buffer.alloc(MIB, pulled++)))),
      Effect.sync(stopped.open),
    )
    const shop = PromiseClient.make(api, { baseUrl: url, httpClient: NodeTransport.layer() })
    const call = failure(shop.send("POST /open", { body }))
    expect(await plateau(() => pulled)).toBeLessThan(50)
    await Promise.all([shop.dispose(), call, stopped.opened])
  })

  it("sends a blob that is too large to buffer, with its length", async () => {
    const { shop, server } = await promiseShop(undefined, { httpClient: NodeTransport.layer() })
    await shop.send("POST /open", { body: new Blob([Buffer.alloc(33 * MIB)]) })
    expect([server.requests[0].bytes.length, server.requests[0].headers["content-length"]]).toEqual([
      33 * MIB,
      String(33 * MIB),
    ])
  })

  it("trusts a certificate only when told to", async () => {
    const server = await listen(undefined, (handler) => createTlsServer({ key: pem, cert: pem }, handler))
    const send = (tls) =>
      PromiseClient.make(api, { baseUrl: server.url.replace("http", "https") }).send(
        "GET /open",
        {},
        { httpClient: NodeTransport.layer({ tls }) },
      )
    expect((await failure(send())).message).toContain("self-signed")
    expect((await send({ ca: pem })).ok).toBe(true)
  })

  it("calls a Unix socket, and a cache keeps two sockets apart", async () => {
    const middleware = [Middleware.cache()]
    const bodyFrom = async (name) => {
      const socketPath = join(tmpdir(), `effect-request-service-${process.pid}-${name}.sock`)
      const server = createServer(({ url, headers }, response) =>
        response
          .writeHead(200, { "content-type": "text/plain", "cache-control": "max-age=60" })
          .end(`${name} ${headers.host}${url}`),
      )
      await once(server.listen(socketPath), "listening")
      onTestFinished(() => void server.close().closeAllConnections())
      const { shop } = await promiseShop(undefined, {
        baseUrl: "http://localhost/v1",
        httpClient: NodeTransport.layer({ socketPath }),
        middleware,
      })
      return (await shop.send("GET /open")).body
    }
    expect([await bodyFrom("a"), await bodyFrom("b")]).toEqual(["a localhost/v1/open", "b localhost/v1/open"])
  })

  it("keeps to one connection when each reply closes it", async () => {
    let [running, most] = [0, 0]
    const handler = async () => {
      most = Math.max(most, ++running)
      await new Promise((resolve) => setTimeout(resolve, 5))
      running--
      return answer(200, "", { connection: "close" })
    }
    const { shop } = await promiseShop(handler, { httpClient: NodeTransport.layer({ connections: 1 }) })
    await Promise.all(Array.from({ length: 12 }, () => shop.send("GET /open")))
    expect(most).toBe(1)
  })

  it.each([
    ["a length", (size) => ({ "content-length": size })],
    ["chunks", () => ({})],
  ])(
    "gives a slow reader a whole stream with %s, though the server has closed its idle socket",
    async (_, headersFor) => {
      for (const size of [2 ** 18 + 1, 270_000]) {
        const sent = latch()
        const handler = (_, response) => {
          const { socket } = response
          response.writeHead(200, headersFor(size)).end(Buffer.alloc(size), () => socket.end(sent.open))
        }
        const { shop } = await promiseShop(
          handler,
          { httpClient: NodeTransport.layer() },
          Api.make({ "GET /": { response: Endpoint.bytes() } }),
        )
        const { body } = await shop.send("GET /")
        await sent.opened.then(() => new Promise((resolve) => setTimeout(resolve, 30)))
        expect(Buffer.concat(await drain(body))).toHaveLength(size)
      }
    },
  )

  it("answers under fake timers, on a new socket and on one that has been used", async () => {
    const { shop } = await promiseShop(undefined, { httpClient: NodeTransport.layer({ connections: 1 }) })
    await shop.send("GET /open")
    vi.useFakeTimers()
    onTestFinished(() => void vi.useRealTimers())
    const replies = [
      await shop.send("GET /open"),
      ...(await Promise.all([shop.send("GET /open"), shop.send("POST /open", { body: 1 })])),
    ]
    expect(replies.map(({ status }) => status)).toEqual([200, 200, 200])
  })

  it("uses a dispatcher of the user's own, and leaves it open", async () => {
    const paths = []
    const agent = new Agent()
    onTestFinished(() => agent.destroy())
    const dispatcher = agent.compose(
      (dispatch) => (options, handler) => paths.push(options.path) && dispatch(options, handler),
    )
    const { shop } = await promiseShop(undefined, { httpClient: NodeTransport.layer({ dispatcher }) })
    await shop.send("GET /open")
    await shop.dispose()
    expect([paths, agent.destroyed]).toEqual([["/open"], false])
  })

  it.each([
    { connections: 0 },
    { proxy: "a:b@nowhere" },
    { socketPath: "/a", proxy: "env" },
    { tls: {}, dispatcher: new Agent() },
  ])("throws on options that cannot work (%#)", (options) => {
    expect(() => NodeTransport.layer(options)).toThrow(Object.keys(options)[0])
  })
})
