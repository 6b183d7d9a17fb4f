import { copyFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { setTimeout as sleep } from "node:timers/promises"
import { afterAll, beforeAll, describe, expect, it } from "@effect/vitest"
import { build } from "esbuild"
import { Miniflare } from "miniflare"
import { inject, onTestFinished } from "vitest"
import manifest from "../../../package.json" with { type: "json" }
import { root, run } from "../../support/run.js"
import { answer, latch, listen } from "../../support/server.js"

const USERS = ["ann", "bob", "cy"]
/** Only a stall meets this deadline. */
const STALL = 30_000

const outside = mkdtempSync(join(tmpdir(), "effect-request-service-"))
let bundle = ""

const succeeds = async (command, ...args) => {
  const { code, output } = await run(command, args)
  expect(code, output).toBe(0)
}

beforeAll(async () => {
  const unpacked = join(outside, "node_modules/effect-request-service")
  mkdirSync(unpacked, { recursive: true })
  await succeeds("tar", "-xzf", inject("tarball"), "-C", unpacked, "--strip-components=1")
  copyFileSync(join(root, "test/suites/workerd/worker.js"), join(outside, "worker.js"))
  writeFileSync(join(outside, "package.json"), JSON.stringify({ imports: { "#http/*": manifest.imports["#http/*"] } }))
  const { outputFiles } = await build({
    entryPoints: [join(outside, "worker.js")],
    nodePaths: [join(root, "node_modules")],
    conditions: ["workerd", "worker"],
    format: "esm",
    bundle: true,
    write: false,
  })
  bundle = outputFiles[0].text
})

afterAll(() => rmSync(outside, { recursive: true, force: true }))

/** Answers with the token that it was sent. `/data` and `/token` wait for `release`, and `/leave` for `leave`. */
const startUpstream = async ({ expired = false, headers = {} }) => {
  const [release, leave] = [latch(), latch()]
  const load = { now: 0, most: 0 }
  const server = await listen(async ({ path, text, headers: { authorization } }) => {
    if (path === "/leave") return leave.opened.then(() => "left")
    const token = path === "/token" ? `new-${text.replaceAll('"', "")}` : authorization.replace("Bearer ", "")
    if (expired && !token.startsWith("new-")) return answer(401)
    load.most = Math.max(load.most, ++load.now)
    await release.opened
    load.now--
    return answer(200, { token }, headers)
  })
  const count = (prefix) => server.requests.filter(({ path }) => path.startsWith(prefix)).length
  const reached = (prefix, times = 1) => expect.poll(() => count(prefix), { timeout: STALL }).toBe(times)
  return { url: server.url, release: release.open, leave: leave.open, load, count, reached }
}

describe.each([
  ["promise", "without"],
  ["promise", "with"],
  ["effect", "without"],
  ["effect", "with"],
])("a client at module scope, on the %s surface, %s AsyncLocalStorage", { timeout: 2 * STALL }, (surface, storage) => {
  const start = async (options, upstreamOptions = {}) => {
    const upstream = await startUpstream(upstreamOptions)
    const settings = JSON.stringify({ baseUrl: upstream.url, surface, ...options })
    const main = `import { makeWorker } from "./bundle.js"
      ${storage === "with" ? `import { AsyncLocalStorage } from "node:async_hooks"` : ""}
      export default makeWorker(${settings}, ${storage === "with" ? "new AsyncLocalStorage()" : "undefined"})`
    const miniflare = new Miniflare({
      // Otherwise miniflare fetches the `cf` object from a public host.
      cf: false,
      compatibilityDate: "2026-04-01",
      compatibilityFlags: storage === "with" ? ["nodejs_compat"] : [],
      modules: [
        { type: "ESModule", path: "main.js", contents: main },
        { type: "ESModule", path: "bundle.js", contents: bundle },
      ],
    })
    onTestFinished(() => miniflare.dispose())
    const origin = await miniflare.ready

    /** The Worker's answer, or the text of its failure. */
    const ask = async (path, query = {}) => {
      const response = await fetch(new URL(`${path}?${new URLSearchParams(query)}`, origin))
      return response.ok ? response.json() : `${response.status} ${(await response.text()).slice(0, 300)}`
    }
    const reaches = (state) => expect.poll(() => ask("/state"), { timeout: STALL }).toMatchObject(state)
    let started = 0
    /** Sends each request when the one before it has made its call. `replies` is for when they may end. */
    const overlap = async (queries, path = "/call") => {
      const replies = []
      for (const query of queries) {
        replies.push(ask(path, query).catch(String))
        await reaches({ started: ++started })
      }
      return { replies: Promise.all(replies) }
    }
    /** Nothing is left in the queue, no hook ran as another user, and the client still serves. */
    const isSound = async (token = "dee") => {
      expect(await ask("/call", { user: "dee" })).toBe(token)
      await reaches({ running: 0, waiting: 0, crossed: [] })
    }
    return { upstream, ask, reaches, overlap, isSound }
  }

  const everyone = (query = {}) => USERS.map((user) => ({ user, ...query }))

  const ONE_AT_A_TIME = [
    ["the queue's concurrency", { queue: { concurrency: 1 } }],
    ["pending", { queue: { mode: "pending" } }],
    ["a rate limit's concurrency", { policies: { rateLimit: { concurrency: 1 } } }],
  ]

  it("serves many requests that overlap", async () => {
    const { upstream, ask, isSound } = await start({ queue: { concurrency: 4 } })
    upstream.release()
    const users = Array.from({ length: 100 }, (_, index) => `user${index}`)
    expect(await Promise.all(users.map((user) => ask("/call", { user })))).toEqual(users)
    await isSound()
  })

  it.each(ONE_AT_A_TIME)("answers requests that wait on each other for %s", async (_, options) => {
    const { upstream, overlap, isSound } = await start(options)
    const { replies } = await overlap(everyone())
    upstream.release()
    expect(await replies).toEqual(USERS)
    expect(upstream.load.most).toBe(1)
    await isSound()
  })

  it("answers requests that wait for a rate limit's window", async () => {
    const { upstream, ask, isSound } = await start({ policies: { rateLimit: { limit: 1, window: 200 } } })
    upstream.release()
    expect(await Promise.all(everyone().map((query) => ask("/call", query)))).toEqual(USERS)
    await isSound()
  })

  it("shares a deduplicated call among one user's requests, and not with another user's", async () => {
    const { upstream, overlap, isSound } = await start({ policies: { dedupe: {} } })
    const users = ["ann", "ann", "bob", "ann", "bob"]
    const { replies } = await overlap(users.map((user) => ({ user, name: "same" })))
    upstream.release()
    expect(await replies).toEqual(users)
    expect(upstream.count("/data")).toBe(2)
    await isSound()
  })

  it("shares a refresh among one user's requests, and not with another user's", async () => {
    const { upstream, overlap, isSound } = await start({}, { expired: true })
    const users = ["ann", "ann", "bob", "ann", "bob"]
    const { replies } = await overlap(users.map((user) => ({ user })))
    await upstream.reached("/data", users.length)
    await upstream.reached("/token", 2)
    upstream.release()
    expect(await replies).toEqual(users.map((user) => `new-${user}`))
    expect(upstream.count("/token")).toBe(2)
    await isSound("new-dee")
  })

  it("gives each user their own reply from the cache, after the request that stored it has ended", async () => {
    const { upstream, overlap, isSound } = await start(
      { queue: { concurrency: 1 }, policies: { cache: {} } },
      { headers: { "cache-control": "max-age=3600" } },
    )
    const queries = everyone({ name: "same" })
    const { replies } = await overlap([...queries, ...queries])
    upstream.release()
    expect(await replies).toEqual([...USERS, ...USERS])
    expect(await (await overlap(queries)).replies).toEqual(USERS)
    expect(upstream.count("/data")).toBe(USERS.length)
    await isSound()
  })

  it("gives one request the queue's events of the others", async () => {
    const { upstream, ask, reaches, overlap, isSound } = await start({ queue: { concurrency: 1 } })
    const events = ask("/events", { count: 9 })
    await reaches({ listening: true })
    const { replies } = await overlap(everyone())
    upstream.release()
    expect(await replies).toEqual(USERS)
    expect(String(await events)).toBe("Added,Fired,Added,Added,Removed,Fired,Removed,Fired,Removed")
    await isSound()
  })

  it.each(ONE_AT_A_TIME)("frees %s from a running call whose request has ended", async (_, options) => {
    const { upstream, overlap, isSound } = await start(options)
    const abandoned = await overlap([{ user: "gone" }], "/abandon")
    await upstream.reached("/data/gone")
    const { replies } = await overlap(everyone())
    upstream.leave()
    expect(await abandoned.replies).toEqual(["left"])
    // The abandoned call gets no reply until the next one has its turn.
    await upstream.reached("/data/ann")
    upstream.release()
    expect(await replies).toEqual(USERS)
    await isSound()
  })

  it.each(ONE_AT_A_TIME)("frees %s from a waiting call whose request has ended", async (_, options) => {
    const { upstream, overlap, isSound } = await start(options)
    const first = await overlap([{ user: "first" }])
    const abandoned = await overlap([{ user: "gone" }], "/abandon")
    const { replies } = await overlap(everyone())
    upstream.leave()
    expect(await abandoned.replies).toEqual(["left"])
    upstream.release()
    expect([...(await first.replies), ...(await replies)]).toEqual(["first", ...USERS])
    await isSound()
  })

  it("frees a permit that was abandoned while nobody waited for it", async () => {
    const { upstream, overlap, isSound } = await start({ queue: { concurrency: 1 } })
    const abandoned = await overlap([{ user: "gone" }], "/abandon")
    await upstream.reached("/data/gone")
    upstream.leave()
    expect(await abandoned.replies).toEqual(["left"])
    upstream.release()
    await isSound()
  })

  it.each([
    ["a deduplicated call", { policies: { dedupe: {} } }, false, "/data", "ann"],
    ["a refresh", {}, true, "/token", "new-ann"],
  ])("answers those who joined %s whose request has ended", async (_, options, expired, shared, token) => {
    const { upstream, ask, overlap } = await start(options, { expired })
    const abandoned = await overlap([{ user: "ann" }], "/abandon")
    await upstream.reached(shared)
    const { replies } = await overlap([{ user: "ann" }, { user: "ann" }])
    upstream.leave()
    expect(await abandoned.replies).toEqual(["left"])
    await upstream.reached(shared, 2)
    upstream.release()
    expect(await replies).toEqual([token, token])
    expect(await ask("/call", { user: "ann" })).toBe(token)
    expect(await ask("/state")).toMatchObject({ crossed: [] })
  })

  it("lets a call that takes seconds keep its permit, and those who joined it wait", async () => {
    const ways = [
      ...ONE_AT_A_TIME.map(([, options]) => [options, USERS]),
      [{ policies: { dedupe: {} } }, ["ann", "ann"]],
    ]
    const outcomes = ways.map(async ([options, users]) => {
      const { upstream, overlap } = await start(options)
      const { replies } = await overlap(users.map((user) => ({ user })))
      await upstream.reached("/data")
      // Several times as long as a silent call may hold a permit.
      await sleep(4000)
      const sent = upstream.count("/data")
      upstream.release()
      return { sent, replies: await replies }
    })
    expect(await Promise.all(outcomes)).toEqual(ways.map(([, replies]) => ({ sent: 1, replies })))
  })
})
