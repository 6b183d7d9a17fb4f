import { readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { beforeAll, expect, it } from "@effect/vitest"
import manifest from "../../../package.json" with { type: "json" }
import { json, removeNoCheck } from "../../support/generated.js"
import { COMPILERS } from "../../support/run.js"
import { samplesOf } from "../../support/samples.js"
import { listen } from "../../support/server.js"
import { compileApp, compileIn, copyInto, makesTheCall, save } from "./apps.js"
import { program, project, succeeds, tarball } from "./projects.js"

const MAJOR = manifest.name.endsWith("-v4") ? "effect4" : "effect3"

let packed = ""

beforeAll(async () => {
  packed = await project("packed", tarball)
})

it("passes publint and are-the-types-wrong", async () => {
  await succeeds("npx", ["publint", "run", tarball, "--strict"])
  await succeeds("npx", ["attw", tarball, "--ignore-rules", "cjs-resolves-to-esm"])
})

it("installs at most ten packages beside itself and its peers", async () => {
  const namesOf = async (selector) =>
    JSON.parse(await succeeds("npm", ["query", selector], packed)).map(({ name }) => name)
  const peers = Object.keys(manifest.peerDependencies).flatMap((name) => [`[name="${name}"]`, `[name="${name}"] *`])
  const expected = [manifest.name, ...(await namesOf(peers.join()))]
  const others = (await namesOf(":root *")).filter((name) => !expected.includes(name))
  expect(others).toContain("undici")
  expect(others.length, others.join()).toBeLessThanOrEqual(10)
})

it("has the licence of each library that its command holds", () => {
  const read = (file) => readFileSync(join(packed, "node_modules", manifest.name, file), "utf8")
  const marks = read(manifest.bin["effect-request-service"]).matchAll(/^\/\/ .*node_modules\/((?:@[^/]+\/)?[^/]+)/gm)
  const held = new Set(Array.from(marks, ([, name]) => name))
  expect(held).toContain("yaml")
  expect(read("dist/LICENSES.txt").split("\n")).toEqual(expect.arrayContaining([...held]))
})

it.each(Object.keys(COMPILERS))(
  "makes a typed call when installed from npm pack, compiled by TypeScript %s",
  async (version) => {
    await compileApp(packed, version)
    await makesTheCall(packed, process.execPath, "app.js")
  },
)

it.each(Object.keys(COMPILERS))(
  "a library can export what it makes, with declarations from TypeScript %s",
  async (version) => {
    copyInto(
      packed,
      "test/suites/package/api.ts",
      "test/suites/package/library.ts",
      `test/suites/package/${MAJOR}/httpApi.ts`,
    )
    await compileIn(packed, version, "library.ts")
  },
)

it("makes the call through require", async () => {
  const source = `const { Api, PromiseClient } = require("effect-request-service")
    const { Schema } = require("effect")
    for (const entry of ["fake", "har", "http-api", "json-schema", "node", "openapi", "query", "redis", "sdk", "testing"]) require(\`effect-request-service/\${entry}\`)
    const api = Api.make({ "GET /items/:id": { response: Schema.Struct({ name: Schema.String }) } })
    const shop = PromiseClient.make(api, { baseUrl: process.env.BASE_URL })
    shop.send("GET /items/:id", { params: { id: 7 } }).then(({ body }) => console.log(body.name.toUpperCase()))`
  save(packed, "app.cjs", source)
  await makesTheCall(packed, process.execPath, "app.cjs")
})

it.each([
  ["bun", "1", ["run"]],
  ["deno", "2", ["run", "--allow-net=127.0.0.1", "--allow-env", "--no-lock"]],
])("makes a typed call under %s", async (runtime, version, flags) => {
  const binary = await program(runtime, version)
  copyInto(packed, "test/suites/package/app.ts")
  await makesTheCall(packed, binary, ...flags, "app.ts")
})

it("runs the README's first sample as it stands, against a server on loopback", async () => {
  const server = await listen(() => ({ id: 1, name: "Ada" }))
  const { code } = samplesOf("README.md").find(({ language }) => language === "ts")
  save(packed, "readme.mjs", code.replace(/https:[^"]+/g, server.url))
  expect(await succeeds(process.execPath, ["readme.mjs"], packed)).toBe("Ada\n")
})

it("has a command whose output needs only the package", async () => {
  const document = {
    openapi: "3.0.3",
    paths: { "/a": { get: { responses: { 200: json({ type: "integer", format: "int64" }) } } } },
  }
  writeFileSync(join(packed, "openapi.json"), JSON.stringify(document))
  await succeeds(
    "npx",
    ["--no-install", "effect-request-service", "generate", "openapi.json", "--out", "src/api.ts"],
    packed,
  )
  removeNoCheck(join(packed, "src/api.ts"))
  await compileIn(packed, 7, "src/api.ts")
  const load = `console.log(Object.keys((await import("./src/api.js")).api.endpoints).join())`
  expect(await succeeds(process.execPath, ["--input-type=module", "--eval", load], packed)).toBe("GET /a\n")
})
