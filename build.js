/** Builds dist/: modules and declarations by the compiler, and by esbuild the files for Node, a `<script>` tag and the command. */
import { execFileSync } from "node:child_process"
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { posix, sep } from "node:path"
import { buildSync } from "esbuild"
import { transform } from "sucrase"

rmSync("dist", { recursive: true, force: true })
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc"], { stdio: "inherit" })

const { bin, exports, imports, dependencies, peerDependencies } = JSON.parse(readFileSync("package.json", "utf8"))

/** What a `#` import in a file of dist/ leads to. */
const resolveImport = (name, file) => {
  const [prefix, ...rest] = name.split("/")
  const target = imports[`${prefix}/*`].replace("*", rest.join("/"))
  return target.startsWith(".") ? `./${posix.relative(posix.dirname(file), target)}`.replace("./../", "../") : target
}

// With `moduleResolution: "node10"` the compiler does not read `imports`, so the declarations name each module itself.
for (const name of readdirSync("dist", { recursive: true }).filter((each) => each.endsWith(".d.ts"))) {
  const file = `dist/${name.replaceAll(sep, "/")}`
  const text = readFileSync(file, "utf8")
  writeFileSync(
    file,
    text.replace(/(?<=(?:from |import\()")#[^"]+/g, (imported) => resolveImport(imported, file)),
  )
}

const NOTICE =
  "/*! effect-request-service, MIT. The licences of what it bundles are in its package, in dist/LICENSES.txt. */"

// Small, and loaded by the main entry: apart they would be ten files, half of them CommonJS. LICENSES.txt has their licences.
const JOINED = ["whatwg-mimetype", "@noble/hashes"]

// Node spends most of an import on finding and linking files, so it gets few. Bundlers get many, to drop those not used.
buildSync({
  entryPoints: Object.values(exports).flatMap((entry) => (entry.node ? entry.default : [])),
  outdir: "dist/joined",
  bundle: true,
  splitting: true,
  external: [
    ...Object.keys({ ...dependencies, ...peerDependencies }).filter((name) => !JOINED.includes(name)),
    "#http/*",
  ],
  format: "esm",
  platform: "node",
  target: "es2022",
})

const script = buildSync({
  entryPoints: ["dist/script.js"],
  outfile: "dist/effect-request-service.min.js",
  globalName: "EffectRequestService",
  banner: { js: NOTICE },
  bundle: true,
  minify: true,
  target: "es2022",
  metafile: true,
})
for (const extension of ["js", "d.ts"]) rmSync(`dist/script.${extension}`)

// The command holds its libraries, so that an app does not install them.
const { SNIPPETS } = await import("./dist/openapi/print/snippets.js")
const withoutTypes = (snippet) => transform(snippet, { transforms: ["typescript"], disableESTransforms: true }).code
const command = buildSync({
  entryPoints: ["dist/openapi/cli/command.js"],
  // Some of them are CommonJS, and require Node's modules.
  banner: { js: `${NOTICE}\nconst require = process.getBuiltinModule("node:module").createRequire(import.meta.url)` },
  define: {
    WITHOUT_TYPES: JSON.stringify(
      Object.fromEntries(Object.values(SNIPPETS).map((each) => [each, withoutTypes(each)])),
    ),
  },
  bundle: true,
  format: "esm",
  platform: "node",
  target: "es2022",
  metafile: true,
  write: false,
})
rmSync("dist/openapi", { recursive: true })
mkdirSync("dist/openapi")
writeFileSync(bin["effect-request-service"], command.outputFiles[0].contents, { mode: 0o755 })

const inputs = [script, command].flatMap(({ metafile }) => Object.keys(Object.values(metafile.outputs)[0].inputs))
const bundled = new Set(inputs.flatMap((file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []))
const licences = [...bundled].sort().map((folder) => {
  const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name))
  return `${folder.split("node_modules/").at(-1)}\n\n${readFileSync(`${folder}/${file}`, "utf8")}`
})
writeFileSync("dist/LICENSES.txt", licences.join("\n\n"))
