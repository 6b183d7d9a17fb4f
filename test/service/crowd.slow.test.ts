import { expect, it } from "@effect/vitest"
import { run } from "../support/run.js"
import { answer, listen } from "../support/server.js"

// In a process of its own, whose handles and heap are the client's alone.
it.each(["fetch", "NodeTransport"])(
  "10,000 calls at once over %s, on one signal, all settle and leave nothing behind",
  async (transport) => {
    const server = await listen(({ query }, response) => {
      server.requests.length = 0
      // Or fetch would keep 10,000 idle sockets for as long as the server does.
      if (transport === "fetch") response.setHeader("connection", "close")
      const n = Number(query.get("n"))
      if (n % 100 === 1) return void response.destroy()
      return n % 10 === 0 ? answer(500) : { n }
    })
    const { stdout, stderr } = await run(process.execPath, [
      "--expose-gc",
      "test/service/crowd.js",
      server.url,
      transport,
    ])
    expect(stderr).toBe("")
    const { retained, ...report } = JSON.parse(stdout)
    expect(report).toEqual({
      outcomes: { ok: 8900, StatusError: 1000, RequestError: 100 },
      listeners: 0,
      inQueue: 0,
      handles: [],
    })
    expect(retained).toBeLessThan(0.1)
  },
)
