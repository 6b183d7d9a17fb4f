/** Saves the files of "Getting started" as its reader does, and runs them with plain Node. Only the port differs. */
import { spawn } from "node:child_process"
import { readFileSync } from "node:fs"
import { join } from "node:path"
import { createInterface } from "node:readline"
import { expect, it } from "@effect/vitest"
import { onTestFinished } from "vitest"
import manifest from "../../package.json" with { type: "json" }
import { folderWith } from "../support/generated.js"
import { root, run } from "../support/run.js"
import { fileNameOf, GUIDE, PAGES, samplesOf } from "../support/samples.js"

const codeOf = (page, wanted) => samplesOf(page).flatMap(({ language, code }) => (language === wanted ? [code] : []))

const savedWith = (port) =>
  folderWith(Object.fromEntries(codeOf(GUIDE, "ts").map((code) => [fileNameOf(code), code.replace("3000", port)])))

it("the program prints what the page says, and the server sees the retries", async () => {
  const server = spawn(process.execPath, ["server.js"], { cwd: savedWith("0"), stdio: ["ignore", "pipe", "inherit"] })
  onTestFinished(() => void server.kill())
  const log = createInterface({ input: server.stdout })[Symbol.asyncIterator]()
  const [, port] = /port: \D*?(\d{3,})/.exec((await log.next()).value)

  const result = await run(process.execPath, ["main.js"], { cwd: savedWith(port) })
  expect(result).toMatchObject({ code: 0, stderr: "", stdout: codeOf(GUIDE, "text")[0] })

  server.kill()
  const requests = []
  for await (const line of log) requests.push(line)
  expect(requests).toEqual([
    "GET /items/1 503",
    "GET /items/1 200",
    "POST /orders 201",
    "GET /items/2 503",
    "GET /items/2 404",
  ])
})

it("the page's test passes with no server", async () => {
  const { code, output } = await run(process.execPath, ["--test", "--test-reporter=tap"], { cwd: savedWith("0") })
  expect(output).toContain("ok 1 - an order carries the token")
  expect(code, output).toBe(0)
})

it("the page installs what the README recommends, and the README names this package's required peers", () => {
  const [recommended] = codeOf("README.md", "sh")
  expect(codeOf(GUIDE, "sh")[0]).toContain(`\n${recommended.trim()} zod\n`)

  const readme = readFileSync(join(root, "README.md"), "utf8")
  const [, packages] = new RegExp(`\`npm install (${manifest.name} .*)\``).exec(readme)
  const peers = Object.entries(manifest.peerDependencies)
    .filter(([name]) => !manifest.peerDependenciesMeta[name])
    .map(([name, range]) => `${name}@${/0\.\d+|\d+/.exec(range)[0]}`)
  expect(packages.split(" ").sort()).toEqual([manifest.name, ...peers].sort())
})

it("every sample of the manual imports this package by its own name", () => {
  const code = PAGES.flatMap((page) => codeOf(page, "ts")).join("")
  expect(new Set(code.match(/(?<=")effect-request-service[\w-]*(?=["/])/g))).toEqual(new Set([manifest.name]))
})
