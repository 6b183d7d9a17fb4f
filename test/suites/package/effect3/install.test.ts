import { readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { pathToFileURL } from "node:url"
import { beforeAll, expect, it } from "@effect/vitest"
import manifest from "../../../../package.json" with { type: "json" }
import { COMPILERS, root, run } from "../../../support/run.js"
import { samplesOf } from "../../../support/samples.js"
import { compileApp, makesTheCall } from "../apps.js"
import { emptyProject, program, project, succeeds, tarball } from "../projects.js"

let packed = ""

beforeAll(async () => {
  packed = await project("common", tarball)
})

it("makes a typed call when installed from a git URL", async () => {
  const folder = await project("cloned", `git+${pathToFileURL(root)}`)
  await compileApp(folder, 7)
  await makesTheCall(folder, process.execPath, "app.js")
})

const compileCommonJs = (module, resolution) => {
  const entries = Object.keys(manifest.exports).filter((entry) => !entry.endsWith(".json"))
  const imports = entries.map((entry, index) => `export * as entry${index} from "${manifest.name}${entry.slice(1)}"\n`)
  const app = readFileSync(join(root, "test/suites/package/app.ts"), "utf8")
  // CommonJS has no top-level await.
  writeFileSync(
    join(packed, "common.cts"),
    imports.join("") + app.replace(/const \{ body \} = await.*/s, "void (async () => {$&})()"),
  )
  const flags = `--strict --skipLibCheck --target es2022 --module ${module} --moduleResolution ${resolution}`.split(" ")
  return run(process.execPath, [join(root, COMPILERS[5.9]), ...flags, "common.cts"], { cwd: packed })
}

it.each([
  ["commonjs", "node10"],
  ["node20", "node16"],
  ["nodenext", "nodenext"],
])("makes a typed call from CommonJS, with module %s and moduleResolution %s", async (module, resolution) => {
  expect(await compileCommonJs(module, resolution)).toMatchObject({ output: "", code: 0 })
  await makesTheCall(packed, process.execPath, "common.cjs")
})

it("gives CommonJS with module node16 the error that the manual names", async () => {
  const { output } = await compileCommonJs("node16", "node16")
  expect(new Set(output.match(/TS\d+/g))).toEqual(new Set(["TS1479"]))
})

it("makes a typed call when installed by pnpm 12, with the manual's command", async () => {
  const pnpm = await program("pnpm", "12")
  const { code } = samplesOf("docs/recipes.md").find(({ code }) => code.startsWith("pnpm add"))
  const [, ...args] = code.trim().replaceAll("'", "").replace("effect-request-service", tarball).split(" ")
  const folder = emptyProject("by-pnpm")
  await succeeds(pnpm, args, folder)
  await compileApp(folder, 7)
  await makesTheCall(folder, process.execPath, "app.js")
  await succeeds(process.execPath, ["--input-type=module", "--eval", 'import "effect-request-service/node"'], folder)
})
