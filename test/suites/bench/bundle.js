import { mkdirSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { gzipSync } from "node:zlib"
import * as esbuild from "esbuild"
import * as vite from "vite"
import { number, ROOTS, table } from "./measure.js"
import { HTTP_API_CLIENT, PROGRAMS } from "./programs.js"

const entryOf = (source, root) => {
  const entry = join(root, ".scratch", `bundle-${process.pid}.js`)
  mkdirSync(join(entry, ".."), { recursive: true })
  writeFileSync(entry, source)
  return entry
}

/** Each gives a program's minified code for browsers, and the files that have code in it. */
export const BUNDLERS = {
  Vite: async (source, root) => {
    const { output } = await vite.build({
      configFile: false,
      logLevel: "silent",
      build: { write: false, target: "es2022", rollupOptions: { input: entryOf(source, root) } },
    })
    const [{ code, modules }] = output
    return { code, files: Object.keys(modules).filter((file) => modules[file].renderedLength > 0) }
  },
  esbuild: async (source, root) => {
    const { outputFiles, metafile } = await esbuild.build({
      entryPoints: [entryOf(source, root)],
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

/** In KB, gzipped. */
export const sizeOf = async (bundler, source, root) =>
  gzipSync((await BUNDLERS[bundler](source, root)).code, { level: 9 }).length / 1000

export const bundle = async () => {
  const columns = Object.keys(BUNDLERS).flatMap((bundler) => [3, 4].map((major) => [bundler, major]))
  const rows = []
  for (const name of [...Object.keys(PROGRAMS), "HttpApiClient"]) {
    const row = [name]
    for (const [bundler, major] of columns)
      row.push(number(await sizeOf(bundler, PROGRAMS[name] ?? HTTP_API_CLIENT[major], ROOTS[major]), 1))
    rows.push(row)
  }
  table(
    "Minified and gzipped, in KB",
    ["Program", ...columns.map(([bundler, major]) => `${bundler}, Effect ${major}`)],
    rows,
  )
  return [rows[0], rows[1], rows.at(-1)].map(([name, ...sizes]) => [
    `${name}, by esbuild, gzipped`,
    ...sizes.slice(2).map((size) => `${size} KB`),
  ])
}
