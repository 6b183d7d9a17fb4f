import { spawn } from "node:child_process"
import { once } from "node:events"
import { join } from "node:path"
import { onTestFinished } from "vitest"
import { root } from "./run.js"

/** Runs `mock` on a free port until the test ends, and gives the URL that it prints. */
export const startMock = async (document, ...flags) => {
  const child = spawn(process.execPath, [
    join(root, "dist/openapi/command.js"),
    "mock",
    document,
    "--port",
    "0",
    ...flags,
  ])
  const exited = once(child, "exit")
  onTestFinished(async () => {
    child.kill()
    await exited
  })
  let errors = ""
  child.stderr.on("data", (chunk) => {
    errors += chunk
  })
  const [printed] = await Promise.race([
    once(child.stdout, "data"),
    exited.then(() => Promise.reject(new Error(errors))),
  ])
  return /http:\S+/.exec(printed)[0]
}
