import { existsSync, readdirSync, readFileSync } from "node:fs"
import { delimiter, join } from "node:path"
import { beforeAll, describe, expect, it } from "@effect/vitest"
import { buildSync } from "esbuild"
import manifest from "../../../../package.json" with { type: "json" }
import { root, run } from "../../../support/run.js"
import { compileApp, compileIn, copyInto, makesTheCall, save } from "../apps.js"
import { emptyProject, program, project, succeeds, tarball } from "../projects.js"

const LOWEST = manifest.peerDependencies.effect.replace("^", "")

const versionOfEffect = (folder) => JSON.parse(readFileSync(join(folder, "node_modules/effect/package.json"))).version

const findNode20 = async () => {
  for (const folder of process.env.PATH.split(delimiter)) {
    const node = join(folder, "node")
    if (existsSync(node) && (await run(node, ["--version"])).stdout.startsWith("v20.")) return node
  }
  throw new Error("Node 20 is not on PATH. Add it, after the Node that runs the tests.")
}

describe.each([
  ["npm", () => "npm", ["install", "--prefer-offline", "--no-audit", "--loglevel=warn"]],
  ["pnpm", () => program("pnpm", "12"), ["add"]],
])("%s", (name, find, args) => {
  let command = ""

  beforeAll(async () => {
    command = await find()
  })

  const install = async (folder, what) => {
    const { code, output } = await run(command, [...args, what], { cwd: folder })
    expect(code, output).toBe(0)
    expect(output).not.toMatch(/peer|ERESOLVE/i)
  }

  it("installs it in an empty folder, with no warning about peers", async () => {
    const folder = emptyProject(`empty-${name}`)
    await install(folder, tarball)
    const source = `import { Api, PromiseClient } from "effect-request-service"
      const shop = PromiseClient.make(Api.make({ "GET /items/7": {} }), { baseUrl: process.env.BASE_URL })
      console.log((await shop.send("GET /items/7")).body.name.toUpperCase())`
    save(folder, "app.js", source)
    await makesTheCall(folder, process.execPath, "app.js")
  })

  it("installs it beside effect@4, with no warning about peers", async () => {
    const folder = emptyProject(`beside-${name}`)
    await install(folder, "effect@4")
    await install(folder, tarball)
    await compileApp(folder, 7)
    await makesTheCall(folder, process.execPath, "app.js")
  })
})

describe.each([
  ["lowest", LOWEST],
  ["newest", "4"],
])("on the %s Effect 4", (name, version) => {
  let folder = ""

  beforeAll(async () => {
    folder = await project(name, tarball, `effect@${version}`)
    expect(versionOfEffect(folder).startsWith(version)).toBe(true)
  })

  it("makes a typed call under Node 20", async () => {
    await compileApp(folder, 7)
    await makesTheCall(folder, await findNode20(), "app.js")
  })

  it("a library that uses the typed entries compiles and loads", async () => {
    copyInto(
      folder,
      "test/suites/package/api.ts",
      "test/suites/package/library.ts",
      "test/suites/package/effect4/httpApi.ts",
    )
    await compileIn(folder, 7, "library.ts")
    await succeeds(process.execPath, ["library.js"], folder)
  })

  it("has every name that the package takes from Effect", () => {
    const joined = join(folder, "node_modules", manifest.name, "dist/joined")
    // esbuild keeps its warnings about files in node_modules to itself, unless they are made errors.
    const { errors } = buildSync({
      entryPoints: readdirSync(joined).map((file) => join(joined, file)),
      logOverride: { "import-is-undefined": "error" },
      outdir: folder,
      bundle: true,
      splitting: true,
      format: "esm",
      platform: "node",
      write: false,
    })
    expect(errors).toEqual([])
  })

  it("runs the tour that it ships", async () => {
    const examples = join(folder, "node_modules", manifest.name, "examples")
    const tsx = join(root, "node_modules/tsx/dist/cli.mjs")
    const printed = await succeeds(process.execPath, [tsx, join(examples, "tour.ts")], folder)
    expect(printed).toContain("200: item 1 is a Lamp")
    expect(printed).toContain("StatusError")
  })
})
