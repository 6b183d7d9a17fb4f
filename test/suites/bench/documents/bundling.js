/** What one call to GitHub adds to a page, through this library's SDK and through hey-api's. */
import { execFileSync } from "node:child_process"
import { mkdirSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { sizeOf } from "../bundle.js"
import { number, ROOTS, table } from "../measure.js"
import { DOCUMENTS, fetched, onEffect4, packaged, root } from "./sources.js"

const node = (cwd, ...args) => execFileSync(process.execPath, args, { cwd, stdio: "pipe" })

const folderIn = (major) => {
  const folder = join(ROOTS[major], ".scratch/bundling")
  mkdirSync(folder, { recursive: true })
  return folder
}

const ours = (major, ...flags) => {
  const command = join(ROOTS[major], "dist/openapi/command.js")
  node(folderIn(major), command, "generate", fetched(DOCUMENTS.GitHub), "--sdk", "Sdk", "--out", "sdk.js", ...flags)
  const program = `import { Sdk } from "./bundling/sdk.js"
    console.log(await new Sdk().issues.listLabelsForRepo({ owner: "o", repo: "r" }))`
  return sizeOf("esbuild", program, ROOTS[major])
}

const heyApi = (...plugins) => {
  const config = { input: fetched(DOCUMENTS.GitHub), output: "theirs", logs: { file: false }, plugins }
  writeFileSync(join(folderIn(3), "openapi-ts.config.mjs"), `export default ${JSON.stringify(config)}`)
  node(folderIn(3), fetched(packaged("@hey-api/openapi-ts/bin/run.js")), "--file", "openapi-ts.config.mjs")
  const program = `import { issuesListLabelsForRepo } from "./bundling/theirs/index.ts"
    console.log(await issuesListLabelsForRepo({ path: { owner: "o", repo: "r" } }))`
  return sizeOf("esbuild", program, root)
}

export const bundling = async () => {
  onEffect4("build.js")
  const rows = [
    ["hey-api", await heyApi("@hey-api/sdk")],
    ["hey-api, checking with Zod", await heyApi({ name: "@hey-api/sdk", validator: true }, "zod")],
  ]
  for (const major of [3, 4])
    rows.push(
      [`\`--sdk\`, Effect ${major}`, await ours(major)],
      [`\`--sdk --tag issues\`, Effect ${major}`, await ours(major, "--tag", "issues")],
    )
  table(
    "One call to GitHub, by esbuild, minified and gzipped",
    ["SDK", "KB"],
    rows.map(([name, size]) => [name, number(size, 1)]),
  )
}
