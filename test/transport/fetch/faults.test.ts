/** The faults of Node's `fetch` that the manual lists. A later Node may mend them, so they are held on Node 20 alone. */
import { once } from "node:events"
import { Worker } from "node:worker_threads"
import { describe, expect, it } from "@effect/vitest"
import { NodeTransport } from "effect-request-service/node"
import { onTestFinished } from "vitest"
import { answer } from "../../support/server.js"
import { promiseShop } from "../../support/shop.js"

// It has a thread of its own, so that it can close its sockets while the client's event loop is blocked.
const SERVER = `
  const { once } = require("node:events")
  const { parentPort } = require("node:worker_threads")
  const sockets = new Set()
  const server = require("node:http").createServer({ keepAliveTimeout: 60000 }, (_, response) => response.end())
  server.on("connection", (socket) => sockets.add(socket.once("close", () => sockets.delete(socket))))
  server.listen(0, "127.0.0.1", () => parentPort.postMessage(server.address().port))
  parentPort.on("message", async (closed) => {
    await Promise.all(Array.from(sockets, (socket) => once(socket.destroy(), "close")))
    Atomics.store(closed, 0, 1)
    Atomics.notify(closed, 0)
  })`

describe.each([
  ["NodeTransport", NodeTransport.layer(), { posts: 1, outcome: 200 }],
  ...(process.versions.node.startsWith("20.") ? [["fetch", undefined, { posts: 2, outcome: "Transport" }]] : []),
])("%s", (_, httpClient, { posts, outcome }) => {
  it(`sends a POST that gets a 421 ${posts === 1 ? "once" : "twice"}`, async () => {
    const { shop, server } = await promiseShop(() => answer(421), { httpClient })
    expect((await shop.safeSend("POST /open", { body: 1 })).error.status).toBe(421)
    expect(server.requests).toHaveLength(posts)
  })

  it(`gives ${outcome} after the server has closed its socket while the event loop was blocked`, async () => {
    const worker = new Worker(SERVER, { eval: true })
    onTestFinished(() => worker.terminate())
    const [port] = await once(worker, "message")
    const { shop } = await promiseShop(undefined, { baseUrl: `http://127.0.0.1:${port}`, httpClient })
    await shop.send("GET /open")
    await new Promise(setImmediate)

    const closed = new Int32Array(new SharedArrayBuffer(4))
    worker.postMessage(closed)
    Atomics.wait(closed, 0, 0)
    const { reply, error } = await shop.safeSend("POST /open", { body: 1 })
    expect(reply?.status ?? error.reason).toBe(outcome)
  })
})
