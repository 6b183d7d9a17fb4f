/** One process of a fleet: it calls a server without end, under limits that it shares through Redis. */
import { once } from "node:events"
import { Api, Middleware, PromiseClient } from "effect-request-service"
import { RedisLimit } from "effect-request-service/redis"
import { Redis } from "ioredis"

const { name, port, baseUrl, lease, tenants, ...limits } = JSON.parse(process.argv[2])
const middleware = [
  Middleware.rateLimit({
    ...limits,
    key: tenants && (({ meta }) => meta.tenant),
    store: RedisLimit.store({ client: new Redis(port, "127.0.0.1"), lease, timeout: 10_000 }),
  }),
]
const client = PromiseClient.make(Api.typed(), {
  baseUrl,
  acceptStatus: () => true,
  defaultHeaders: { "x-worker": name },
})

await client.send("GET /ready")
process.send("ready")
await once(process.on("disconnect", process.exit), "message")
for (let lane = 0; lane < 8; lane++) {
  void (async () => {
    const tenant = tenants?.[lane % tenants.length]
    for (;;) await client.send("GET /work", { query: { tenant } }, { middleware, meta: { tenant } })
  })()
}
