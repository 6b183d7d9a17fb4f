import { copyFileSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { pathToFileURL } from "node:url"
import { afterAll, beforeAll, expect, it } from "@effect/vitest"
import { COMPILERS, root, run } from "../support/run.js"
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
const project = async (name, source) => {
  const folder = join(outside, name)
  mkdirSync(folder)
  writeFileSync(join(folder, "package.json"), JSON.stringify({ name, private: true, type: "module" }))
  await succeeds("npm", ["install", "--prefer-offline", source], folder)
  return folder
}

const compileApp = async (folder, version) => {
  copyFileSync(join(root, "test/package/app.ts"), join(folder, "app.ts"))
  const flags = "--strict --module nodenext --target es2022 --lib esnext,dom,dom.iterable".split(" ")
  await succeeds(process.execPath, [join(root, COMPILERS[version]), ...flags, "app.ts"], folder)
}

const makesTheCall = async (folder, command, ...args) => {
  const server = await listen(() => ({ id: 7, name: "Lamp" }))
  const output = await run(command, args, { cwd: folder, env: { ...process.env, BASE_URL: server.url } })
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

it("makes a typed call when installed from a git URL", async () => {
  const folder = await project("cloned", `git+${pathToFileURL(root)}`)
  await compileApp(folder, 7)
  await makesTheCall(folder, process.execPath, "app.js")
})
