/**
 * The tests of cache-tests.fyi, for a private cache, beside undici's cache interceptor.
 *
 * With `stale` and `heuristic` on, these kinds fail on purpose:
 *
 * - An invalid or repeated `Age`. RFC 9111 (5.1) says to take the first value and ignore a bad one, and the suite
 *   disagrees.
 * - A closed connection, which fails the call unless `stale-if-error` allows a stale reply.
 * - `Set-Cookie`, a 206 and the reply to a POST, which are never stored.
 * - A 304 that changes the content. `Content-Type` stays, `Content-MD5` is updated, and another `ETag` causes a full
 *   request.
 * - Requests whose headers differ, since any header may be a credential.
 * - `immutable`, since a call that asks for revalidation gets it.
 */
import { execFileSync } from "node:child_process"
import { once } from "node:events"
import { mkdtempSync, rmSync } from "node:fs"
import { createServer } from "node:http"
import { createRequire } from "node:module"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { pathToFileURL } from "node:url"
import { expect, it } from "@effect/vitest"
import { Api, Middleware, PromiseClient } from "effect-request-service"
import { onTestFinished } from "vitest"

const PACKAGE = "http-cache-tests@0.4.5"
const INTEGRITY = "sha512-DjuwN9nUZXLTW+wav1LRESCZNVxl8SshwOy4z1pxuWbWt5/ay6sM9QQ1lebBaDO6P1IMBoK6mdf+PuVP/QNL8A=="
const AT_ONCE = 80
const DEADLINE = 15_000

/** The package is not installed, since it depends on npm 6, which would then run the project's scripts. */
const unpack = () => {
  const cwd = mkdtempSync(join(tmpdir(), "cache-suite-"))
  onTestFinished(() => rmSync(cwd, { recursive: true }))
  const packed = execFileSync("npm", ["pack", PACKAGE, "--json", "--prefer-offline"], { cwd, encoding: "utf8" })
  const [{ filename, integrity }] = Object.values(JSON.parse(packed))
  expect(integrity).toBe(INTEGRITY)
  execFileSync("tar", ["-xzf", filename], { cwd })
  return (file) => createRequire(pathToFileURL(join(cwd, "package/")))(`./${file}.mjs`)
}

/** The suite's own server would listen on every interface. */
const serve = async (load) => {
  const server = createServer((request, response) => {
    const [, handler, ...path] = new URL(request.url, "http://server").pathname.split("/")
    if (["config", "state", "test"].includes(handler)) load(`server/handle-${handler}`).default(path, request, response)
    else response.writeHead(404).end()
  })
  await once(server.listen(0, "127.0.0.1"), "listening")
  onTestFinished(() => server.close().closeAllConnections())
  return `http://127.0.0.1:${server.address().port}`
}

const toResponse = (status, headers, text) => ({ status, headers: new Headers(headers), text: async () => text })

const ours = (baseUrl, options) => {
  // These number the suite's requests, as a request id would.
  const middleware = [Middleware.cache({ ...options, ignoreHeaders: ["req-num", "test-name"] })]
  const client = PromiseClient.make(Api.untyped(), { baseUrl, middleware, timeout: DEADLINE, acceptStatus: () => true })
  onTestFinished(client.dispose)
  return async (url, { method = "GET", headers, body, cache, redirect }) => {
    const { pathname, searchParams } = new URL(url)
    const reply = await client.send(
      `${method} ${pathname}`,
      { query: Object.fromEntries(searchParams), headers: Object.fromEntries(new Headers(headers)), body },
      { responseType: "text", requestInit: { ...(cache && { cache }), ...(redirect && { redirect }) } },
    )
    return toResponse(reply.status, reply.headers, reply.body)
  }
}

const undicis = async () => {
  const { Agent, fetch, interceptors } = await import("undici")
  const dispatcher = new Agent().compose(interceptors.cache({ type: "private" }))
  onTestFinished(() => dispatcher.destroy())
  return (url, init) => fetch(url, { ...init, dispatcher, signal: AbortSignal.timeout(DEADLINE) })
}

it("with stale and heuristic on, the cache passes more required and more optimal tests than undici's", async () => {
  const load = unpack()
  const [config, { makeCacheTest, testResults }] = [load("client/config"), load("client/test")]
  const baseUrl = await serve(load)
  const caches = {
    both: ours(baseUrl, { stale: true, heuristic: true }),
    defaults: ours(baseUrl, {}),
    undici: await undicis(),
  }
  config.setBaseUrl(baseUrl)
  config.setUseBrowserCache(true)
  config.setFetch((url, init) => {
    const [name] = new Headers(init?.headers).get("test-id")?.split(":") ?? []
    return (caches[name] ?? fetch)(url, init)
  })

  const tests = load("tests/index").default.flatMap((group) => group.tests.filter((test) => !test.browser_skip))
  const needed = new Set(tests.flatMap((test) => test.depends_on ?? []))
  const counted = tests.filter((test) => test.kind !== "check" || needed.has(test.id))
  const runs = counted.flatMap((test) =>
    Object.keys(caches).map((name) => ({ ...structuredClone(test), id: `${name}:${test.id}` })),
  )
  const work = async () => {
    while (runs.length > 0) await makeCacheTest(runs.shift())
  }
  await Promise.all(Array.from({ length: AT_ONCE }, work))

  // As the suite counts: a test passes only if those that it depends on do.
  const passes = (name, id) =>
    testResults[`${name}:${id}`] === true &&
    (tests.find((test) => test.id === id).depends_on ?? []).every((other) => passes(name, other))
  for (const kind of ["required", "optimal"]) {
    const ids = tests.filter((test) => (test.kind ?? "required") === kind).map(({ id }) => id)
    const count = (name) => ids.filter((id) => passes(name, id)).length
    const counts = Object.keys(caches).map((name) => `${name} ${count(name)}`)
    const failed = ids.filter((id) => !passes("both", id))
    console.log(`Of ${ids.length} ${kind} tests: ${counts.join(", ")}. Failed with both: ${failed.join(" ")}`)
    expect.soft(count("undici"), "undici's cache is at work").toBeGreaterThan(ids.length / 2)
    expect.soft(count("both"), kind).toBeGreaterThan(count("undici"))
  }
})
