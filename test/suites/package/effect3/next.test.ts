/** The manual's samples for Next.js, as one app that is built and served. */
import { readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { expect, it } from "@effect/vitest"
import { onTestFinished, vi } from "vitest"
import { startDaemon } from "../../../support/daemon.js"
import { run } from "../../../support/run.js"
import { answer, listen } from "../../../support/server.js"
import { project, succeeds, tarball } from "../projects.js"
import { recipesUnder, saveSamples } from "./samples.js"

const LAYOUT = `import { createElement } from "react"
  export default ({ children }) => createElement("html", null, createElement("body", null, createElement("main", null, children)))`

it("a dynamic page, a revalidated page and a route handler", async () => {
  vi.stubEnv("NEXT_TELEMETRY_DISABLED", "1")
  onTestFinished(() => vi.unstubAllEnvs())
  const folder = await project("next-app", tarball, "next@16", "react@19", "react-dom@19")
  let name = "Lamp"
  let failures = 0
  const server = await listen(({ path }) => {
    if (path === "/items") return [{ id: 1, name }]
    if (path !== "/items/1") return answer(404, { message: "Gone" })
    return failures-- > 0 ? answer(503, {}) : { id: 1, name }
  })
  const [live, catalogue, item] = recipesUnder("Next.js").map((code) => code.replace("./shop.js", "../../shop.js"))
  saveSamples(folder, server.url, {
    "app/layout.js": LAYOUT,
    "app/live/page.js": live,
    "app/catalogue/page.js": catalogue.replace("revalidate: 60", "revalidate: 1"),
    "app/item/route.js": item,
  })

  const next = join(folder, "node_modules/next/dist/bin/next")
  await succeeds(process.execPath, [next, "build"], folder)
  const { routes } = JSON.parse(readFileSync(join(folder, ".next/prerender-manifest.json"), "utf8"))
  expect([routes["/live"], routes["/catalogue"].initialRevalidateSeconds]).toEqual([undefined, 1])
  expect(new Set(server.requests.map(({ path }) => path))).toEqual(new Set(["/items"]))

  const app = await startDaemon(process.execPath, (port) => [next, "start", folder, "-H", "127.0.0.1", "-p", `${port}`])
  onTestFinished(app.stop)
  const page = async (path) => /<main>([^<]*)/.exec(await (await fetch(app.url + path)).text())?.[1]

  expect(await page("/live")).toBe("Lamp")
  name = "Desk"
  failures = 1
  expect(await page("/live")).toBe("Desk")
  expect(server.requests.filter(({ path }) => path === "/items/1")).toHaveLength(3)

  expect(await page("/catalogue")).toBe("Lamp")
  await expect.poll(() => page("/catalogue"), { interval: 250, timeout: 120_000 }).toBe("Desk")

  const [found, gone] = await Promise.all([1, 9].map((id) => fetch(`${app.url}/item?id=${id}`)))
  expect([await found.json(), gone.status, await gone.text()]).toEqual([
    { id: 1, name: "Desk" },
    502,
    expect.stringContaining("404"),
  ])
})

/** A page whose component `Name` has this body, and is rendered twice. */
const pageOf = (body) => `import { cache, createElement, Suspense } from "react"
  import { connection } from "next/server"
  import { shop } from "../../shop.js"
  const load = async (id) => (await shop.send("GET /items/:id", { params: { id } })).body.name
  const shared = cache(load)
  async function Name() { ${body} }
  export default () => createElement(Suspense, null, createElement(Name), createElement(Name))`

it("Cache Components, and the deduplication of calls in one render", async () => {
  vi.stubEnv("NEXT_TELEMETRY_DISABLED", "1")
  onTestFinished(() => vi.unstubAllEnvs())
  const folder = await project("next-components", tarball, "next@16", "react@19", "react-dom@19")
  const server = await listen(() => ({ id: 1, name: "Lamp" }))
  const next = join(folder, "node_modules/next/dist/bin/next")
  writeFileSync(join(folder, "next.config.js"), "export default { cacheComponents: true }")

  saveSamples(folder, server.url, { "app/layout.js": LAYOUT, "app/twice/page.js": pageOf("return load(1)") })
  expect(await run(process.execPath, [next, "build"], { cwd: folder })).toMatchObject({
    code: 1,
    output: expect.stringContaining("Date.now()"),
  })

  saveSamples(folder, server.url, {
    "app/twice/page.js": pageOf("await connection(); return load(2)"),
    "app/once/page.js": pageOf("await connection(); return shared(3)"),
    "app/cached/page.js": pageOf('"use cache"; return load(4)'),
  })
  await succeeds(process.execPath, [next, "build"], folder)
  const app = await startDaemon(process.execPath, (port) => [next, "start", folder, "-H", "127.0.0.1", "-p", `${port}`])
  onTestFinished(app.stop)
  const requestsFor = async (path) => {
    const before = server.requests.length
    expect(await (await fetch(app.url + path)).text()).toContain("Lamp")
    return server.requests.length - before
  }
  expect([await requestsFor("/twice"), await requestsFor("/once"), await requestsFor("/cached")]).toEqual([2, 1, 0])
})
