import { expect, it } from "@effect/vitest"
import { Schedule } from "effect"
import { Middleware } from "effect-request-service"
import { NodeTransport } from "effect-request-service/node"
import * as FastCheck from "fast-check"
import { answer } from "../support/server.js"
import { promiseShop } from "../support/shop.js"

const CALLS = 5000

it("5,000 calls to a server that drops, stalls, throttles and expires tokens all settle, with no POST repeated", async () => {
  const dice = FastCheck.sample(FastCheck.noBias(FastCheck.nat(999)), { seed: 6, numRuns: CALLS * 3 })
  const faults = { expired: 0, dropped: 0, stalled: 0, throttled: 0, failed: 0 }
  const posted = []
  let [token, refreshes] = [1, 0]

  const handler = ({ path, method, headers, query }, response) => {
    if (path === "/token") return { token: `t${token}`, refreshes: ++refreshes }
    if (headers.authorization !== `Bearer t${token}`) return answer(401)
    if (method === "POST") posted.push(query.get("n"))
    const roll = dice.pop()
    const fault = (name, below) => roll < below && ++faults[name]
    if (fault("expired", 4)) token++
    else if (fault("dropped", 40)) return void response.destroy()
    else if (fault("stalled", 50)) return void response.writeHead(200, { "content-length": 9 }).write("[")
    else if (fault("throttled", 70)) return answer(429, "", { "retry-after": "0.005" })
    else if (fault("failed", 100)) return answer(502)
    return [query.get("n")]
  }
  const { shop } = await promiseShop(handler, {
    httpClient: NodeTransport.layer(),
    // Only a stall should meet this. The server shares this process, whose first turns are slow on a busy machine.
    timeout: 5000,
    queue: { concurrency: 64 },
    middleware: [
      Middleware.metrics(),
      Middleware.retry({ schedule: Schedule.spaced(1), times: 6 }),
      Middleware.bearer({ token: "t1", refresh: async (call) => (await call.send("POST /token")).body.token }),
      Middleware.cache(),
      Middleware.dedupe(),
      Middleware.rateLimit({ limit: 500, window: 50 }),
    ],
  })

  const outcomes = await Promise.all(
    Array.from({ length: CALLS }, (_, n) => {
      const method = n % 4 === 0 ? "POST" : "GET"
      return shop.send("GET /secure", { query: { n } }, { method }).then(
        ({ body }) => (body[0] === `${n}` ? "right" : "another call's reply"),
        (error) => `${method} ${error.status ?? error.reason}`,
      )
    }),
  )
  // A GET fails only when its replay meets the next expiry.
  const allowed = ["right", "GET 401", ...[401, 429, 502, "Timeout", "Transport"].map((cause) => `POST ${cause}`)]
  expect(outcomes.filter((outcome) => !allowed.includes(outcome))).toEqual([])
  expect(outcomes.filter((outcome) => outcome === "right").length).toBeGreaterThan(CALLS * 0.9)
  expect(Math.min(...Object.values(faults))).toBeGreaterThan(5)
  expect(new Set(posted).size).toBe(posted.length)
  expect(refreshes).toBeLessThanOrEqual(faults.expired)
  expect(shop.queue).toMatchObject({ waiting: 0, running: 0 })
})
