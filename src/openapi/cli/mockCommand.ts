/** `mock` generates a module and runs it with `Fake.fetch`, so it reads a document exactly as a client does. */
import { spelling } from "#openapi/spelling.js"
import { withDocument } from "../document/open.js"
import { generate, type Options } from "../generate.js"
import { toJavaScript } from "../print/modulePrinter.js"
import { type CommonValues, Misuse, toInput } from "./input.js"
import { type Handler, listen } from "./mockServer.js"
import { printWarnings } from "./output.js"

export const MOCK_OPTIONS = {
  port: { type: "string", short: "p" },
  host: { type: "string" },
  seed: { type: "string" },
} as const

type Values = CommonValues & { readonly [Name in keyof typeof MOCK_OPTIONS]?: string | undefined }

/** A fake that fits the strictest module fits every other. */
const OPTIONS: Options = {
  sdk: undefined,
  tolerant: false,
  dates: false,
  int64: "bigint",
  examples: true,
  isForServer: true,
  tags: [],
  operations: [],
  excludedTags: [],
  onlyUsed: true,
}

/** Runs a generated module with no file. Its imports are found from here, as they would be from an app. */
const load = (code: string): Promise<{ readonly api: unknown }> => {
  const [head = ""] = code.split("\n\n", 1)
  const imports = head.replace(/(?<= from )"(.*)"$/gm, (_, name) => JSON.stringify(import.meta.resolve(name)))
  return import(`data:text/javascript;base64,${Buffer.from(imports + code.slice(head.length)).toString("base64")}`)
}

/** Gives what to print. The server then keeps the process alive. */
export const runMock = async ([file, extra]: ReadonlyArray<string>, values: Values): Promise<string> => {
  const { port = "4010", host = "127.0.0.1", seed = "1" } = values
  if (file === undefined || extra !== undefined) throw new Misuse("mock takes one document")
  if (!/^\d{1,5}$/.test(port) || Number(port) > 65_535) throw new Misuse("--port must be a number from 0 to 65535")
  if (!/^-?\d{1,15}$/.test(seed)) throw new Misuse("--seed must be a whole number")
  // With no host, Node would listen on every address.
  if (host.trim() === "") throw new Misuse("--host must be a name or an address")
  const { result, warnings } = await withDocument(toInput(file, values), (root) => generate(root, OPTIONS))
  printWarnings(warnings)
  // The package is loaded as an app loads it, so that the command holds no copy of Effect.
  const [{ Fake }, { api }] = await Promise.all([
    import(`${spelling.packageName}/fake`),
    load(toJavaScript(result.module)),
  ])
  const url = await listen(Fake.fetch(api, { seed: Number(seed) }) as Handler, host, Number(port))
  return `Serving ${result.operations} ${result.operations === 1 ? "operation" : "operations"} at ${url}`
}
