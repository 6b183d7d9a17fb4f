import { execFileSync } from "node:child_process"
import { mkdirSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { number, table } from "./measure.js"

const root = join(import.meta.dirname, "../../..")

/** A module that exports an API of `count` endpoints, each with schemas of its own, and calls every tenth. */
export const largeApi = (count) => {
  const indexes = Array.from({ length: count }, (_, index) => index)
  const key = (index) => `"PUT /things${index}/:id"`
  const endpoint = (index) => `${key(index)}: {
    params: Schema.Struct({ id: Schema.Number }),
    query: Schema.Struct({ q${index}: Schema.optional(Schema.String) }),
    body: Schema.Struct({ b${index}: Schema.String }),
    response: Schema.Struct({ id: Schema.Number, r${index}: Schema.Array(Schema.String) }),
    errors: { 404: Problem },
  },`
  const call = (index) =>
    `export const r${index} = client.send(${key(index)}, { params: { id: 1 }, body: { b${index}: "" } }).then(({ body }) => body.r${index})`
  return `import * as Schema from "effect/Schema"
import { Api, PromiseClient, RequestService } from "effect-request-service"
const Problem = Schema.Struct({ message: Schema.String })
export const api = Api.make({ ${indexes.map(endpoint).join("\n")} })
export class Service extends RequestService.Tag<Service>()("Service", api) {}
export const client = PromiseClient.make(api)
${indexes
  .filter((index) => index % 10 === 0)
  .map(call)
  .join("\n")}`
}

const check = (compiler, count) => {
  const folder = join(root, ".scratch/types")
  mkdirSync(folder, { recursive: true })
  writeFileSync(join(folder, "api.ts"), largeApi(count))
  const compilerOptions = {
    strict: true,
    declaration: true,
    skipLibCheck: true,
    module: "NodeNext",
    target: "ES2022",
    types: [],
    rootDir: ".",
    outDir: "out",
  }
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify({ compilerOptions, files: ["api.ts"] }))
  const report = execFileSync(
    process.execPath,
    [join(root, "node_modules", compiler, "bin/tsc"), "-p", folder, "--extendedDiagnostics"],
    { encoding: "utf8" },
  )
  return ["Instantiations", "Total time"].map((label) => Number(new RegExp(`${label}:\\s+([\\d.]+)`).exec(report)[1]))
}

export const types = () => {
  const rows = Object.entries({ 5.9: "typescript-5", 7: "typescript" }).map(([version, compiler]) => {
    const [[few], [many, seconds]] = [check(compiler, 100), check(compiler, 1000)]
    return [version, number(few), number(many), `${number(many / few, 1)}x`, number(seconds, 1)]
  })
  table(
    "An exported API, with declarations",
    ["TypeScript", "Instantiations, 100 endpoints", "1,000 endpoints", "Growth", "Seconds for 1,000"],
    rows,
  )
}
