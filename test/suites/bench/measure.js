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

const project = join(import.meta.dirname, "../../..")

/** The package of each major. `npm run v4` lays out the second. */
export const ROOTS = { 3: project, 4: join(project, "test/effect4/package") }

/** Starts a file of workers/ in a process of its own, on Effect 3. `ask` sends it a job and gives its answer. */
export const worker = (file, ...args) => workerOn(3, file, ...args)

export const workerOn = async (major, file, ...args) => {
  const child = fork(join(ROOTS[major], "test/suites/bench/workers", file), args, { execArgv: ["--expose-gc"] })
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

/** In bytes, after a full collection. */
export const heapUsed = () => {
  globalThis.gc()
  return process.memoryUsage().heapUsed
}

export const ratio = (value) => `${number(value, 2)}x`
