import { once } from "node:events"
import { readdirSync, readFileSync } from "node:fs"
import { createServer } from "node:http"
import { join } from "node:path"
import { gzipSync } from "node:zlib"
import { expect, it } from "@effect/vitest"
import { onTestFinished } from "vitest"
import { command, folderWith, generated, object, openApi, replying } from "../../support/generated.js"
import { root, run } from "../../support/run.js"

/** Serves data as JSON, or lets a function answer. */
const site = async (routes) => {
  const seen = []
  const server = createServer((request, response) => {
    seen.push([request.url, request.headers.authorization])
    const route = routes[request.url.split("?")[0]] ?? status(404)
    return typeof route === "function" ? route(response) : response.end(JSON.stringify(route))
  }).listen(0, "127.0.0.1")
  await once(server, "listening")
  onTestFinished(() => void server.close().closeAllConnections())
  return { origin: `http://127.0.0.1:${server.address().port}`, seen }
}

const status = (code, headers, body) => (response) => response.writeHead(code, headers).end(body)

it("follows redirects and references on the document's origin with its headers, and on no other", async () => {
  const other = await site({ "/far.json": { type: "string" } })
  const local = join(folderWith({ "local.json": { const: "from the disk" } }), "local.json")
  const { origin, seen } = await site({
    "/latest": status(302, { location: "/v2/api.json?key=SECRET" }),
    "/v2/api.json": openApi(
      {
        "/pet": replying({ $ref: "models/pet.json" }),
        "/far": replying({ $ref: `${other.origin}/far.json` }),
        "/local": replying({ $ref: `file://${local}` }),
      },
      {},
      { servers: [{ url: "/api" }, { url: "." }, { url: "https://pets.example/" }] },
    ),
    "/v2/models/pet.json": object({ tag: { $ref: "/tag.json" } }),
    "/tag.json": { enum: ["tabby"] },
  })
  const module = await generated(`${origin}/latest?key=SECRET`, { flags: ["--header", "Authorization: Bearer SECRET"] })
  expect(seen).toEqual(
    ["/latest?key=SECRET", "/v2/api.json?key=SECRET", "/v2/models/pet.json", "/tag.json"].map((url) => [
      url,
      "Bearer SECRET",
    ]),
  )
  expect(other.seen).toEqual([])
  expect(module.servers).toEqual([`${origin}/api`, `${origin}/v2`, "https://pets.example/"])
  expect(module.source).toContain('"tabby"')
  expect(module.warnings).toEqual([expect.stringMatching(/far\.json.*2 times/)])
  expect(module.source + module.warnings).not.toMatch(/SECRET|from the disk/)
})

it("sends a URL's password as basic authentication, and offers the origin when no server is listed", async () => {
  const { origin, seen } = await site({ "/api.json": openApi({ "/a": replying({}) }) })
  const { servers } = await generated(`${origin.replace("//", "//ada:p%40ss@")}/api.json`)
  expect([servers, seen]).toEqual([[origin], [["/api.json", `Basic ${btoa("ada:p@ss")}`]]])
})

it("gives a Swagger 2.0 host with no scheme that of the document's URL", async () => {
  const { origin } = await site({ "/api.json": { swagger: "2.0", host: "pets.example", basePath: "/v1", paths: {} } })
  expect((await generated(`${origin}/api.json`)).servers).toEqual(["http://pets.example/v1"])
})

it("fetches nothing for a local document", async () => {
  const { origin, seen } = await site({ "/a.json": {} })
  const { warnings } = await generated(openApi({ "/a": replying({ $ref: `${origin}/a.json` }) }))
  expect([seen, warnings.length]).toEqual([[], 1])
})

it("names why a URL gave no document, without its secrets, and leaves the output as it was", async () => {
  const other = await site({})
  const large = gzipSync(Buffer.alloc(101e6, " "), { level: 1 })
  const cases = {
    "/html": [
      status(200, {}, "\n<!DOCTYPE html><title>Log in</title>"),
      "an HTML page, such as a login or Swagger UI. Give the URL of the JSON or YAML, and any credential with --header",
    ],
    "/locked": [status(401), "401 Unauthorized. Check the credentials"],
    "/empty": [status(200), "the reply is empty"],
    "/large": [status(200, { "content-encoding": "gzip" }, large), "larger than 100 MB"],
    "/away": [status(302, { location: `${other.origin}/a?key=SECRET` }), `another origin, ${other.origin}/a.`],
    "/circle": [status(302, { location: "/circle" }), "more than 10 times"],
    "/cut": [(response) => response.destroy(), "the download failed (UND_ERR_SOCKET)"],
    "/other": [{ message: "Hello" }, "not an OpenAPI document"],
  }
  const { origin } = await site(Object.fromEntries(Object.entries(cases).map(([path, [route]]) => [path, route])))
  const folder = folderWith({ "api.ts": "before" })
  for (const [path, [, cause]] of Object.entries(cases)) {
    const url = `${origin.replace("//", "//ada:SECRET@")}${path}?key=SECRET`
    const { code, output } = await command(["generate", url, "-H", "x-key: SECRET", "-o", "api.ts"], folder)
    expect([code, output]).toEqual([1, expect.stringContaining(cause)])
    expect(output).toContain(`error: ${origin}${path}:`)
    expect(output).not.toContain("SECRET")
  }
  expect([readdirSync(folder), readFileSync(join(folder, "api.ts"), "utf8"), other.seen]).toEqual([
    ["api.ts"],
    "before",
    [],
  ])
})

it("gives up on a reply that never ends", async () => {
  const { origin } = await site({ "/api.json": (response) => response.write("{") })
  const hurry = "data:text/javascript,const{timeout}=AbortSignal;AbortSignal.timeout=(millis)=>timeout(millis/200)"
  const args = ["--import", hurry, join(root, "dist/openapi/command.js"), "generate", `${origin}/api.json`]
  expect(await run(process.execPath, args)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("within 60 seconds"),
  })
})

it("turns down a wrong URL or header without repeating it", async () => {
  const { origin } = await site({})
  for (const wrong of [
    [`${origin}?key=SECRET`],
    ["generate", "http://[?key=SECRET"],
    ["generate", origin, "--header", "Bearer SECRET"],
    ["generate", origin, "--header", "a: SECRET\nb"],
    ["generate", "api.json", "--header", "a: SECRET"],
  ])
    expect(await command(wrong)).toMatchObject({ code: 2, output: expect.not.stringContaining("SECRET") })
})
