import { existsSync, readFileSync } from "node:fs"
import { join, resolve } from "node:path"
import { root } from "./run.js"

const folder = resolve(root, process.env.CORPUS_DIR ?? "../shared/corpus")

/** A path in the public test data, which is kept outside the project. */
export const corpus = (...parts) => {
  const path = join(folder, ...parts)
  if (!existsSync(path)) throw new Error(`${path} does not exist. Set CORPUS_DIR to the folder of the test data.`)
  return path
}

export const corpusJson = (...parts) => JSON.parse(readFileSync(corpus(...parts), "utf8"))
