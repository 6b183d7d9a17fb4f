import { mkdirSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { gzipSync } from "node:zlib"
import * as esbuild from "esbuild"
import * as vite from "vite"
import { number, table } from "./measure.js"

const folder = join(import.meta.dirname, "../../.scratch/bundle")

const SHARED = `
  import * as Schema from "effect/Schema"
  const Item = Schema.Struct({ id: Schema.Number, name: Schema.String })`

const BARE = `${SHARED}
  import * as FetchHttpClient from "@effect/platform/FetchHttpClient"
  import * as HttpClient from "@effect/platform/HttpClient"
  import * as Effect from "effect/Effect"
  HttpClient.get("/items/1").pipe(
    Effect.flatMap((response) => response.json),
    Effect.flatMap(Schema.decodeUnknown(Item)),
    Effect.provide(FetchHttpClient.layer),
    Effect.runPromise,
  ).then(console.log)`

export const ONE_CALL = `${SHARED}
  import { Api, PromiseClient } from "effect-request-service"
  const api = Api.make({ "GET /items/:id": { response: Item } })
  PromiseClient.make(api).send("GET /items/:id", { params: { id: 1 } }).then(console.log)`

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
    const [bare, ours] = [await sizeOf(BARE), await sizeOf(ONE_CALL)]
    rows.push([name, ...[bare, ours, ours - bare].map((size) => number(size, 1))])
  }
  table(
    "One typed call, minified and gzipped, in KB",
    ["Bundler", "Effect, Schema and FetchHttpClient", "With this package", "Added"],
    rows,
  )
}
