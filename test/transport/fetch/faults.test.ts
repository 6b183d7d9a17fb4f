/** The faults of Node's `fetch` that the manual lists. A later Node may mend them, so they are held on Node 20 alone. */
import { once } from "node:events"
import { describe, expect, it } from "@effect/vitest"
import { NodeTransport } from "effect-request-service/node"
import { run } from "../../support/run.js"
import { answer, listen } from "../../support/server.js"
import { promiseShop } from "../../support/shop.js"

// It needs a process of its own: a test file that imports undici gives this worker's `fetch` a newer dispatcher.
const blockingClient = (baseUrl, transport) => `
  import { execFileSync } from "node:child_process"
  import { Api, PromiseClient } from "effect-request-service"
  import { NodeTransport } from "effect-request-service/node"
  const httpClient = ${transport === "fetch" ? "undefined" : "NodeTransport.layer()"}
  const shop = PromiseClient.make(Api.untyped(), { baseUrl: "${baseUrl}", httpClient })
  await shop.send("GET /open")
  await new Promise(setImmediate)
  execFileSync(process.execPath, ["--eval", "fetch('${baseUrl}/close')"])
  const { reply, error } = await shop.safeSend("POST /open", { body: 1 })
  console.log(JSON.stringify(reply?.status ?? error.reason))`

describe.each([
  ["NodeTransport", NodeTransport.layer(), { posts: 1, outcome: 200 }],
  ...(process.versions.node.startsWith("20.") ? [["fetch", undefined, { posts: 2, outcome: "Transport" }]] : []),
])("%s", (transport, httpClient, { posts, outcome }) => {
  it(`sends a POST that gets a 421 ${posts === 1 ? "once" : "twice"}`, async () => {
    const { shop, server } = await promiseShop(() => answer(421), { httpClient })
    expect((await shop.safeSend("POST /open", { body: 1 })).error.status).toBe(421)
    expect(server.requests).toHaveLength(posts)
  })

  it(`gives ${outcome} after the server has closed its socket while the event loop was blocked`, async () => {
    const server = await listen(async ({ path }, response) => {
      const idle = path === "/close" ? [...server.sockets].filter((socket) => socket !== response.socket) : []
      await Promise.all(idle.map((socket) => once(socket.destroy(), "close")))
      return {}
    })
    const program = blockingClient(server.url, transport)
    const { stdout, stderr } = await run(process.execPath, ["--input-type=module", "--eval", program])
    expect([stderr, JSON.parse(stdout)]).toEqual(["", outcome])
  })
})
