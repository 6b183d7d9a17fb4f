import { createServer, request as forward } from "node:http"
import { createServer as createTlsServer } from "node:https"
import { connect } from "node:net"
import { inspect } from "node:util"
import { expect, it } from "@effect/vitest"
import { NodeTransport } from "effect-request-service/node"
import { onTestFinished, vi } from "vitest"
import { answer, failure, latch, listen } from "../../support/server.js"
import { promiseShop } from "../../support/shop.js"
import { pem } from "../../support/tls.js"

const overTls = (handler) => createTlsServer({ key: pem, cert: pem }, handler)

const tunnel = ({ url }, socket) => {
  const upstream = connect(new URL(`http://${url}`).port, "127.0.0.1", () => socket.write("HTTP/1.1 200 OK\r\n\r\n"))
  socket
    .on("error", () => {})
    .pipe(upstream.on("error", () => {}))
    .pipe(socket)
}

/** A proxy that records each request line with its credentials, and passes it on to that port on loopback. */
const listenAsProxy = async (onConnect = tunnel) => {
  const seen = []
  const record = ({ method, url, headers }) => seen.push([`${method} ${url}`, headers["proxy-authorization"]])
  const relay = (request, response) => {
    record(request)
    const { "proxy-authorization": _, ...headers } = request.headers
    const { port, pathname, search } = new URL(request.url)
    const options = { host: "127.0.0.1", port, path: pathname + search, method: request.method, headers }
    request.pipe(forward(options, (reply) => reply.pipe(response.writeHead(reply.statusCode, reply.headers))))
  }
  const { url } = await listen(undefined, () =>
    createServer(relay).on("connect", (request, socket) => {
      record(request)
      onTestFinished(() => void socket.destroy())
      onConnect(request, socket)
    }),
  )
  return { url, seen }
}

const through = async (baseUrl, options) =>
  (await promiseShop(undefined, { baseUrl, httpClient: NodeTransport.layer({ tls: { ca: pem }, ...options }) })).shop

it.each([
  ["a:b%40@", `Basic ${btoa("a:b@")}`],
  ["a@", `Basic ${btoa("a:")}`],
  ["", undefined],
])(
  "with the user %j, sends http in absolute form and tunnels https, and only the proxy sees its credentials",
  async (user, header) => {
    const [proxy, secure] = [await listenAsProxy(), await listen(undefined, overTls)]
    const secureUrl = secure.url.replace("http", "https")
    const plain = await listen(() => answer(307, "", { location: secureUrl }))
    const shop = await through(plain.url, { proxy: proxy.url.replace("//", `//${user}`) })
    await shop.send("POST /open", { query: { a: 1 }, body: 1 })
    expect(proxy.seen).toEqual([
      [`POST ${plain.url}/open?a=1`, header],
      [`CONNECT ${new URL(secureUrl).host}`, header],
    ])
    for (const { url, requests } of [plain, secure]) {
      expect(requests).toMatchObject([{ text: "1", headers: { host: new URL(url).host } }])
      expect(requests[0].headers).not.toHaveProperty("proxy-authorization")
    }
  },
)

it("fails at connectTimeout when the proxy never answers CONNECT, and frees the connection", async () => {
  const closed = latch()
  const proxy = await listenAsProxy((_, socket) => socket.resume().on("end", closed.open))
  const shop = await through("https://127.0.0.1:1", { proxy: proxy.url, connections: 1, connectTimeout: 500 })
  const errors = await Promise.all([1, 2].map(() => failure(shop.send("GET /open"))))
  expect(errors).toMatchObject(
    Array(2).fill({ reason: "Transport", message: expect.stringContaining("connectTimeout") }),
  )
})

it("closes a tunnel that is still waiting when it is disposed", async () => {
  const [asked, closed] = [latch(), latch()]
  const proxy = await listenAsProxy((_, socket) =>
    asked.open(socket.resume().on("end", closed.open).on("error", closed.open)),
  )
  const shop = await through("https://127.0.0.1:1", { proxy: proxy.url, connectTimeout: "1 hour" })
  const call = failure(shop.send("GET /open"))
  await asked.opened.then(shop.dispose).then(() => closed.opened)
  expect((await call).reason).toBe("Aborted")
})

it("names a proxy's refusal, and never its password", async () => {
  const proxy = await listenAsProxy((_, socket) => socket.end("HTTP/1.1 407 No\r\ncontent-length: 0\r\n\r\n"))
  const shop = await through("https://127.0.0.1:1", { proxy: proxy.url.replace("//", "//ada:top-secret@") })
  const error = await failure(shop.send("GET /open"))
  expect(error.message).toContain("407 Proxy Authentication Required")
  expect(inspect(error, { depth: 9 })).not.toMatch(new RegExp(`top-secret|${btoa("ada:top-secret")}`))
})

const setEnvironment = (variables) => {
  for (const name of ["http_proxy", "https_proxy", "no_proxy"])
    for (const each of [name, name.toUpperCase()]) vi.stubEnv(each, variables[each])
  onTestFinished(() => void vi.unstubAllEnvs())
}

it.each([
  ["HTTP_PROXY", {}, true],
  ["http_proxy", { HTTP_PROXY: "http://127.0.0.1:1" }, true],
  ["HTTPS_PROXY", {}, false],
  ["HTTP_PROXY", { NO_PROXY: "*" }, false],
  ["HTTP_PROXY", { no_proxy: "a.invalid, 127.0.0.1" }, false],
  ["HTTP_PROXY", { NO_PROXY: "::1,127.0.0.0/8" }, false],
  ["HTTP_PROXY", { NO_PROXY: "127.0.0.1:1,0.0.1,10.0.0.0/8,127.0.0.0/99" }, true],
])('proxy: "env" with %s and %j', async (name, others, isUsed) => {
  const [proxy, server] = [await listenAsProxy(), await listen()]
  setEnvironment({ ...others, [name]: proxy.url.slice("http://".length) })
  await (await through(server.url, { proxy: "env" })).send("GET /open")
  expect([proxy.seen.length, server.requests.length]).toEqual([Number(isUsed), 1])
})

it.each([
  ["LOCALHOST", false],
  [".localhost", false],
  ["host", true],
])('proxy: "env" matches the name %s in NO_PROXY by whole labels', async (NO_PROXY, isUsed) => {
  const [proxy, server] = [await listenAsProxy(), await listen()]
  setEnvironment({ HTTP_PROXY: proxy.url, NO_PROXY })
  await (await through(server.url.replace("127.0.0.1", "localhost"), { proxy: "env" })).send("GET /open")
  expect(proxy.seen).toHaveLength(Number(isUsed))
})

it('proxy: "env" tunnels by HTTPS_PROXY, and names a variable that cannot work', async () => {
  const [proxy, server] = [await listenAsProxy(), await listen(undefined, overTls)]
  setEnvironment({ https_proxy: proxy.url })
  await (await through(server.url.replace("http", "https"), { proxy: "env" })).send("GET /open")
  expect(proxy.seen).toHaveLength(1)
  setEnvironment({ HTTPS_PROXY: "socks5://ada:secret@127.0.0.1" })
  expect(() => NodeTransport.layer({ proxy: "env" })).toThrow(/^HTTPS_PROXY must be an http or https URL$/)
})
