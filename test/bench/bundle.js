import { mkdirSync, readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { gzipSync } from "node:zlib"
import * as esbuild from "esbuild"
import * as vite from "vite"
import { inWorker, median, number, table } from "./measure.js"

const folder = join(import.meta.dirname, "../../.scratch/bundle")

const SHARED = `
  import * as Schema from "effect/Schema"
  const Item = Schema.Struct({ id: Schema.Number, name: Schema.String })`

const BARE = `${SHARED}
  import * as Effect from "effect/Effect"
  fetch("/items/1")
    .then((response) => response.json())
    .then((body) => Effect.runPromise(Schema.decodeUnknown(Item)(body)))
    .then(console.log)`

export const ONE_CALL = `${SHARED}
  import { Api, PromiseClient } from "effect-request-service"
  const api = Api.make({ "GET /items/:id": { response: Item } })
  PromiseClient.make(api).send("GET /items/:id", { params: { id: 1 } }).then(console.log)`

const firstSample = () => /```ts\n(.*?)```/s.exec(readFileSync(join(folder, "../../README.md"), "utf8"))[1]

const entryOf = (source) => {
  mkdirSync(folder, { recursive: true })
  const entry = join(folder, `entry-${process.pid}.js`)
  writeFileSync(entry, source)
  return entry
}

/** Each gives a program's minified code for browsers, and the files that have code in it. */
export const BUNDLERS = {
  Vite: async (source) => {
    const { output } = await vite.build({
      configFile: false,
      logLevel: "silent",
      build: { write: false, target: "es2022", rollupOptions: { input: entryOf(source) } },
    })
    const [{ code, modules }] = output
    return { code, files: Object.keys(modules).filter((file) => modules[file].renderedLength > 0) }
  },
  esbuild: async (source) => {
    const { outputFiles, metafile } = await esbuild.build({
      entryPoints: [entryOf(source)],
      bundle: true,
      minify: true,
      format: "esm",
      write: false,
      metafile: true,
    })
    const [{ inputs }] = Object.values(metafile.outputs)
    return { code: outputFiles[0].text, files: Object.keys(inputs).filter((file) => inputs[file].bytesInOutput > 0) }
  },
}

export const bundle = async () => {
  const rows = []
  for (const [name, build] of Object.entries(BUNDLERS)) {
    const sizeOf = async (source) => gzipSync((await build(source)).code, { level: 9 }).length / 1000
    const fromIndex = ONE_CALL.replace(`import * as Schema from "effect/Schema"`, `import { Schema } from "effect"`)
    const sizes = []
    for (const source of [BARE, ONE_CALL, firstSample(), fromIndex]) sizes.push(number(await sizeOf(source), 1))
    rows.push([name, ...sizes])
  }
  table(
    "Minified and gzipped, in KB",
    [
      "Bundler",
      "Effect and Schema alone",
      "One typed call",
      "The README's first sample",
      'One call, with { Schema } from "effect"',
    ],
    rows,
  )
}

export const loading = async () => {
  const rows = []
  for (const first of ["effect", "effect/Schema"]) {
    const runs = []
    while (runs.length < 11) runs.push(await inWorker([first, "effect-request-service"], "imports.js"))
    rows.push([first, ...[0, 1].map((index) => number(median(runs.map((run) => run[index]))))])
  }
  table("Milliseconds to import in a fresh process, median of 11", ["First", "That", "Then this package"], rows)
}
