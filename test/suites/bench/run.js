/** `npm run bench` runs every part, and `npm run bench -- small queue` those that are named. */
import { cpus, totalmem } from "node:os"
import { bundle } from "./bundle.js"
import { body, heap, keys, queue } from "./growth.js"
import { table, worker } from "./measure.js"
import { survival, waiting } from "./memory.js"
import { startup } from "./startup.js"
import { large, small } from "./throughput.js"
import { types } from "./types.js"
import { validation } from "./validation.js"

const PARTS = { small, large, validation, queue, keys, heap, body, waiting, survival, bundle, startup, types }

if (Number.parseInt(process.versions.node, 10) < 22)
  throw new Error("The peers need Node 22 or later. The manual's figures are from Node 24.")

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS)
const unknown = names.find((name) => !Object.hasOwn(PARTS, name))
if (unknown) throw new Error(`There is no part "${unknown}". The parts are ${Object.keys(PARTS).join(", ")}.`)

console.log(
  `Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB`,
)
const server = await worker("server.js")
const summary = []
for (const name of names) summary.push(...((await PARTS[name](server.ready)) ?? []))
server.stop()
if (summary.length > 0) table("Summary", ["Measure", "Effect 3", "Effect 4"], summary)
