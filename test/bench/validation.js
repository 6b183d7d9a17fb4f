/** The CPU time of one 1 MB reply through the whole client, against `JSON.parse` and Zod alone on the same bytes. */
import { median, number, table, worker } from "./measure.js"

const ROUNDS = 15
const ALONE = "JSON.parse and Zod alone"

export const validation = async () => {
  const workers = []
  for (const name of [ALONE, "Effect schema", "Generated schema", "JSON Schema"])
    workers.push({ name, rounds: [], ...(await worker("validation.js", name)) })
  for (let round = 0; round < ROUNDS; round++)
    for (const each of workers) each.rounds.push(await each.ask({ calls: 30 }))
  for (const { stop } of workers) stop()
  const [alone] = workers
  table(
    `A 1 MB reply of ${number(alone.ready)} records, from memory, median of ${ROUNDS} rounds`,
    ["Checked by", "CPU (ms)", "Ratio"],
    workers.map(({ name, rounds }) => [
      name,
      number(median(rounds), 2),
      `${number(median(rounds) / median(alone.rounds), 2)}x`,
    ]),
  )
}
