/** `node verdicts.js FILE` saves what this package's module for GitHub makes of each reply. */
import { writeFileSync } from "node:fs"
import { serialize } from "node:v8"
import { verdictsOf } from "./replies.js"

writeFileSync(process.argv[2], serialize(await verdictsOf(["GitHub"])))
