import { AsyncLocalStorage } from "node:async_hooks"
import { fork } from "node:child_process"
import { createHash } from "node:crypto"
import { once } from "node:events"
import { join } from "node:path"
import { setTimeout as sleep } from "node:timers/promises"
import { expect, it } from "@effect/vitest"
import { Middleware } from "effect-request-service"
import { RedisLimit } from "effect-request-service/redis"
import { Redis } from "ioredis"
import { onTestFinished } from "vitest"
import { startDaemon } from "../../support/daemon.js"
import { answer, failure, hang, inTurn, latch, listen } from "../../support/server.js"
import { promiseShop } from "../../support/shop.js"

const startRedis = async (port) => {
  const redis = await startDaemon(
    "redis-server",
    (free) => ["--bind", "127.0.0.1", "--port", `${free}`, "--save", ""],
    port,
  )
  onTestFinished(redis.stop)
  return redis
}

const connect = ({ port }, options = {}) => {
  const client = new Redis(port, "127.0.0.1", options).on("error", () => {})
  onTestFinished(() => client.disconnect())
  return client
}

const shared = (redis, limits, options) => ({
  middleware: [Middleware.rateLimit({ ...limits, store: RedisLimit.store({ client: connect(redis), ...options }) })],
})

it("four processes stay within one rate and one concurrency, and the permits of a killed one come back", async () => {
  const limits = { limit: 20, window: 1000, concurrency: 3 }
  const redis = await startRedis()
  const arrivals = []
  const [trapped, running] = [latch(), new Set()]
  let phase = "all four"
  const server = await listen(async (request) => {
    if (request.path === "/ready") return {}
    const worker = request.headers["x-worker"]
    running.add(request)
    arrivals.push({ at: performance.now(), worker, phase, running: running.size })
    // The victim's calls are never answered, so it comes to hold every permit.
    if (phase === "trapping" && worker === "0") {
      request.trapped = true
      if ([...running].filter((each) => each.trapped).length === limits.concurrency) trapped.open()
      await request.closed
    } else await sleep(40)
    running.delete(request)
    return {}
  })
  const workers = ["0", "1", "2", "3"].map((name) =>
    fork(join(import.meta.dirname, "fleetWorker.js"), [
      JSON.stringify({ name, port: redis.port, baseUrl: server.url, lease: 1500, ...limits }),
    ]),
  )
  onTestFinished(() => workers.forEach((worker) => void worker.kill("SIGKILL")))
  await Promise.all(workers.map((worker) => once(worker, "message")))
  for (const worker of workers) worker.send("go")

  const during = (name) => arrivals.filter((arrival) => arrival.phase === name)
  const until = async (name, count) => {
    while (during(name).length < 60 || new Set(during(name).map(({ worker }) => worker)).size < count) await sleep(20)
  }
  await until("all four", 4)
  phase = "trapping"
  await trapped.opened
  const before = arrivals.length
  await sleep(2500)
  expect(arrivals, "a living process keeps its permits past their lease").toHaveLength(before)
  phase = "after the kill"
  workers[0].kill("SIGKILL")
  await until("after the kill", 3)

  const inWindow = arrivals.map(
    ({ at }) => arrivals.filter((other) => other.at >= at && other.at < at + limits.window).length,
  )
  expect(Math.max(...inWindow)).toBe(limits.limit)
  for (const name of ["all four", "trapping", "after the kill"])
    expect(Math.max(...during(name).map((arrival) => arrival.running))).toBe(limits.concurrency)
  console.log(`${arrivals.length} calls, at most ${Math.max(...inWindow)} in any second`)
})

it("two processes share each key's rate, concurrency and pause, and one key's pause stops no other", async () => {
  const limits = { limit: 10, window: 1000, concurrency: 2, maxRetryAfter: "1 hour", tenants: ["ann", "bob", "eve"] }
  const redis = await startRedis()
  const arrivals = { ann: [], bob: [], eve: [] }
  const running = { ann: 0, bob: 0, eve: 0 }
  const server = await listen(async ({ path, query, headers }) => {
    if (path === "/ready") return {}
    const tenant = query.get("tenant")
    arrivals[tenant].push({ worker: headers["x-worker"], running: ++running[tenant] })
    await sleep(40)
    running[tenant]--
    return tenant === "eve" ? answer(429, "", { "retry-after": "1800" }) : {}
  })
  const workers = ["0", "1"].map((name) =>
    fork(join(import.meta.dirname, "fleetWorker.js"), [
      JSON.stringify({ name, port: redis.port, baseUrl: server.url, ...limits }),
    ]),
  )
  onTestFinished(() => workers.forEach((worker) => void worker.kill("SIGKILL")))
  await Promise.all(workers.map((worker) => once(worker, "message")))
  const began = performance.now()
  for (const worker of workers) worker.send("go")

  const isBusy = (list) => list.length >= 30 && new Set(list.map(({ worker }) => worker)).size === 2
  while (!isBusy(arrivals.ann) || !isBusy(arrivals.bob)) await sleep(20)
  const windows = Math.ceil((performance.now() - began) / limits.window)
  for (const list of [arrivals.ann, arrivals.bob]) {
    expect(list.length).toBeLessThanOrEqual(limits.limit * windows)
    expect(Math.max(...list.map((arrival) => arrival.running))).toBeLessThanOrEqual(limits.concurrency)
  }
  // Eve has four lanes. One may have asked for the pause just before it was set, and for its permit just after.
  expect(arrivals.eve.length).toBeLessThanOrEqual(4)
})

it("a key is not readable in Redis, and nothing of it stays there for good", async () => {
  const redis = await startRedis()
  const { shop } = await promiseShop(() => answer(429), shared(redis, { window: "1 minute", key: () => "s3cret" }))
  await failure(shop.send("GET /open"))
  const client = connect(redis)
  while ((await client.dbsize()) < 2) await sleep(10)
  const prefix = `effect-request-service:1:default:${createHash("sha256").update("s3cret").digest("hex")}`
  const keys = (await client.keys("*")).sort()
  expect(keys).toEqual([`${prefix}:pause`, `semaphore:${prefix}:rate`])
  for (const key of keys) expect(await client.pttl(key)).toBeGreaterThan(0)
})

it("caches that share a Redis serve no reply from before a finished write", async () => {
  const redis = await startRedis()
  let [version, finished, hits] = [0, 0, 0]
  const { shop } = await promiseShop(({ method }) =>
    answer(200, [method === "GET" ? version : ++version], { "cache-control": "max-age=600" }),
  )
  const caches = [connect(redis), connect(redis)].map((client) => ({
    middleware: [
      Middleware.cache({
        store: {
          get: (key) => client.get(key),
          set: (key, text) => client.set(key, text),
          remove: (key) => client.del(key),
        },
      }),
    ],
  }))
  const outdated = []
  const lane = async (_, number) => {
    for (let call = 0; call < 500; call++) {
      const [least, isWrite] = [finished, number === 0 && call % 3 === 0]
      const { body, headers } = await shop.send(isWrite ? "POST /open" : "GET /open", {}, caches[number % 2])
      if (body[0] < least) outdated.push(body[0])
      if (isWrite) finished = body[0]
      if (headers.age) hits++
    }
  }
  await Promise.all(Array.from({ length: 8 }, lane))
  expect([outdated, hits > 0]).toEqual([[], true])
})

it("a 429 in one process pauses the others that share its key", async () => {
  const redis = await startRedis()
  const { server, shop } = await promiseShop(inTurn(answer(429, "", { "retry-after": "3600" }), "fine"))
  const first = shared(redis)
  await failure(shop.send("GET /open", {}, first))
  for (const options of [first, shared(redis)])
    expect(await failure(shop.send("GET /open", {}, options))).toMatchObject({ reason: "RateLimited" })
  expect((await shop.send("GET /open", {}, shared(redis, {}, { key: "other" }))).body).toBe("fine")
  expect(server.requests).toHaveLength(2)
})

it("keeps its books under the keys of format 1", async () => {
  const redis = await startRedis()
  const { server, shop } = await promiseShop(inTurn(answer(429, "", { "retry-after": "600" }), hang))
  const options = shared(redis, { limit: 5, window: "1 minute", concurrency: 2 }, { key: "shop" })
  const client = connect(redis)
  await failure(shop.send("GET /open", {}, options))
  await failure(shop.send("GET /open", {}, options))
  expect(await client.del("effect-request-service:1:shop:pause")).toBe(1)
  shop.send("GET /open", {}, options).catch(() => {})
  await server.received(2)
  const sizes = ["rate", "running"].map((name) => client.zcard(`semaphore:effect-request-service:1:shop:${name}`))
  expect(await Promise.all(sizes)).toEqual([2, 1])
})

it("with Redis down, every call fails with LimiterDown, and calls go again when it is back", async () => {
  const redis = await startRedis()
  const { server, shop } = await promiseShop(undefined, shared(redis, { concurrency: 1 }))
  await shop.send("GET /open")
  await redis.stop()
  // One timeout each would take longer than the test is given.
  const errors = await Promise.all(Array.from({ length: 1000 }, () => failure(shop.send("GET /open"))))
  expect(new Set(errors.map(({ _tag, reason }) => `${_tag} ${reason}`))).toEqual(new Set(["RequestError LimiterDown"]))
  expect(server.requests).toHaveLength(1)
  await startRedis(redis.port)
  while (!(await shop.send("GET /open").catch(() => {}))) await sleep(50)
  expect(server.requests).toHaveLength(2)
})

it("with Redis down, falls back to the same limit in this process when asked to", async () => {
  const redis = await startRedis()
  await redis.stop()
  const { server, shop } = await promiseShop(
    undefined,
    shared(redis, { limit: 2, window: "1 hour" }, { whenDown: "local", timeout: 100 }),
  )
  await Promise.all([shop.send("GET /open"), shop.send("GET /open")])
  expect(await failure(shop.send("GET /open", {}, { signal: AbortSignal.timeout(500) }))).toMatchObject({
    reason: "Aborted",
  })
  expect(server.requests).toHaveLength(2)
})

it("spends nothing on a call that is cancelled while it asks, and does not take its own stall for Redis's", async () => {
  const { server, shop } = await promiseShop(undefined, shared(await startRedis(), { limit: 1, window: "1 hour" }))
  const controller = new AbortController()
  const cancelled = failure(shop.send("GET /open", {}, { signal: controller.signal }))
  controller.abort()
  await cancelled
  const call = shop.send("GET /open")
  await sleep(0)
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1200)
  await call
  expect(server.requests).toHaveLength(1)
})

const RUNNING = "semaphore:effect-request-service:1:default:running"
const PAUSE = "effect-request-service:1:default:pause"
const DAY = 86_400_000

it("sends each of 50 users' calls with that user's token, after it has waited for a permit", async () => {
  const storage = new AsyncLocalStorage()
  const { middleware } = shared(await startRedis(), { limit: 20, window: 50, concurrency: 2 })
  const { shop } = await promiseShop(({ headers }) => headers.authorization, {
    middleware: [...middleware, Middleware.bearer({ token: () => storage.getStore() })],
  })
  const users = Array.from({ length: 50 }, (_, index) => `user${index}`)
  const replies = await Promise.all(users.map((user) => storage.run(user, () => shop.send("GET /secure"))))
  expect(replies.map(({ body }) => body)).toEqual(users.map((user) => `Bearer ${user}`))
})

it("refuses a second rate with another window under one key, and takes it under another key", async () => {
  const client = connect(await startRedis())
  const store = RedisLimit.store({ client })
  Middleware.rateLimit({ limit: 8, window: "1 minute", store })
  for (const same of [store, RedisLimit.store({ client })])
    expect(() => Middleware.rateLimit({ limit: 5, window: 200, store: same })).toThrow(/another window/)
  Middleware.rateLimit({ limit: 8, window: "1 minute", store })
  Middleware.rateLimit({ limit: 5, window: 200, store: RedisLimit.store({ client, key: "burst" }) })
})

it.each([
  ["restarts", (redis) => redis.stop().then(() => startRedis(redis.port))],
  ["is emptied", (redis) => connect(redis).flushall()],
])("puts the permits of running calls back when Redis %s", async (_, lose) => {
  const redis = await startRedis()
  const gate = latch()
  const options = shared(redis, { concurrency: 2 }, { timeout: "1 minute", lease: "1 hour" })
  const { server, shop } = await promiseShop(() => gate.opened.then(() => ({})), options)
  const calls = [shop.send("GET /open"), shop.send("GET /open")]
  await server.received(2)
  const before = await connect(redis).zrange(RUNNING, 0, -1)
  await lose(redis)
  calls.push(shop.send("GET /open"), shop.send("GET /open"))
  await sleep(2500)
  expect(server.requests).toHaveLength(2)
  expect(new Set(await connect(redis).zrange(RUNNING, 0, -1))).toEqual(new Set(before))
  gate.open()
  await Promise.all(calls)
})

it("puts permits back after a restart even when it has no further call to make", async () => {
  const redis = await startRedis()
  const { server, shop } = await promiseShop(hang, shared(redis, { concurrency: 2 }, { lease: "1 hour" }))
  shop.send("GET /open").catch(() => {})
  await server.received(1)
  await redis.stop()
  const client = connect(await startRedis(redis.port))
  await expect.poll(() => client.zcard(RUNNING), { timeout: 60_000 }).toBe(1)
})

it("works with stringNumbers, and with no limit on its timeout, lease or window", async () => {
  const client = connect(await startRedis(), { stringNumbers: true })
  const store = RedisLimit.store({ client, timeout: Infinity, lease: Infinity })
  const middleware = [Middleware.rateLimit({ limit: 3, window: Infinity, concurrency: 1, store })]
  const { server, shop } = await promiseShop(inTurn(answer(429, "", { "retry-after": "0.05" }), {}), { middleware })
  expect(await failure(shop.send("GET /open"))).toMatchObject({ status: 429 })
  await client.call("client", "pause", 300)
  await Promise.all([shop.send("GET /open"), shop.send("GET /open")])
  await failure(shop.send("GET /open", {}, { signal: AbortSignal.timeout(500) }))
  expect(server.requests).toHaveLength(3)
})

it("lets a call be aborted while Redis does not answer, and gives its late permit back", async () => {
  const redis = await startRedis()
  const { server, shop } = await promiseShop(undefined, shared(redis, { concurrency: 1 }, { timeout: Infinity }))
  await redis.stop()
  const error = await failure(shop.send("GET /open", {}, { signal: AbortSignal.timeout(50) }))
  expect(error).toMatchObject({ reason: "Aborted" })
  await startRedis(redis.port)
  await shop.send("GET /open")
  expect(server.requests).toHaveLength(1)
})

it.each([
  ["epoch seconds", () => Math.round(Date.now() / 1000) + 600, 601_000],
  ["years", () => 999_999_999, 3_600_000],
])("bounds the stored pause of a Retry-After in %s", async (_, value, most) => {
  const redis = await startRedis()
  const { shop } = await promiseShop(() => answer(429, "", { "retry-after": value() }), shared(redis))
  await failure(shop.send("GET /open"))
  expect(await failure(shop.send("GET /open"))).toMatchObject({ reason: "RateLimited" })
  expect(await connect(redis).pttl(PAUSE)).toSatisfy((left) => left > 0 && left <= most)
})

it("obeys the permits and the pause that version 0.1 stored, and shortens a pause of years to a day", async () => {
  const redis = await startRedis()
  const client = connect(redis)
  const { server, shop } = await promiseShop(undefined, shared(redis, { concurrency: 1 }, { lease: "1 hour" }))
  await client.zadd(RUNNING, Date.now(), "another process")
  await failure(shop.send("GET /open", {}, { signal: AbortSignal.timeout(300) }))
  await client.set(PAUSE, 1, "PX", 2 ** 40)
  expect(await failure(shop.send("GET /open"))).toMatchObject({ reason: "RateLimited" })
  expect(await client.pttl(PAUSE)).toBeLessThanOrEqual(DAY)
  expect(server.requests).toHaveLength(0)
})

it("writes to Redis in line with the calls, however many are running", async () => {
  const redis = await startRedis()
  const options = shared(redis, { concurrency: 200 }, { lease: "1 hour", timeout: "1 minute" })
  const { server, shop } = await promiseShop(hang, { ...options, queue: { concurrency: 200 } })
  for (let count = 0; count < 200; count++) shop.send("GET /open").catch(() => {})
  await server.received(200)
  expect(await connect(redis).info("commandstats")).toContain("cmdstat_zadd:calls=200,")
})

it("counts the same running calls before, during and after an outage, when it falls back to this process", async () => {
  const redis = await startRedis()
  const gates = Array.from({ length: 4 }, latch)
  const options = shared(redis, { concurrency: 2 }, { whenDown: "local", timeout: 300, lease: "1 hour" })
  const { server, shop } = await promiseShop(
    inTurn(...gates.map((gate) => () => gate.opened.then(() => ({})))),
    options,
  )
  const calls = [shop.send("GET /open"), shop.send("GET /open")]
  await server.received(2)
  await redis.stop()
  calls.push(shop.send("GET /open"), shop.send("GET /open"))
  await sleep(1000)
  expect(server.requests).toHaveLength(2)
  gates[0].open()
  await server.received(3)
  const client = connect(await startRedis(redis.port))
  await expect.poll(() => client.zcard(RUNNING), { timeout: 60_000 }).toBe(2)
  expect(server.requests).toHaveLength(3)
  for (const gate of gates) gate.open()
  await Promise.all(calls)
  await expect.poll(() => client.zcard(RUNNING), { timeout: 60_000 }).toBe(0)
})

it("releases the permit of a call that ended while the connection was down", async () => {
  const redis = await startRedis()
  const [gate, client] = [latch(), connect(redis, { enableOfflineQueue: false })]
  await once(client, "ready")
  const store = RedisLimit.store({ client, lease: "1 hour", timeout: "1 minute" })
  const { server, shop } = await promiseShop(() => gate.opened.then(() => ({})), {
    middleware: [Middleware.rateLimit({ concurrency: 1, store })],
  })
  const call = shop.send("GET /open")
  await server.received(1)
  client.disconnect()
  await once(client, "end")
  gate.open()
  await call
  const other = connect(redis)
  expect(await other.zcard(RUNNING)).toBe(1)
  await client.connect()
  await expect.poll(() => other.zcard(RUNNING), { timeout: 20_000 }).toBe(0)
})

it("keeps no permit for a call whose rate Redis fails to count", async () => {
  const redis = await startRedis()
  const client = connect(redis)
  await client.set("semaphore:effect-request-service:1:default:rate", "not a sorted set")
  const options = shared(redis, { limit: 5, concurrency: 1 }, { lease: "1 hour", timeout: "1 minute" })
  const { shop } = await promiseShop(undefined, options)
  const error = await failure(shop.send("GET /open"))
  expect(error).toMatchObject({ reason: "LimiterDown", cause: { message: expect.stringContaining("WRONGTYPE") } })
  expect(error.cause).not.toHaveProperty("command")
  await expect.poll(() => client.zcard(RUNNING), { timeout: 20_000 }).toBe(0)
})
