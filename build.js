/** Builds dist/: modules and declarations by the compiler, and by esbuild the files for Node and for a `<script>` tag. */
import { execFileSync } from "node:child_process"
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { buildSync } from "esbuild"

rmSync("dist", { recursive: true, force: true })
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc"], { stdio: "inherit" })
chmodSync("dist/openapi/command.js", 0o755)

// Node spends most of an import on finding and linking files, so it gets few. Bundlers get many, to drop those not used.
const { exports } = JSON.parse(readFileSync("package.json", "utf8"))
buildSync({
  entryPoints: Object.values(exports).flatMap((entry) => (entry.node ? entry.default : [])),
  outdir: "dist/joined",
  bundle: true,
  splitting: true,
  packages: "external",
  format: "esm",
  platform: "node",
  target: "es2022",
})

const { metafile } = buildSync({
  entryPoints: ["dist/script.js"],
  outfile: "dist/effect-request-service.min.js",
  globalName: "EffectRequestService",
  banner: { js: "/*! effect-request-service, MIT. The licences of what it bundles are in LICENSES.txt beside it. */" },
  bundle: true,
  minify: true,
  target: "es2022",
  metafile: true,
})
for (const extension of ["js", "d.ts"]) rmSync(`dist/script.${extension}`)

const [{ inputs }] = Object.values(metafile.outputs)
const bundled = new Set(
  Object.keys(inputs).flatMap((file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []),
)
const licences = [...bundled].sort().map((folder) => {
  const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name))
  return `${folder.split("node_modules/").at(-1)}\n\n${readFileSync(`${folder}/${file}`, "utf8")}`
})
writeFileSync("dist/LICENSES.txt", licences.join("\n\n"))
