import { AsyncLocalStorage } from "node:async_hooks"
import { expect, it } from "@effect/vitest"
import { failure, latch } from "../support/server.js"
import { promiseShop } from "../support/shop.js"

const named = (shop, name, options) => shop.send("GET /open", { headers: { name } }, options)
const namesOf = (server) => server.requests.map(({ headers }) => headers.name)

it("sends calls by priority once resumed, with pause and resume detached from the queue", async () => {
  const { server, shop } = await promiseShop(undefined, { queue: { concurrency: 1 } })
  const { pause, resume } = shop.queue
  pause()
  const calls = Object.entries({ a: -1, b: undefined, c: 2.5, d: 0, e: 2.5 }).map(([name, priority]) =>
    named(shop, name, { priority }),
  )
  expect(shop.queue).toMatchObject({ paused: true, running: 0, waiting: 5 })
  resume()
  await Promise.all(calls)
  expect(namesOf(server)).toEqual(["c", "e", "b", "d", "a"])
})

it("keeps the order among hundreds of priorities, when every third call is cancelled", async () => {
  const { server, shop } = await promiseShop(undefined, { queue: { concurrency: 1 } })
  shop.queue.pause()
  const priorities = Array.from({ length: 300 }, (_, index) => (index * index * 7) % 307)
  const controller = new AbortController()
  const calls = priorities.map((priority, index) =>
    named(shop, `${priority}`, { priority, signal: index % 3 ? undefined : controller.signal }),
  )
  controller.abort()
  await Promise.all(calls.filter((_, index) => index % 3 === 0).map(failure))
  shop.queue.resume()
  await Promise.allSettled(calls)
  expect(namesOf(server).map(Number)).toEqual(priorities.filter((_, index) => index % 3).sort((a, b) => b - a))
})

it.each([Number.NaN, "1", 1n])("refuses the priority %s, even while paused", async (priority) => {
  const { shop } = await promiseShop()
  shop.queue.pause()
  expect((await failure(named(shop, "a", { priority }))).message).toMatch("priority must be a number")
  expect(shop.queue.waiting).toBe(0)
})

it("lets a running call, and the calls that it makes, go on while paused", async () => {
  const { server, shop } = await promiseShop()
  const paused = latch()
  const beforeFire = async (_, call) => void (await paused.opened.then(() => named(call, "inner")))
  const running = named(shop, "outer", { hooks: { beforeFire } })
  shop.queue.pause()
  const held = failure(named(shop, "held"))
  paused.open()
  await running
  await shop.dispose()
  expect(await held).toMatchObject({ reason: "Aborted" })
  expect(namesOf(server)).toEqual(["inner", "outer"])
})

it("resumes each call in its own async context", async () => {
  const user = new AsyncLocalStorage()
  const seen = []
  const { shop } = await promiseShop(undefined, { hooks: { beforeFire: () => void seen.push(user.getStore()) } })
  shop.queue.pause()
  const calls = ["ada", "bob"].map((name) => user.run(name, () => named(shop, name)))
  user.run("admin", shop.queue.resume)
  await Promise.all(calls)
  expect(seen).toEqual(["ada", "bob"])
})
