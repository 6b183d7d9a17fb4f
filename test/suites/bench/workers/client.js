import assert from "node:assert/strict"
import { CLIENTS, IN_FLIGHT } from "../clients.js"
import { heapUsed, serveJobs } from "../measure.js"

const [name, baseUrl] = process.argv.slice(2)
const call = await CLIENTS[name](baseUrl)

/** Keeps `inFlight` calls going until there have been `calls`, or `millis` have passed. */
serveJobs(
  async ({ kind, n, millis = Number.POSITIVE_INFINITY, calls = Number.POSITIVE_INFINITY, inFlight = IN_FLIGHT }) => {
    const latencies = []
    const [began, cpuBefore] = [performance.now(), process.cpuUsage()]
    let started = 0
    const lane = async () => {
      for (let now = performance.now(); now - began < millis && started++ < calls; now = performance.now()) {
        const body = await call(kind, n)
        latencies.push(performance.now() - now)
        assert.equal((kind === "items" ? body : body.at(-1)).price, 19.99)
      }
    }
    await Promise.all(Array.from({ length: inFlight }, lane))
    const [elapsed, { user, system }, count] = [
      performance.now() - began,
      process.cpuUsage(cpuBefore),
      latencies.length,
    ]
    const p99 = latencies.splice(0).sort((a, b) => a - b)[Math.floor(count * 0.99)]
    return { perSecond: (count * 1000) / elapsed, cpu: (user + system) / count, p99, elapsed, ...memory(calls) }
  },
)

function memory(calls) {
  if (!Number.isFinite(calls)) return {}
  const peak = process.resourceUsage().maxRSS * 1024
  return { peak, heap: heapUsed() }
}
