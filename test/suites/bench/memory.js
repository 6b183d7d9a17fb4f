/** The heap that a waiting call holds, and the size of a reply that a small heap survives. */
import { spawnSync } from "node:child_process"
import { join } from "node:path"
import { number, ROOTS, table, workerOn } from "./measure.js"

export const waiting = async () => {
  const rows = []
  for (const major of [3, 4]) {
    const { ask, stop } = await workerOn(major, "waiting.js")
    rows.push([major, number((await ask({ calls: 50_000 })) / 1000, 1)])
    stop()
  }
  table("50,000 calls in a paused queue", ["Effect", "Heap a call (KB)"], rows)
}

const SIZES = [0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100]

const REPLIES = {
  "Records that fit": JSON.stringify(Object.fromEntries(Array.from("abcdefghij", (name) => [name, "a short text"]))),
  "`[{},{},…]`": "{}",
  "Nested objects with integer keys": '{"34":{"34":{"34":{"34":{}}}}}',
}

const CHECKERS = {
  "No schema": ["none", 3],
  "Effect 3": ["effect", 3],
  "Effect 4": ["effect", 4],
  Zod: ["zod", 3],
}

const largest = (item, [checker, major]) => {
  const worker = join(ROOTS[major], "test/suites/bench/workers/reply.js")
  const fatal = SIZES.findIndex((size) => {
    const { status, stderr } = spawnSync(process.execPath, ["--max-old-space-size=256", worker, item, checker, size])
    if (status !== 0 && !String(stderr).includes("out of memory")) throw new Error(String(stderr))
    return status !== 0
  })
  return fatal === 0 ? `under ${SIZES[0]}` : (SIZES[fatal - 1] ?? SIZES.at(-1))
}

export const survival = () =>
  table(
    `The largest reply that a heap of 256 MB survives, of ${SIZES.join(", ")} MB`,
    ["A list of ten fields is wanted", ...Object.keys(CHECKERS)],
    Object.entries(REPLIES).map(([name, item]) => [name, ...Object.values(CHECKERS).map((how) => largest(item, how))]),
  )
