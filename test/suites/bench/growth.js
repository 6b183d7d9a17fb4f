/** How cost grows: with waiting tasks, with keys, with calls made, and with the size of a body. */
import { inWorker, median, number, table, worker, workerOn } from "./measure.js"

const OURS = ["this, NodeTransport", "this, fetch"]

const repeated = async (times, measure) => {
  const results = []
  while (results.length < times) results.push(await measure())
  return results
}

export const queue = async () => {
  const sizes = [1000, 10_000, 100_000]
  const rows = []
  for (const name of [
    "RequestQueue",
    "5 priorities",
    "5 priorities, half cancelled",
    "A priority each",
    "A priority each, half cancelled",
    "Effect with no queue",
    "p-queue",
  ]) {
    const { ask, stop } = await worker("queue.js", name)
    const rounds = await repeated(3, async () => {
      const costs = []
      for (const size of sizes) costs.push(await ask({ size, total: 100_000 }))
      return costs
    })
    stop()
    const costs = sizes.map((_, index) => median(rounds.map((round) => round[index])))
    rows.push([name, ...costs.map((cost) => number(cost, 1)), `${number(costs[2] / costs[0], 2)}x`])
  }
  table(
    "Microseconds a task over 8 permits, median of 3 rounds",
    ["Queue", ...sizes.map((size) => `${number(size)} waiting`), "Growth"],
    rows,
  )
}

export const keys = async () => {
  const rows = []
  for (const major of [3, 4]) {
    const { ask, stop } = await workerOn(major, "keys.js")
    for (const count of [10, 100_000]) {
      const { cpu, busy, idle } = await ask({ keys: count, window: 40_000 })
      rows.push([`Effect ${major}, ${number(count)} keys`, number(cpu), number(busy / 1e6, 1), number(idle / 1e6, 1)])
    }
    stop()
  }
  table("100,000 calls through a keyed rate limit", ["Keys", "CPU a call (µs)", "Heap (MB)", "Once idle (MB)"], rows)
}

export const heap = async (baseUrl) => {
  const rows = []
  for (const name of OURS) {
    const { ask, stop } = await worker("client.js", name, baseUrl)
    const early = (await ask({ kind: "items", n: 1, calls: 20_000 })).heap
    const late = (await ask({ kind: "items", n: 1, calls: 180_000 })).heap
    stop()
    rows.push([name, ...[early, late, late - early].map((bytes) => number(bytes / 1e6, 1))])
  }
  table("Heap after a full collection, in MB", ["Client", "20,000 calls", "200,000 calls", "Growth"], rows)
}

export const body = async (baseUrl) => {
  const rows = []
  for (const name of OURS) {
    const once = (kind, n) => inWorker({ kind, n, calls: 1, inFlight: 1 }, "client.js", name, baseUrl)
    const idle = (await once("items", 1)).peak
    for (const megabytes of [5, 50]) {
      const runs = await repeated(5, () => once("lists", megabytes))
      rows.push([
        name,
        `${megabytes} MB`,
        number(median(runs.map(({ elapsed }) => elapsed))),
        number((median(runs.map(({ peak }) => peak)) - idle) / 1e6),
      ])
    }
  }
  table(
    "One validated JSON reply in a fresh process, median of 5",
    ["Client", "Body", "Time (ms)", "Peak memory over a small call (MB)"],
    rows,
  )
}
