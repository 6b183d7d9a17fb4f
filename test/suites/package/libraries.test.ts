/** The packed package beside the libraries that an app hands to it. */
import { join } from "node:path"
import { beforeAll, expect, it } from "@effect/vitest"
import { onTestFinished } from "vitest"
import { startDaemon } from "../../support/daemon.js"
import { COMPILERS, root } from "../../support/run.js"
import { answer, listen } from "../../support/server.js"
import { save } from "./apps.js"
import { project, succeeds, tarball } from "./projects.js"

let folder = ""

beforeAll(async () => {
  folder = await project(
    "libraries",
    tarball,
    "whatwg-fetch@3",
    "jsdom@26",
    "node-fetch@3",
    "ioredis@6",
    "@types/node@20",
  )
})

const FETCHES = {
  "node-fetch": `const { default: fetch } = await import("node-fetch")`,
  // It is built on XMLHttpRequest, as the fetch of React Native is.
  "whatwg-fetch": `const { window } = new (await import("jsdom")).JSDOM("", { url: baseUrl })
    for (const name of ["XMLHttpRequest", "FileReader", "Blob"]) globalThis[name] = window[name]
    const { fetch } = (await import("whatwg-fetch")).default`,
}

it.each(Object.keys(FETCHES))("calls over %s", async (name) => {
  const server = await listen(({ path, text, closed }) => {
    if (path === "/slow") return closed.then(() => ({}))
    if (path === "/lines") return answer(200, "1\n2\n", { "content-type": "application/x-ndjson" })
    return path === "/items" ? { id: 2, ...JSON.parse(text) } : answer(404, { message: "Gone" })
  })
  const source = `import { Api, Endpoint, PromiseClient } from "effect-request-service"
    const baseUrl = "${server.url}"
    ${FETCHES[name]}
    const api = Api.make({ "POST /items": {}, "GET /gone": {}, "GET /slow": {}, "GET /lines": { response: Endpoint.ndjson() } })
    const shop = PromiseClient.make(api, { baseUrl, fetch, queue: { concurrency: 1 } })
    const outcomes = [
      (await shop.safeSend("GET /slow", {}, { timeout: 100 })).error.reason,
      (await shop.send("POST /items", { body: { name: "Lämp" } })).body,
      (await shop.safeSend("GET /gone")).error.body,
    ]
    for await (const line of (await shop.send("GET /lines")).body) outcomes.push(line)
    console.log(JSON.stringify(outcomes))`
  save(folder, "calls.js", source)
  const printed = await succeeds(process.execPath, ["calls.js"], folder)
  expect(JSON.parse(printed)).toEqual(["Timeout", { id: 2, name: "Lämp" }, { message: "Gone" }, 1, 2])
})

it("takes a client of ioredis 6, through which two services share a limit", async () => {
  const redis = await startDaemon("redis-server", (port) => ["--bind", "127.0.0.1", "--port", `${port}`, "--save", ""])
  onTestFinished(redis.stop)
  let running = 0
  const server = await listen(async () => {
    const together = ++running
    await new Promise((resolve) => setTimeout(resolve, 20))
    running--
    return [together]
  })
  const source = `import { Api, Middleware, PromiseClient } from "effect-request-service"
    import { RedisLimit } from "effect-request-service/redis"
    import { Redis } from "ioredis"
    const client = new Redis(${redis.port}, "127.0.0.1")
    const shops = [1, 2].map(() => PromiseClient.make(Api.make({ "GET /": {} }), {
      baseUrl: "${server.url}",
      middleware: [Middleware.rateLimit({ limit: 100, concurrency: 1, store: RedisLimit.store({ client, timeout: 60_000 }) })],
    }))
    const replies = await Promise.all([...shops, ...shops].map((shop) => shop.send("GET /")))
    console.log(replies.map(({ body }) => body).join())
    await client.quit()`
  save(folder, "limited.ts", source)
  const flags = "--strict --skipLibCheck --module nodenext --target es2022 --types node".split(" ")
  await succeeds(process.execPath, [join(root, COMPILERS[7]), ...flags, "limited.ts"], folder)
  expect(await succeeds(process.execPath, ["limited.js"], folder)).toBe("1,1,1,1\n")
})
