#!/usr/bin/env node
import { createRequire } from "node:module"
import { parseArgs } from "node:util"
import { spelling } from "#openapi/spelling.js"
import { own } from "../../wire/values/values.js"
import { Broken } from "../document/parse.js"
import { GENERATE_OPTIONS, runGenerate } from "./generateCommand.js"
import { COMMON_OPTIONS, Misuse } from "./input.js"
import { runLearn } from "./learnCommand.js"
import { MOCK_OPTIONS, runMock } from "./mockCommand.js"

const HELP = `Usage: effect-request-service generate <document> [options]
       effect-request-service learn <document> <traffic.har>... [options]
       effect-request-service mock <document> [options]

The document is OpenAPI 3.0 to 3.2 or Swagger 2.0, in JSON or YAML, as a file or a URL.

  -H, --header <name: value>  A header to send when fetching the document. May be repeated
      --overlay <file>        An OpenAPI Overlay to apply first. May be repeated
  -h, --help                  Show this help
  -v, --version               Show the version

generate writes a typed API.

  -o, --out <file>            The module to write. Default: standard output
                              A name such as api.js gives JavaScript, and api.d.ts beside it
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
      --examples              Keep examples, defaults and formats as annotations, for fakes
      --strict                Fail on any warning
      --check                 Write nothing, and fail if --out is not up to date

learn compares recorded replies with the document.

  -o, --out <file>            The overlay to write, which makes them fit. A name that ends in .json gives JSON
                              Default: print the differences, and fail if there are any

mock serves fakes that fit the document, and remembers what is written to it.

  -p, --port <number>         Default: 4010. With 0 it takes a free port
      --host <address>        The address to listen on. Default: 127.0.0.1
      --seed <number>         Another seed gives other fakes. Default: 1

Exits with 1 on a broken file or a failed check, and with 2 on a wrong command.`

/** Gives what to print. */
const run = async (): Promise<string> => {
  const options = { ...COMMON_OPTIONS, ...GENERATE_OPTIONS, ...MOCK_OPTIONS }
  const { values, positionals } = parseArgs({ options, allowPositionals: true, allowNegative: true })
  if (values.help) return HELP
  if (values.version) return createRequire(import.meta.url)(`${spelling.packageName}/package.json`).version
  const [command, ...files] = positionals
  const runCommand = own({ generate: runGenerate, learn: runLearn, mock: runMock }, command ?? "")
  if (!runCommand) throw new Misuse(`the first argument must be the command, "generate", "learn" or "mock"`)
  for (const name of Object.keys(values)) {
    const owner = name in MOCK_OPTIONS ? "mock" : name in GENERATE_OPTIONS ? "generate" : command
    if (owner !== command) throw new Misuse(`--${name} is an option of ${owner}`)
  }
  if (command === "mock" && values.out !== undefined) throw new Misuse("mock writes no file, so it takes no --out")
  return runCommand(files, values)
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
