/** The CPU time of one 1 MB reply through the whole client, against `JSON.parse` and Zod alone on the same bytes. */
import { median, number, ratio, table, workerOn } from "./measure.js"

const ROUNDS = 21

const ENTRANTS = [
  ["JSON.parse and Zod alone, with no client", 3, "JSON.parse and Zod alone"],
  ["Effect 3 schema", 3, "Effect schema"],
  ["Effect 3 schema, generated", 3, "Generated schema"],
  ["Effect 4 schema, compiler on", 4, "Effect schema", "compiled"],
  ["Effect 4 schema, generated, compiler on", 4, "Generated schema", "compiled"],
  ["Effect 4 schema, compiler off", 4, "Effect schema"],
  ["JSON Schema, Effect 3", 3, "JSON Schema"],
  ["JSON Schema, Effect 4", 4, "JSON Schema"],
  ["Effect 3 schema, with its fields in another order", 3, "Effect schema, in another order"],
]

export const validation = async () => {
  const workers = []
  for (const [label, major, ...args] of ENTRANTS)
    workers.push({ label, rounds: [], ...(await workerOn(major, "validation.js", ...args)) })
  for (let round = 0; round < ROUNDS; round++)
    for (const each of workers) each.rounds.push(await each.ask({ calls: 30 }))
  for (const { stop } of workers) stop()
  const [alone] = workers
  const ratios = workers.map(({ rounds }) => ratio(median(rounds) / median(alone.rounds)))
  table(
    `A 1 MB reply of ${number(alone.ready)} records, from memory, median of ${ROUNDS} rounds`,
    ["Checked by", "CPU (ms)", "Ratio"],
    workers.map(({ label, rounds }, index) => [label, number(median(rounds), 2), ratios[index]]),
  )
  return [
    [
      "The time of a validated 1 MB reply, against JSON.parse and Zod (Effect 4 with its compiler on)",
      ratios[1],
      ratios[3],
    ],
    ["The same with a generated schema", ratios[2], ratios[4]],
    ["The same with JSON Schema", ratios[6], ratios[7]],
  ]
}
