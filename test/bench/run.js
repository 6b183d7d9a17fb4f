/** `npm run bench` runs every part, and `npm run bench -- small queue` those that are named. */
import { cpus, totalmem } from "node:os"
import { bundle, loading } from "./bundle.js"
import { body, heap, queue } from "./growth.js"
import { worker } from "./measure.js"
import { large, small } from "./throughput.js"
import { types } from "./types.js"
import { validation } from "./validation.js"

const PARTS = { small, large, validation, queue, heap, body, bundle, loading, types }

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS)
const unknown = names.find((name) => !Object.hasOwn(PARTS, name))
if (unknown) throw new Error(`There is no part "${unknown}". The parts are ${Object.keys(PARTS).join(", ")}.`)

console.log(
  `Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB`,
)
const server = await worker("server.js")
for (const name of names) await PARTS[name](server.ready)
server.stop()
