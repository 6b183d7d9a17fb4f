import { Api, Middleware, PromiseClient } from "effect-request-service"
import { heapUsed, serveJobs } from "../measure.js"

const CALLS = 100_000

/** The CPU of a call, with a `fetch` that answers from memory and so many keys in turn, and the heap that they hold. */
const measure = async ({ keys, window }) => {
  const middleware = [Middleware.rateLimit({ limit: CALLS, window, key: ({ meta }) => meta.tenant })]
  const fetch = () => new Response(null, { status: 204 })
  const client = PromiseClient.make(Api.untyped(), { baseUrl: "http://shop.invalid", fetch, middleware })
  const [before, began] = [heapUsed(), process.cpuUsage()]
  for (let call = 0; call < CALLS; call++) await client.send("GET /", {}, { meta: { tenant: `${call % keys}` } })
  const { user, system } = process.cpuUsage(began)
  const busy = heapUsed() - before
  await new Promise((resolve) => setTimeout(resolve, window + 500))
  const idle = heapUsed() - before
  await client.dispose()
  return { cpu: (user + system) / CALLS, busy, idle }
}

await measure({ keys: 1000, window: 100 })
serveJobs(measure)
