import { fork } from "node:child_process"
import { once } from "node:events"
import { join } from "node:path"

export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)]

export const number = (value, digits = 0) =>
  value.toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits })

export const table = (title, head, rows) =>
  console.log(
    `\n${title}\n\n${[head, head.map(() => "---"), ...rows].map((row) => `| ${row.join(" | ")} |`).join("\n")}`,
  )

/** Starts a file of this folder in a process of its own. `ask` sends it a job and gives its answer. */
export const worker = async (file, ...args) => {
  const child = fork(join(import.meta.dirname, "workers", file), args, { execArgv: ["--expose-gc"] })
  child.once("exit", (code) => {
    if (code) throw new Error(`${file} ${args} exited with ${code}`)
  })
  const answer = async () => (await once(child, "message"))[0]
  return { ready: await answer(), ask: (job) => child.send(job) && answer(), stop: () => child.kill() }
}

/** Gives one job to a fresh worker. */
export const inWorker = async (job, file, ...args) => {
  const { ask, stop } = await worker(file, ...args)
  return ask(job).finally(stop)
}

/** The worker's side of `worker`. */
export const serveJobs = (work, ready = true) => {
  process.on("message", async (job) => process.send(await work(job))).on("disconnect", () => process.exit())
  process.send(ready)
}
