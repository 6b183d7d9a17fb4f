import { getEventListeners } from "node:events"
import { setTimeout as sleep } from "node:timers/promises"
import { Api, PromiseClient } from "effect-request-service"
import { NodeTransport } from "effect-request-service/node"
import { Agent, setGlobalDispatcher } from "undici"

const [baseUrl, transport] = process.argv.slice(2)
// No deadline, since on a busy machine the last of so many calls may take any time.
setGlobalDispatcher(new Agent({ connectTimeout: 0, headersTimeout: 0 }))
const client = PromiseClient.make(Api.make({ "GET /": {} }), {
  baseUrl,
  httpClient: transport === "fetch" ? undefined : NodeTransport.layer({ connectTimeout: "1 hour" }),
  timeout: Infinity,
})
const { signal } = new AbortController()

const heap = () => {
  globalThis.gc()
  return process.memoryUsage().heapUsed
}

const outcomes = {}
const count = (outcome) => {
  outcomes[outcome] = (outcomes[outcome] ?? 0) + 1
}

const before = heap()
const calls = Array.from({ length: 10_000 }, (_, n) =>
  client.send("GET /", { query: { n } }, { signal }).then(
    ({ body }) => count(body.n === n ? "ok" : "mixed up"),
    (error) => count(error._tag),
  ),
)
const peak = heap()
await Promise.all(calls.splice(0))

// The last sockets close, or go idle, a moment after their calls have settled.
const handles = () => process.getActiveResourcesInfo().filter((name) => /TCP|Timeout/.test(name))
const share = () => (heap() - before) / (peak - before)
for (let tries = 0; tries < 200 && (share() >= 0.1 || handles().length > 0); tries++) await sleep(500)

const { waiting, running } = client.queue
const report = {
  outcomes,
  listeners: getEventListeners(signal, "abort").length,
  inQueue: waiting + running,
  retained: share(),
}
console.log(JSON.stringify({ ...report, handles: handles() }))
