#!/usr/bin/env node
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs"
import { dirname, resolve } from "node:path"
import { parseArgs } from "node:util"
import { generate } from "./generate.js"
import { Broken } from "./parse.js"

const HELP = `Usage: effect-request-service generate <document> [options]

Writes a typed API from an OpenAPI 3.0 or 3.1 or Swagger 2.0 document, in JSON or YAML.

  -o, --out <file>  The module to write. Default: standard output
  -t, --tag <name>  Only the operations with this tag. May be repeated
      --only-used   Leave out the schemas that no chosen operation reaches
      --check       Write nothing, and fail if --out is not up to date
  -h, --help        Show this help
  -v, --version     Show the version

Exits with 1 on a broken document or a failed check, and with 2 on a wrong command.`

const OPTIONS = {
  out: { type: "string", short: "o" },
  tag: { type: "string", short: "t", multiple: true },
  "only-used": { type: "boolean" },
  check: { type: "boolean" },
  help: { type: "boolean", short: "h" },
  version: { type: "boolean", short: "v" },
} as const

class Misuse extends Error {}

/** Through a file beside it, so that a failure leaves what was there. */
const replace = (file: string, code: string): void => {
  const draft = `${file}.${process.pid}.tmp`
  mkdirSync(dirname(file), { recursive: true })
  try {
    writeFileSync(draft, code)
    renameSync(draft, file)
  } finally {
    rmSync(draft, { force: true })
  }
}

/** Gives what to print. */
const run = (): string => {
  const { values, positionals } = parseArgs({ options: OPTIONS, allowPositionals: true })
  const { out, tag = [], check } = values
  if (values.help) return HELP
  if (values.version) return JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8")).version
  const [command, file, extra] = positionals
  if (command !== "generate") throw new Misuse(command ? `there is no command "${command}"` : "name a command")
  if (file === undefined || extra !== undefined) throw new Misuse("generate takes one document")
  if (/^https?:/i.test(file)) throw new Misuse("the document must be a local file: download it first")
  if (check && !out) throw new Misuse("--check needs --out")
  if (out && resolve(out) === resolve(file)) throw new Misuse("--out would overwrite the document")

  const { code, operations, warnings } = generate(file, { tags: tag, onlyUsed: values["only-used"] === true })
  for (const warning of warnings) console.error(`warning: ${warning}`)
  if (!out) return code.trimEnd()
  if (check) {
    // Git may have changed the line ends.
    if (existsSync(out) && readFileSync(out, "utf8").replaceAll("\r\n", "\n") === code) return `${out} is up to date`
    throw new Broken(`${out} is not up to date with ${file}. Run the same command without --check`)
  }
  replace(out, code)
  return `Wrote ${operations} ${operations === 1 ? "operation" : "operations"} to ${out}`
}

try {
  console.log(run())
} catch (thrown) {
  const { code, message, syscall } = Object(thrown)
  const isMisuse = thrown instanceof Misuse || String(code).startsWith("ERR_PARSE_ARGS")
  if (!isMisuse && !syscall && !(thrown instanceof Broken)) throw thrown
  console.error(`error: ${message}${isMisuse ? `\n\n${HELP}` : ""}`)
  process.exitCode = isMisuse ? 2 : 1
}
