import { existsSync, readFileSync } from "node:fs"
import type { parseArgs } from "node:util"
import { withDocument } from "../document/open.js"
import { Broken } from "../document/parse.js"
import { generate, type Options } from "../generate.js"
import { isClassName } from "../print/identifiers.js"
import { type Module, toDeclarations, toJavaScript, toTypeScript } from "../print/modulePrinter.js"
import { type CommonValues, Misuse, toInput } from "./input.js"
import { printWarnings, replace } from "./output.js"

export const GENERATE_OPTIONS = {
  tag: { type: "string", short: "t", multiple: true },
  operation: { type: "string", multiple: true },
  "exclude-tag": { type: "string", multiple: true },
  "only-used": { type: "boolean" },
  sdk: { type: "string" },
  tolerant: { type: "boolean" },
  dates: { type: "boolean" },
  int64: { type: "string" },
  examples: { type: "boolean" },
  strict: { type: "boolean" },
  check: { type: "boolean" },
} as const

type Values = CommonValues & ReturnType<typeof parseArgs<{ options: typeof GENERATE_OPTIONS }>>["values"]

/** The content of each file that `--out` stands for. */
const filesOf = (out: string, module: Module): Map<string, string> => {
  if (!/\.m?js$/.test(out)) return new Map([[out, toTypeScript(module)]])
  return new Map([
    [out.replace(/(m?)js$/, "d.$1ts"), toDeclarations(module)],
    [out, toJavaScript(module)],
  ])
}

const warningsOfOutput = (out: string | undefined): Array<string> => {
  const typed = out?.replace(/(?<=\.m?)js$/, "ts")
  return typed && typed !== out && existsSync(typed)
    ? [`TypeScript will read ${typed} in place of ${out}. Remove it`]
    : []
}

// Git may have changed the line ends.
const holds = (file: string, code: string): boolean =>
  existsSync(file) && readFileSync(file, "utf8").replaceAll("\r\n", "\n") === code

/** Gives what to print. */
export const runGenerate = async ([file, extra]: ReadonlyArray<string>, values: Values): Promise<string> => {
  const { out, check } = values
  if (file === undefined || extra !== undefined) throw new Misuse("generate takes one document")
  const input = toInput(file, values)
  if (out?.endsWith(".cjs")) throw new Misuse("the output is an ES module: end --out with .ts, .js or .mjs")
  if (check && !out) throw new Misuse("--check needs --out")

  const { sdk, int64 = sdk ? "number" : "bigint", tolerant = Boolean(sdk), dates = Boolean(sdk) } = values
  if (int64 !== "number" && int64 !== "bigint") throw new Misuse("--int64 must be number or bigint")
  if (sdk !== undefined && !isClassName(sdk))
    throw new Misuse(
      `--sdk must be a name that starts with a capital, such as Forge, and not one that a module uses, such as Api or Date`,
    )

  const options: Options = {
    sdk,
    tolerant,
    dates,
    int64,
    examples: values.examples === true,
    tags: values.tag ?? [],
    operations: values.operation ?? [],
    excludedTags: values["exclude-tag"] ?? [],
    onlyUsed: values["only-used"] === true,
  }
  const { result, warnings } = await withDocument(input, (root) => generate(root, options))
  const { module, operations } = result
  const all = [...warnings, ...warningsOfOutput(out)]
  printWarnings(all)
  if (values.strict && all.length > 0) throw new Broken("--strict allows no warning, so nothing is written")
  if (!out) return toTypeScript(module).trimEnd()
  const files = filesOf(out, module)
  if (check) {
    const [stale] = [...files].find(([name, code]) => !holds(name, code)) ?? []
    if (stale) throw new Broken(`${stale} is not up to date with the document. Run the same command without --check`)
    return `${out} is up to date`
  }
  replace(files)
  return `Wrote ${operations} ${operations === 1 ? "operation" : "operations"} to ${[...files.keys()].reverse().join(" and ")}`
}
