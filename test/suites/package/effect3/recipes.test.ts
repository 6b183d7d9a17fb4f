/** Each recipe of the manual, as it stands there, with the packed package and the real library in an empty folder. */
import { readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { beforeAll, expect, it } from "@effect/vitest"
import { buildSync } from "esbuild"
import { Miniflare } from "miniflare"
import { onTestFinished } from "vitest"
import manifest from "../../../../package.json" with { type: "json" }
import { answer, listen } from "../../../support/server.js"
import { project, succeeds, tarball } from "../projects.js"
import { recipesUnder, saveSamples } from "./samples.js"

const LIBRARIES =
  "@babel/preset-env @effect/opentelemetry @opentelemetry/api @opentelemetry/sdk-trace-node @tanstack/react-query hono jest msw react react-dom"

let folder = ""

beforeAll(async () => {
  const libraries = LIBRARIES.split(" ").map((name) => `${name}@${manifest.devDependencies[name]}`)
  folder = await project("recipes", tarball, "effect@3", "@effect/platform@0.97", ...libraries)
})

const shop = ({ method, path, query, headers, text }) => {
  if (method === "POST") return { id: 2, ...JSON.parse(text) }
  if (path !== "/items") return path === "/items/1" ? { id: 1, name: "Lamp" } : answer(404, { message: "Gone" })
  const items = Number(query.get("page") ?? 1) > 2 ? [] : [{ id: 1, name: headers.cookie ?? "Lamp" }]
  return answer(200, items, headers.cookie ? { "set-cookie": [`${headers.cookie}-renewed`, "seen=1"] } : {})
}

/** Starts the shop, and saves the recipe under that heading as `recipe.js`, beside the files that it imports. */
const follow = async (heading) => {
  const server = await listen(shop)
  saveSamples(folder, server.url, { "recipe.js": recipesUnder(heading)[0] })
  return server
}

const output = (source) => succeeds(process.execPath, ["--input-type=module", "--eval", source], folder)

it("TanStack Query", async () => {
  await follow("TanStack Query")
  const printed = await output(`
    import { QueryClient, QueryClientProvider } from "@tanstack/react-query"
    import { createElement } from "react"
    import { renderToString } from "react-dom/server"
    import { useAddItem, useItem, useItems } from "./recipe.js"
    const client = new QueryClient({ defaultOptions: { queries: { retry: false } } })
    let hooks
    const Page = () => void (hooks = { item: useItem(1), gone: useItem(9), items: useItems(), add: useAddItem() })
    renderToString(createElement(QueryClientProvider, { client }, createElement(Page)))
    await hooks.items.fetchNextPage()
    console.log(JSON.stringify([
      (await hooks.item.refetch()).data.name,
      await hooks.gone.refetch({ throwOnError: true }).catch((error) => error.body.message),
      (await hooks.items.fetchNextPage()).data.pages.length,
      (await hooks.add.mutateAsync({ body: { name: "Desk" } })).name,
      client.getQueryCache().getAll().map(({ state }) => state.isInvalidated && state.status === "success"),
    ]))`)
  expect(JSON.parse(printed)).toEqual(["Lamp", "Gone", 2, "Desk", [false, false, true]])
})

it.each([
  ["MSW", "Mock", 0],
  ["Hono", "1", 0],
  ["Effect's HttpApi", "Lamp", 1],
])("%s", async (heading, printed, requests) => {
  const server = await follow(heading)
  expect([await output(`import "./recipe.js"`), server.requests.length]).toEqual([`${printed}\n`, requests])
})

it("Jest, with the transform and with ES modules", async () => {
  const { url } = await follow("Jest")
  const body = `
    test.each([undefined, NodeTransport.layer()])("a call", async (httpClient) => {
      const api = Api.make({ "GET /items/:id": { response: Schema.Struct({ name: Schema.String }) }, "POST /items": {} })
      const client = PromiseClient.make(api, { baseUrl: "${url}", httpClient, middleware: [Middleware.cache()] })
      expect((await client.send("GET /items/:id", { params: { id: 1 } })).body).toEqual({ name: "Lamp" })
      expect((await client.send("POST /items", { body: Buffer.from('{"name":"Desk"}') })).body.name).toBe("Desk")
      await expect(client.send("GET /items/:id", { params: { id: 9 } })).rejects.toBeInstanceOf(StatusError)
      await expect(client.extend({ baseUrl: "http://127.0.0.1:2" }).send("POST /items")).rejects.toThrow("ECONNREFUSED")
      await client.dispose()
    })`
  const names = {
    effect: "Schema",
    "effect-request-service": "Api, Middleware, PromiseClient, StatusError",
    "effect-request-service/node": "NodeTransport",
  }
  const lines = (write) => Object.entries(names).map(write).join("\n") + body
  writeFileSync(
    join(folder, "required.test.cjs"),
    lines(([from, list]) => `const { ${list} } = require("${from}")`),
  )
  writeFileSync(
    join(folder, "imported.test.js"),
    lines(([from, list]) => `import { ${list} } from "${from}"`),
  )
  const jest = "node_modules/jest/bin/jest.js"
  await succeeds(process.execPath, ["--experimental-vm-modules", jest, "imported"], folder)
  writeFileSync(join(folder, "jest.config.mjs"), readFileSync(join(folder, "recipe.js")))
  await succeeds(process.execPath, [jest, "required"], folder)
})

it("OpenTelemetry", async () => {
  const server = await follow("OpenTelemetry")
  const printed = await output(`
    import { trace } from "@opentelemetry/api"
    import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from "@opentelemetry/sdk-trace-node"
    import { traced } from "./recipe.js"
    const exporter = new InMemorySpanExporter()
    new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register()
    const queued = traced.extend({ queue: { concurrency: 1 } })
    await Promise.all(["ada", "bob", "eve"].map((user) =>
      trace.getTracer("app").startActiveSpan(user, (span) => queued.send("GET /items", { query: { text: user } }).finally(() => span.end()))))
    const spans = exporter.getFinishedSpans()
    const nameOf = (id) => spans.find((span) => span.spanContext().spanId === id).name
    console.log(JSON.stringify(spans.filter((span) => span.parentSpanContext).map((span) =>
      [span.name, nameOf(span.parentSpanContext.spanId), span.spanContext().spanId])))`)
  expect(JSON.parse(printed)).toEqual(
    server.requests.map(({ query, headers }) => ["GET /items", query.get("text"), headers.traceparent.split("-")[2]]),
  )
  expect(server.requests).toHaveLength(3)
})

it("Cloudflare Workers", async () => {
  await follow("Cloudflare Workers")
  const [{ text }] = buildSync({
    entryPoints: [join(folder, "recipe.js")],
    bundle: true,
    format: "esm",
    write: false,
  }).outputFiles
  const worker = new Miniflare({ modules: true, script: text, compatibilityDate: "2024-10-14", cf: false })
  onTestFinished(() => worker.dispose())
  const [found, gone] = await Promise.all([1, 9].map((id) => worker.dispatchFetch(`http://worker.invalid/?id=${id}`)))
  expect([await found.json(), gone.status, await gone.text()]).toEqual([
    { id: 1, name: "Lamp" },
    502,
    expect.stringContaining("404"),
  ])
})

it("Server rendering", async () => {
  await follow("Server rendering")
  const printed = await output(`
    import { loader } from "./recipe.js"
    const render = async (headers) => {
      const response = await loader(new Request("http://app.invalid", { headers }))
      return [(await response.json())[0].name, ...response.headers.getSetCookie()]
    }
    console.log(JSON.stringify(await Promise.all([{ cookie: "id=ada" }, {}, { cookie: "id=bob" }].map(render))))`)
  expect(JSON.parse(printed)).toEqual([
    ["id=ada", "id=ada-renewed", "seen=1"],
    ["Lamp"],
    ["id=bob", "id=bob-renewed", "seen=1"],
  ])
})
