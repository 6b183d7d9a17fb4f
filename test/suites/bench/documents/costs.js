/** What a generated module costs to load, to call for the first time, and to compile. */
import { execFileSync } from "node:child_process"
import { mkdirSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { editorOf } from "../../../support/editor.js"
import { inWorker, median, number, table } from "../measure.js"
import { DOCUMENTS, fetched, folder, moduleOf, packaged, root } from "./sources.js"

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

const SDK = ["--sdk", "Sdk"]

export const loading = async () => {
  const rows = []
  const jobs = Object.entries(CALLS).map(([name, [target, input, reply]]) => [
    name,
    { file: moduleOf(name).plain, target, input, reply },
  ])
  const [, { params }, reply] = CALLS.GitHub
  const sdk = { file: moduleOf("GitHub", ...SDK).plain, method: ["issues", "listLabelsForRepo"], input: params, reply }
  for (const [name, job] of [...jobs, ["GitHub's SDK", sdk]]) {
    const runs = []
    while (runs.length < 7) runs.push(await inWorker(job, "document.js"))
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

export const COMPILER_OPTIONS = {
  strict: true,
  noEmit: true,
  skipLibCheck: true,
  module: "NodeNext",
  target: "ES2022",
  types: [],
}

const ourProgram = (module) => `import { PromiseClient } from "effect-request-service"
import { aliases, api } from "./${module}.js"
const issues = PromiseClient.make(api, { baseUrl: "" }).getEntry(aliases.issues)
const { body } = await issues.issuesListLabelsForRepo({ params: { owner: "o", repo: "r" } })
export const name: string | undefined = body[0]?.name`

const sdkProgram = (module) => `import { Sdk } from "./${module}.js"
const labels = await new Sdk().issues.listLabelsForRepo({ owner: "o", repo: "r" })
export const name: string | undefined = labels[0]?.name`

const THEIR_PROGRAM = `import createClient from "openapi-fetch"
import type { paths } from "./theirs.js"
const { data } = await createClient<paths>().GET("/repos/{owner}/{repo}/labels", { params: { path: { owner: "o", repo: "r" } } })
export const name: string | undefined = data?.[0]?.name`

const REPORT_USAGE = "data:text/javascript,process.on('exit',()=>console.log(JSON.stringify(process.resourceUsage())))"

export const compiling = () => {
  const cwd = join(folder, "compiling")
  mkdirSync(cwd, { recursive: true })
  const node = (...args) => execFileSync(process.execPath, args, { cwd, encoding: "utf8", stdio: "pipe" })
  const document = fetched(DOCUMENTS.GitHub)
  node(fetched(packaged("openapi-typescript/bin/cli.js")), document, "--output", "theirs.d.ts")
  for (const output of [["plain.js"], ["typed.ts"], ["plainSdk.js", ...SDK], ["typedSdk.ts", ...SDK]])
    node(join(root, "dist/openapi/command.js"), "generate", document, "--out", ...output)

  const programs = {
    "openapi-typescript and openapi-fetch": THEIR_PROGRAM,
    "`--out api.js`": ourProgram("plain"),
    "`--out api.ts`": ourProgram("typed"),
    "`--sdk`, `--out api.js`": sdkProgram("plainSdk"),
    "`--sdk`, `--out api.ts`": sdkProgram("typedSdk"),
  }
  writeFileSync(
    join(cwd, "tsconfig.json"),
    JSON.stringify({ compilerOptions: COMPILER_OPTIONS, files: ["program.ts"] }),
  )
  const results = Object.entries(programs).map(([name, program]) => {
    writeFileSync(join(cwd, "program.ts"), program)
    const usage = JSON.parse(node("--import", REPORT_USAGE, join(root, "node_modules/typescript-5/bin/tsc")))
    return { name, seconds: (usage.userCPUTime + usage.systemCPUTime) / 1e6, gigabytes: usage.maxRSS / 1e6 }
  })
  table(
    "A program with one call to GitHub, under TypeScript 5.9",
    ["Module", "CPU seconds", "Ratio", "GB"],
    results.map(({ name, seconds, gigabytes }) => [
      name,
      number(seconds, 1),
      `${number(seconds / results[0].seconds, 2)}x`,
      number(gigabytes, 2),
    ]),
  )
}

/** The length of what an editor shows for each method of an SDK. */
export const hovering = async () => {
  const rows = []
  for (const name of ["GitHub", "Stripe", "Kubernetes", "OpenAI"]) {
    const { plain } = moduleOf(name, ...SDK)
    const { client: _, ...members } = new (await import(plain)).Sdk()
    const ways = Object.entries(members).flatMap(([key, member]) =>
      typeof member === "function" ? key : Object.keys(member).map((method) => `${key}.${method}`),
    )
    let program = `import { Sdk } from ${JSON.stringify(plain)}\nconst sdk = new Sdk()`
    const places = ways.map((way) => {
      program += `\nsdk.${way}()`
      return program.length - "x()".length
    })
    const file = join(folder, "hovering.ts")
    writeFileSync(file, program)
    const editor = editorOf(file)
    const hovers = places.map((place) => editor.getQuickInfoAtPosition(file, place))
    const lengths = hovers.map(({ displayParts }) => displayParts.reduce((sum, { text }) => sum + text.length, 0))
    const documented = hovers.filter(({ documentation }) => documentation.length > 0)
    rows.push([name, ways.length, documented.length, median(lengths), Math.max(...lengths)])
  }
  table("Hovering each method, in characters", ["SDK", "Methods", "With a summary", "Median", "Longest"], rows)
}
