import { readFileSync } from "node:fs"
import { join } from "node:path"
import { root } from "./run.js"

/** The fenced code of a page of the manual. */
export const samplesOf = (page) =>
  Array.from(readFileSync(join(root, page), "utf8").matchAll(/^```(\w*)\n(.*?)^```$/gms), ([, language, code]) => ({
    language,
    code,
  }))
