#!/usr/bin/env node
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs"
import { createRequire } from "node:module"
import { dirname, resolve } from "node:path"
import { parseArgs } from "node:util"
import { spelling } from "#openapi/spelling.js"
import { withDocument } from "../document/open.js"
import { Broken } from "../document/parse.js"
import { generate, type Options } from "../generate.js"
import { isClassName } from "../print/identifiers.js"
import { type Module, toDeclarations, toJavaScript, toTypeScript } from "../print/modulePrinter.js"

const HELP = `Usage: effect-request-service generate <document> [options]

Writes a typed API from an OpenAPI 3.0 to 3.2 or Swagger 2.0 document, in JSON or YAML.
The document is a file or a URL.

  -o, --out <file>            The module to write. Default: standard output
                              A name such as api.js gives JavaScript, and api.d.ts beside it
  -H, --header <name: value>  A header to send when fetching the document. May be repeated
      --overlay <file>        An OpenAPI Overlay to apply first. May be repeated
  -t, --tag <name>            Only the operations with this tag. May be repeated
      --operation <id>        Only this operation, beside those of --tag. May be repeated
      --exclude-tag <name>    Leave out the operations with this tag. May be repeated
      --only-used             Leave out the schemas that no chosen operation reaches
      --sdk <Name>            Add a class of this name, with a method for each operation
                              Implies --tolerant --dates --int64 number
      --tolerant              Accept the usual faults of replies, such as a null or a new enum value
      --dates                 Read a date-time as a Date
      --no-tolerant           Undo what --sdk implies. So does --no-dates
      --int64 <type>          bigint, or a number that is never rounded. Default: bigint
      --strict                Fail on any warning
      --check                 Write nothing, and fail if --out is not up to date
  -h, --help                  Show this help
  -v, --version               Show the version

Exits with 1 on a broken document or a failed check, and with 2 on a wrong command.`

const OPTIONS = {
  out: { type: "string", short: "o" },
  tag: { type: "string", short: "t", multiple: true },
  header: { type: "string", short: "H", multiple: true },
  overlay: { type: "string", multiple: true },
  operation: { type: "string", multiple: true },
  "exclude-tag": { type: "string", multiple: true },
  "only-used": { type: "boolean" },
  sdk: { type: "string" },
  tolerant: { type: "boolean" },
  dates: { type: "boolean" },
  int64: { type: "string" },
  strict: { type: "boolean" },
  check: { type: "boolean" },
  help: { type: "boolean", short: "h" },
  version: { type: "boolean", short: "v" },
} as const

class Misuse extends Error {}

// A URL or a header may hold a secret, so no message repeats one.
const toLocation = (given: string): string | URL => {
  if (!/^(https?:|[a-z][a-z\d+.-]+:\/\/)/i.test(given)) return given
  if (!/^https?:/i.test(given) || !URL.canParse(given))
    throw new Misuse("the document's URL is not a valid http or https URL")
  return new URL(given)
}

const toHeaders = (lines: ReadonlyArray<string>): Headers => {
  const headers = new Headers()
  for (const line of lines) {
    const [, name = "", value = ""] = /^([^:]*):(.*)$/s.exec(line) ?? []
    try {
      headers.append(name.trim(), value)
    } catch {
      throw new Misuse(`--header must be "name: value", on one line and in ASCII`)
    }
  }
  return headers
}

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

/** Writes temporary files and renames them, so that a failed write leaves the old output in place. */
const replace = (files: ReadonlyMap<string, string>): void => {
  const draftOf = (file: string): string => `${file}.${process.pid}.tmp`
  try {
    for (const [file, code] of files) {
      mkdirSync(dirname(file), { recursive: true })
      writeFileSync(draftOf(file), code)
    }
    for (const file of files.keys()) renameSync(draftOf(file), file)
  } finally {
    for (const file of files.keys()) rmSync(draftOf(file), { force: true })
  }
}

// Git may have changed the line ends.
const holds = (file: string, code: string): boolean =>
  existsSync(file) && readFileSync(file, "utf8").replaceAll("\r\n", "\n") === code

/** Gives what to print. */
const run = async (): Promise<string> => {
  const { values, positionals } = parseArgs({ options: OPTIONS, allowPositionals: true, allowNegative: true })
  const { out, header = [], overlay: overlays = [], check } = values
  if (values.help) return HELP
  if (values.version) return createRequire(import.meta.url)(`${spelling.packageName}/package.json`).version
  const [command, file, extra] = positionals
  if (command !== "generate") throw new Misuse(`the first argument must be the command, "generate"`)
  if (file === undefined || extra !== undefined) throw new Misuse("generate takes one document")
  const document = toLocation(file)
  if (header.length > 0 && typeof document === "string") throw new Misuse("--header needs a URL as the document")
  if (overlays.some((path) => /^https?:/i.test(path))) throw new Misuse("--overlay must be a local file")
  if (out?.endsWith(".cjs")) throw new Misuse("the output is an ES module: end --out with .ts, .js or .mjs")
  if (check && !out) throw new Misuse("--check needs --out")
  if (out && [file, ...overlays].some((path) => resolve(path) === resolve(out)))
    throw new Misuse("--out would overwrite the document or an overlay")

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
    tags: values.tag ?? [],
    operations: values.operation ?? [],
    excludedTags: values["exclude-tag"] ?? [],
    onlyUsed: values["only-used"] === true,
  }
  const input = { document, headers: toHeaders(header), overlays }
  const { result, warnings } = await withDocument(input, (root) => generate(root, options))
  const { module, operations } = result
  const all = [...warnings, ...warningsOfOutput(out)]
  for (const warning of all) console.error(`warning: ${warning}`)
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

try {
  console.log(await run())
} catch (thrown) {
  const { code, message, syscall } = Object(thrown)
  const isMisuse = thrown instanceof Misuse || String(code).startsWith("ERR_PARSE_ARGS")
  // The stack or a string has reached the engine's limit.
  const excess = thrown instanceof RangeError ? "the document is too large or too deeply nested: " : ""
  if (!isMisuse && !syscall && !excess && !(thrown instanceof Broken)) throw thrown
  console.error(`error: ${excess}${message}${isMisuse ? `\n\n${HELP}` : ""}`)
  process.exitCode = isMisuse ? 2 : 1
}
