import { chmodSync, copyFileSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { pathToFileURL } from "node:url"
import { afterAll, beforeAll, expect, it } from "@effect/vitest"
import { json } from "../support/generated.js"
import { COMPILERS, root, run } from "../support/run.js"
import { samplesOf } from "../support/samples.js"
import { listen } from "../support/server.js"

const outside = mkdtempSync(join(tmpdir(), "effect-request-service-"))
const tarball = () =>
  join(
    outside,
    readdirSync(outside).find((name) => name.endsWith(".tgz")),
  )

const succeeds = async (command, args, cwd = root) => {
  const result = await run(command, args, { cwd })
  expect(result.code, result.output).toBe(0)
  return result.stdout
}

/** An empty project that installs this package and nothing else. */
const project = async (name, ...source) => {
  const folder = join(outside, name)
  mkdirSync(folder)
  writeFileSync(join(folder, "package.json"), JSON.stringify({ name, private: true, type: "module" }))
  await succeeds("npm", ["install", "--prefer-offline", ...source], folder)
  return folder
}

const compileIn = (folder, version, file) => {
  const flags = "--strict --declaration --module nodenext --target es2022 --lib esnext,dom,dom.iterable".split(" ")
  return succeeds(process.execPath, [join(root, COMPILERS[version]), ...flags, file], folder)
}

const compileApp = (folder, version) => {
  copyFileSync(join(root, "test/package/app.ts"), join(folder, "app.ts"))
  return compileIn(folder, version, "app.ts")
}

const makesTheCall = async (folder, command, ...args) => {
  const server = await listen(() => ({ id: 7, name: "Lamp" }))
  const output = await run(command, args, {
    cwd: folder,
    env: { ...process.env, BASE_URL: server.url, DENO_NO_UPDATE_CHECK: "1", DO_NOT_TRACK: "1" },
  })
  expect(output.stdout, output.stderr).toBe("LAMP\n")
  expect(server.requests[0].url).toBe("/items/7")
}

let packed = ""

beforeAll(async () => {
  await succeeds("npm", ["pack", "--pack-destination", outside])
  packed = await project("packed", tarball())
})

afterAll(() => rmSync(outside, { recursive: true, force: true }))

it("passes publint and are-the-types-wrong", async () => {
  await succeeds("npx", ["publint", "run", tarball(), "--strict"])
  await succeeds("npx", ["attw", tarball(), "--profile", "esm-only"])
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
    for (const name of ["api.ts", "library.ts"]) copyFileSync(join(root, "test/package", name), join(packed, name))
    await compileIn(packed, version, "library.ts")
  },
)

it("makes a typed call when installed from a git URL", async () => {
  const folder = await project("cloned", `git+${pathToFileURL(root)}`)
  await compileApp(folder, 7)
  await makesTheCall(folder, process.execPath, "app.js")
})

it("makes the call through require", async () => {
  const source = `const { Api, PromiseClient } = require("effect-request-service")
    const { Schema } = require("effect")
    for (const entry of ["http-api", "json-schema", "node", "query", "redis", "testing"]) require(\`effect-request-service/\${entry}\`)
    const api = Api.make({ "GET /items/:id": { response: Schema.Struct({ name: Schema.Uppercase }) } })
    const shop = PromiseClient.make(api, { baseUrl: process.env.BASE_URL })
    shop.send("GET /items/:id", { params: { id: 7 } }).then(({ body }) => console.log(body.name))`
  writeFileSync(join(packed, "app.cjs"), source)
  await makesTheCall(packed, process.execPath, "app.cjs")
})

it.each([
  ["bun", "1", ["run"]],
  ["deno", "2", ["run", "--allow-net=127.0.0.1", "--allow-env", "--no-lock"]],
])("makes a typed call under %s", async (runtime, version, flags) => {
  const folder = await project(`with-${runtime}`, `${runtime}@${version}`, "--ignore-scripts")
  // Each ships its binary in a package for the platform. Their install scripts only move it.
  const binary = readdirSync(join(folder, "node_modules"), { recursive: true })
    .filter(
      (file) => file.startsWith("@") && new RegExp(`[/\\\\]${runtime}(\\.exe)?$`).test(file) && !file.includes("musl"),
    )
    .map((file) => join(folder, "node_modules", file))[0]
  chmodSync(binary, 0o755)
  copyFileSync(join(root, "test/package/app.ts"), join(packed, "app.ts"))
  await makesTheCall(packed, binary, ...flags, "app.ts")
})

it("runs the README's first sample as it stands, against a server on loopback", async () => {
  const server = await listen(() => ({ id: 1, name: "Ada" }))
  const { code } = samplesOf("README.md").find(({ language }) => language === "ts")
  writeFileSync(join(packed, "readme.mjs"), code.replace(/https:[^"]+/g, server.url))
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
  await compileIn(packed, 7, "src/api.ts")
  const load = `console.log(Object.keys((await import("./src/api.js")).api.endpoints).join())`
  expect(await succeeds(process.execPath, ["--input-type=module", "--eval", load], packed)).toBe("GET /a\n")
})
