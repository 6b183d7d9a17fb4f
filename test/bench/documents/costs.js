/** What a generated module costs to load, to call for the first time, and to compile. */
import { execFileSync } from "node:child_process"
import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { inWorker, median, number, table } from "../measure.js"
import { folder, moduleOf, root } from "./sources.js"

const CALLS = {
  Stripe: [
    "GET /v1/customers/{customer}",
    { params: { customer: "cus_1" } },
    { id: "cus_1", object: "customer", created: 1, livemode: false },
  ],
  GitHub: [
    "GET /repos/{owner}/{repo}/labels",
    { params: { owner: "o", repo: "r" } },
    [
      {
        id: 1,
        node_id: "a",
        url: "u",
        name: "bug",
        description: null,
        color: "f00",
        default: true,
        archived_at: null,
        archived_by: null,
      },
    ],
  ],
}

export const loading = async () => {
  const rows = []
  for (const [name, [target, input, reply]] of Object.entries(CALLS)) {
    const runs = []
    while (runs.length < 7)
      runs.push(await inWorker({ file: moduleOf(name).plain, target, input, reply }, "document.js"))
    const [library, module, call] = ["library", "module", "call"].map((step) => median(runs.map((run) => run[step])))
    rows.push([
      name,
      ...[library, module, call].map((millis) => number(millis)),
      `${number((module + call) / library, 2)}x`,
    ])
  }
  table(
    "CPU in a fresh process, in ms, median of 7",
    ["Module", "The library", "The module", "The first call", "Ratio"],
    rows,
  )
}

export const compiling = () => {
  const rows = [[], ["--only-used"]].map((flags) => {
    const compilerOptions = {
      strict: true,
      noEmit: true,
      skipLibCheck: true,
      module: "NodeNext",
      target: "ES2022",
      types: [],
    }
    writeFileSync(
      join(folder, "tsconfig.json"),
      JSON.stringify({ compilerOptions, files: [moduleOf("GitHub", ...flags).typed] }),
    )
    const compiler = ["--max-old-space-size=8192", join(root, "node_modules/typescript-5/bin/tsc")]
    const report = execFileSync(process.execPath, [...compiler, "-p", folder, "--extendedDiagnostics"], {
      encoding: "utf8",
    })
    const figure = (label) => Number(new RegExp(`${label}:\\s+([\\d.]+)`).exec(report)[1])
    return [flags.join() || "Whole", number(figure("Total time"), 1), number(figure("Memory used") / 1e6, 2)]
  })
  table("GitHub under TypeScript 5.9", ["Module", "Seconds", "GB"], rows)
}
