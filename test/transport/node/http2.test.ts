import { once } from "node:events"
import { createSecureServer } from "node:http2"
import { expect, it } from "@effect/vitest"
import { Api, Middleware, PromiseClient } from "effect-request-service"
import { NodeTransport } from "effect-request-service/node"
import { onTestFinished } from "vitest"
import { failure } from "../../support/server.js"
import { pem } from "../../support/tls.js"

/** A client of a server that speaks only HTTP/2. `/ends` and `/refused` each get a GOAWAY the first time. */
const connect = async (undici) => {
  const paths = []
  const server = createSecureServer({ key: pem, cert: pem })
  server.on("session", (session) => session.on("error", () => {}))
  server.on("stream", (stream, { ":path": path }) => {
    const isFirst = !paths.includes(path)
    paths.push(path)
    stream.on("error", () => {}).resume()
    const respond = () => stream.destroyed || stream.respond({ ":status": 204 }, { endStream: true })
    if (path === "/" || !isFirst) return respond()
    // A stream after the one that a GOAWAY names counts as never begun. The ping ends once the client has the frame.
    stream.session.goaway(0, path === "/refused" ? stream.id - 2 : stream.id)
    if (path === "/ends") stream.session.ping(respond)
  })
  await once(server.listen(0, "127.0.0.1"), "listening")
  const { default: Agent } = await import(`${undici}/lib/dispatcher/agent.js`)
  const dispatcher = new Agent({ allowH2: true, connections: 1, connect: { ca: pem } })
  onTestFinished(() => dispatcher.destroy().then(() => void server.close()))
  const client = PromiseClient.make(Api.untyped(), {
    baseUrl: `https://127.0.0.1:${server.address().port}`,
    httpClient: NodeTransport.layer({ dispatcher }),
  })
  await client.send("GET /")
  return { client, paths }
}

it("with undici 7, a GOAWAY fails a call that is under way, and retry repeats only a safe one", async () => {
  const middleware = [Middleware.retry()]
  const [reading, writing] = [await connect("undici"), await connect("undici")]
  expect((await reading.client.send("GET /ends", {}, { middleware })).status).toBe(204)
  expect(await failure(writing.client.send("POST /ends", {}, { middleware }))).toMatchObject({ reason: "Transport" })
  expect([reading.paths, writing.paths]).toEqual([
    ["/", "/ends", "/ends"],
    ["/", "/ends"],
  ])
})

it.runIf(Number.parseInt(process.versions.node, 10) >= 22).each([
  ["lets a call that the server has begun finish", "/ends", 1],
  ["sends a call that the server has refused again", "/refused", 2],
])("with undici 8, a GOAWAY %s", async (_, path, requests) => {
  const { client, paths } = await connect("undici-8")
  expect((await client.send(`POST ${path}`, { body: { name: "Lamp" } })).status).toBe(204)
  expect(paths.filter((each) => each === path)).toHaveLength(requests)
})
