/**
 * Calls AutoRest's test server through modules that are generated from its own documents.
 *
 *   npm install --prefix FOLDER --ignore-scripts @microsoft.azure/autorest.testserver@3.3.51
 *   npm run build && node test/suites/bench/autorest.js FOLDER [--list]
 *
 * An operation is called if its document gives every required input: by an example, as the only value of an enum, or as a
 * default. The server compares each request with what it expects, and answers 400 to any other.
 */
import { execFile, fork } from "node:child_process"
import { once } from "node:events"
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs"
import { join, resolve } from "node:path"
import { pathToFileURL } from "node:url"
import { promisify } from "node:util"
import { PromiseClient } from "effect-request-service"
import { transformSync } from "esbuild"
import { table } from "./measure.js"

const [prefix, flag] = process.argv.slice(2)
if (!prefix) throw new Error("Name the folder in which @microsoft.azure/autorest.testserver is installed")
const installed = resolve(prefix, "node_modules/@microsoft.azure/autorest.testserver")
const root = join(import.meta.dirname, "../../..")
const folder = join(root, ".scratch/autorest")
const PARTS = { path: "params", query: "query", header: "headers" }

const read = (file) => JSON.parse(readFileSync(join(installed, "swagger", file), "utf8").replace(/^\uFEFF/, ""))

const moduleOf = async (file) => {
  const out = join(folder, file.replace(/json$/, "ts"))
  const command = [join(root, "dist/openapi/command.js"), "generate", join(installed, "swagger", file), "--out", out]
  await promisify(execFile)(process.execPath, command)
  writeFileSync(`${out}.js`, transformSync(readFileSync(out, "utf8"), { loader: "ts" }).code)
  return import(pathToFileURL(`${out}.js`))
}

const follow = (document, value) => {
  if (!value?.$ref) return value
  const [file, pointer = ""] = value.$ref.split("#")
  // The package lacks some of the examples that its documents name.
  if (file && !existsSync(join(installed, "swagger", file))) return undefined
  const keys = pointer.split("/").slice(1)
  return follow(
    document,
    keys.reduce((node, key) => node?.[key], file ? read(file) : document),
  )
}

/** The input that a document gives for an operation, or `undefined` if it lacks a required value. */
const inputOf = (document, item, operation) => {
  const [example] = Object.values(operation["x-ms-examples"] ?? {})
  const given = follow(document, example)?.parameters ?? {}
  const input = {}
  for (const listed of [...(item.parameters ?? []), ...(operation.parameters ?? [])]) {
    const { name, required, in: place, ...rest } = follow(document, listed)
    const schema = follow(document, rest.schema) ?? rest
    const fixed = schema.enum?.length === 1 ? schema.enum[0] : schema.default
    const value = Object.hasOwn(given, name) ? given[name] : required ? fixed : undefined
    if (value === undefined && required) return undefined
    if (value === undefined) continue
    const part = PARTS[place] ?? "body"
    input[part] = place === "body" ? value : { ...input[part], [name]: value }
  }
  return input
}

/** Whether a call ends as its document says that it can, or else who objects. */
const outcomeOf = async (call, { responses }) => {
  try {
    await call()
    return ["Behaves: a success that fits"]
  } catch (error) {
    const detail = `${error.message} ${JSON.stringify(error.body ?? "")}`.replace(/\s+/g, " ").slice(0, 220)
    if (error._tag === "ValidationError")
      return [error.part === "response" ? "The reply is off its schema" : "The input is off its schema", detail]
    if (error._tag !== "StatusError") return [`${error._tag} ${error.reason ?? ""}`.trim(), detail]
    if (Object.hasOwn(responses, error.status)) return ["Behaves: an error status that the operation lists"]
    return [
      error.status === 400 || error.status === 404 ? `Unlisted ${error.status}` : "Another unlisted status",
      detail,
    ]
  }
}

const tryDocument = async (file, origin) => {
  const document = read(file)
  const { api } = await moduleOf(file)
  const hostPath = /\/.*/.exec(document["x-ms-parameterized-host"]?.hostTemplate ?? "")?.[0] ?? ""
  // Redirects are not followed, since some name a port of their own.
  const client = PromiseClient.make(api, { baseUrl: origin + hostPath, maxRedirects: 0, timeout: 5000 })
  const results = []
  for (const [path, item] of Object.entries({ ...document.paths, ...document["x-ms-paths"] })) {
    for (const [method, operation] of Object.entries(item).filter(([, each]) => each.responses)) {
      const target = `${method.toUpperCase()} ${path}`
      const input = inputOf(document, item, operation)
      const [outcome, detail] = !api.endpoints[target]
        ? ["Not in the module", ""]
        : input
          ? await outcomeOf(() => client.send(target, input), operation)
          : ["Not called: the document lacks an input"]
      results.push({ name: `${file} ${operation.operationId}`, outcome, detail })
    }
  }
  await client.dispose()
  return results
}

mkdirSync(folder, { recursive: true })
const server = fork(join(import.meta.dirname, "workers/autorest.js"), [installed, join(folder, "coverage")], {
  stdio: ["ignore", "ignore", "ignore", "ipc"],
})
try {
  const [port] = await once(server, "message", { signal: AbortSignal.timeout(60_000) })
  const results = []
  for (const file of readdirSync(join(installed, "swagger")).filter((name) => name.endsWith(".json")))
    results.push(...(await tryDocument(file, `http://127.0.0.1:${port}`)))
  const outcomes = [...new Set(results.map(({ outcome }) => outcome))].sort()
  table(
    `AutoRest's test server, ${results.length} operations`,
    ["Outcome", "Operations"],
    outcomes.map((name) => [name, results.filter(({ outcome }) => outcome === name).length]),
  )
  for (const { name, outcome, detail } of flag === "--list" ? results : [])
    if (detail !== undefined) console.log(`${outcome} | ${name} | ${detail}`)
} finally {
  server.kill()
}
