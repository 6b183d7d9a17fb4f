import { AsyncLocalStorage } from "node:async_hooks"
import { readFileSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { expect, it } from "@effect/vitest"
import { Schedule } from "effect"
import { Middleware } from "effect-request-service"
import { onTestFinished, vi } from "vitest"
import { command, compileBeside, generated } from "../../support/generated.js"
import { run } from "../../support/run.js"
import { answer, drain, failure, hang, inTurn, labelled, listen } from "../../support/server.js"
import { DEPOT, PROGRAM } from "./depot.js"

const load = () => generated(DEPOT, { flags: ["--sdk", "Depot"] })

const crate = { id: 1, packed: "2024-06-01T00:00:00Z" }
const decoded = { id: 1, packed: new Date(crate.packed) }

// The first test that needs the module generates it.
let loaded = { Depot: undefined }

const start = async (handler, options = {}) => {
  if (!loaded.Depot) loaded = await load()
  const server = await listen(handler)
  const depot = new loaded.Depot({ baseUrl: server.url, ...options })
  onTestFinished(depot.client.dispose)
  return { server, depot }
}

it("a method takes its parameters side by side, and gives the body, the reply or the error of one request", async () => {
  const { depot, server } = await start(() => answer(201, crate, { "x-left": "2" }))
  const input = { id: 1, idQuery: "q", idHeader: "h", bodyQuery: true, body: { label: "a" } }
  const call = depot.crates.pack(input, { headers: { "idempotency-key": "k" } })
  expect(call).toBeInstanceOf(Promise)
  expect(await call).toEqual(decoded)
  expect(await call.reply()).toMatchObject({ status: 201, body: decoded, parsedHeaders: { "X-Left": 2 } })
  expect(await call.safe()).toMatchObject({ reply: { body: decoded }, error: undefined })
  expect(server.requests).toMatchObject([
    {
      method: "POST",
      url: "/crates/1?id=q&body=true",
      headers: { id: "h", "idempotency-key": "k" },
      text: `{"label":"a"}`,
    },
  ])
})

it("a wrong input rejects with a typed error and sends nothing, and an unknown name gets one warning", async () => {
  const { depot, server } = await start(() => crate)
  expect(await failure(depot.crates.get())).toMatchObject({ _tag: "ValidationError", part: "params" })
  expect((await depot.crates.list({ state: 1 }).safe()).error).toMatchObject({ _tag: "ValidationError", part: "query" })
  for (const call of [depot.crates.get(1), depot.crates.list([]), depot.crates.get({ id: 1 }, 500)])
    expect((await call.safe()).error).toMatchObject({ reason: "InvalidCall" })
  expect((await depot.health({}, { headers: 1 }).safe()).error).toMatchObject({ part: "headers" })
  expect(server.requests).toEqual([])

  const warn = vi.spyOn(console, "warn").mockImplementation(() => {})
  onTestFinished(() => warn.mockRestore())
  for (const id of [1, 2]) await depot.crates.get({ id, ids: 1 })
  expect(warn.mock.calls).toEqual([[expect.stringMatching(/GET \/crates\/\{id\} has no .*"ids".*"id"/)]])
})

const pages = ({ query }) => ({
  crates: Number(query.get("page")) > 2 ? null : [{ ...crate, id: Number(query.get("page")) }],
})

it("a paged call is its first page, and every item, and fetches no page twice or early", async () => {
  const { depot, server } = await start(pages)
  const asked = () => server.requests.splice(0).map(({ url }) => url)
  const list = depot.crates.list({ state: "open" })
  expect(await list).toEqual({ crates: [decoded] })
  expect(asked()).toEqual(["/crates?state=open&page=1"])
  expect((await drain(list)).map(({ id }) => id)).toEqual([1, 2])
  expect(asked()).toEqual(["/crates?state=open&page=2", "/crates?state=open&page=3"])
  expect((await drain(list)).map(({ id }) => id)).toEqual([1, 2])
  expect(asked()).toHaveLength(3)
  for await (const _ of depot.crates.list({ page: 2 })) break
  expect(asked()).toEqual(["/crates?page=2"])
})

it("a list ends with the error of a later page, or of its signal", async () => {
  const { depot } = await start(inTurn(pages, answer(403, { message: "No more" }), pages, hang))
  expect(await drain(depot.crates.list())).toMatchObject([decoded, { status: 403 }])
  const controller = new AbortController()
  const items = depot.crates.list({}, { signal: controller.signal })[Symbol.asyncIterator]()
  await items.next()
  const next = failure(items.next())
  controller.abort()
  expect(await next).toMatchObject({ reason: "Aborted" })
})

it("a stream is an async iterable, and bytes are a body", async () => {
  const { depot, server } = await start(() => labelled("application/x-ndjson", `${JSON.stringify(crate)}\n`))
  expect(await drain(await depot.crates.scan({ body: new Uint8Array([1, 2]) }))).toEqual([decoded])
  expect([...server.requests[0].bytes]).toEqual([1, 2])
})

it("a failure is unhandled only if nobody has looked at the call in any way", async () => {
  const { file } = await load()
  const folder = dirname(file)
  await command(["generate", "api.json", "--sdk", "Depot", "--out", "plain.js"], folder)
  const server = await listen(() => answer(404, { message: "Gone" }))
  writeFileSync(
    join(folder, "main.js"),
    `import { Depot } from "./plain.js"
    process.on("unhandledRejection", ({ target }) => console.log(target))
    const { crates, health } = new Depot({ baseUrl: "${server.url}" })
    await crates.get({ id: 1 }).safe()
    await crates.get({ id: 1 }).reply().catch(() => {})
    await crates.get({ id: 1 }).catch(() => {})
    try { for await (const _ of crates.list()); } catch {}
    health()`,
  )
  expect(await run(process.execPath, ["main.js"], { cwd: folder })).toMatchObject({ output: "GET /health\n" })
})

it("by default it retries what is safe to repeat, uses the first server, and says who it is", async () => {
  const { depot, server } = await start(inTurn(answer(503), crate, answer(503)))
  expect(await depot.crates.get({ id: 1 })).toEqual(decoded)
  expect(await failure(depot.crates.pack({ id: 1, body: { label: "a" } }))).toMatchObject({ status: 503 })
  expect(server.requests.map(({ headers }) => headers["user-agent"])).toEqual(Array(3).fill("Depot/2.1-beta"))

  const fetch = vi.fn(async () => Response.json({}))
  await new loaded.Depot({ baseUrl: undefined, fetch }).health()
  expect(fetch.mock.calls[0][0]).toBe("https://depot.example/v2/health")
})

it.each([
  [false, 1],
  [{ times: 2, schedule: Schedule.spaced(1) }, 3],
])("retry: %o makes %i attempts", async (retry, attempts) => {
  const { depot, server } = await start(() => answer(503), { retry })
  expect(await failure(depot.health())).toMatchObject({ status: 503 })
  expect(server.requests).toHaveLength(attempts)
})

it("its user-agent gives way to the app's, and is left out in a browser", async () => {
  const { depot, server } = await start(undefined, { defaultHeaders: { "User-Agent": "app" } })
  await depot.health()
  vi.stubGlobal("navigator", { userAgent: "Mozilla/5.0" })
  onTestFinished(() => vi.unstubAllGlobals())
  await new loaded.Depot({ baseUrl: server.url }).health()
  expect(server.requests.map(({ headers }) => headers["user-agent"])).toEqual([
    "app",
    expect.not.stringMatching("Depot"),
  ])
})

it("auth goes only where the document asks for it, and is read in each caller's own context", async () => {
  const user = new AsyncLocalStorage()
  const handler = (request) => (request.path === "/crates" ? pages(request) : crate)
  const { depot, server } = await start(handler, { auth: { member: () => user.getStore() }, queue: { concurrency: 1 } })
  await Promise.all(["ada", "bob"].map((name) => user.run(name, () => drain(depot.crates.list({ state: name })))))
  expect(server.requests).toHaveLength(6)
  for (const { query, headers } of server.requests.splice(0))
    expect(headers.authorization).toBe(`Bearer ${query.get("state")}`)
  await user.run("ada", () => depot.health())
  expect(server.requests[0].headers.authorization).toBeUndefined()
  expect(await failure(depot.crates.get({ id: 1 }))).toMatchObject({ reason: "Vetoed" })
})

it("without auth, a call goes out unsigned, or as the app's own middleware signs it", async () => {
  const { depot, server } = await start(() => crate)
  await depot.crates.get({ id: 1 })
  await depot.crates.get({ id: 1 }, { middleware: [Middleware.bearer({ token: "own" })] })
  expect(server.requests.map(({ headers }) => headers.authorization)).toEqual([undefined, "Bearer own"])
})

it("auth goes everywhere if the document never says where", async () => {
  const { Depot } = await generated(
    { ...DEPOT, security: undefined, paths: { "/a": { get: {} } } },
    { flags: ["--sdk", "Depot"] },
  )
  const server = await listen()
  await new Depot({ baseUrl: server.url, auth: { member: "token" } }).getA()
  expect(server.requests[0].headers.authorization).toBe("Bearer token")
  expect(() => new Depot({ auth: { guest: "token" } })).toThrow(`auth has no scheme "guest"`)
  expect(() => new Depot({ retry: 3 })).toThrow("retry takes an object")
  expect(() => new Depot("https://depot.example")).toThrow("takes an object")
})

it.each([
  [{ message: "[Title]: Required", url: "/docs" }, "[Title]: Required"],
  [{ title: "Bad Request", detail: "No such label" }, "No such label"],
  [{ error: { code: 7, message: "No such label" } }, "No such label"],
  [{ error: "invalid_scope", error_description: "No such scope" }, "No such scope"],
  [
    { message: "Validation failed", errors: [{ message: "a is short" }, "b is long"] },
    "Validation failed: a is short; b is long",
  ],
  [{ detail: [{ loc: ["body", "a"], msg: "Field required" }] }, "Field required"],
  [{ errors: { title: ["is blank"], body: ["is short", "is rude"] } }, "title: is blank; body: is short"],
  [{ errors: { message: "No such label" } }, "No such label"],
  [{ ErrorMessage: "No such label" }, "No such label"],
  ["No such label\n", "No such label"],
  ["<html>Bad gateway</html>", undefined],
  [{ code: 7 }, undefined],
])("an error's message ends with the server's words in %j", async (body, words) => {
  const { depot, server } = await start(() => answer(422, body))
  const { message } = await failure(depot.health())
  expect(message).toBe(`GET /health: 422 Unprocessable Entity from ${server.url}/health${words ? `. ${words}` : ""}`)
})

it("right calls compile and wrong ones do not, against the module as TypeScript and as JavaScript", async () => {
  const { file } = await load()
  await command(["generate", "api.json", "--sdk", "Depot", "--out", "plain.js"], dirname(file))
  // The compiler skips a declaration file, so a copy is checked as source.
  writeFileSync(join(dirname(file), "copy.ts"), readFileSync(join(dirname(file), "plain.d.ts")))
  for (const module of ["api", "copy"])
    expect(await compileBeside(file, PROGRAM.replace("./api.js", `./${module}.js`))).toMatchObject({
      output: "",
      code: 0,
    })
})
