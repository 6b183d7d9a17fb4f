/**
 * Lays the Effect 4 package out in test/effect4/package: a copy of the project without its `effect3` folders, under a
 * derived manifest. There `effect` is version 4, and the project's own build, scripts and tests run unchanged.
 */
import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs"
import { basename, dirname, join } from "node:path"
import { fileURLToPath } from "node:url"

export const here = dirname(fileURLToPath(import.meta.url))
export const root = join(here, "../..")
export const stage = join(here, "package")

const COPIED = [
  "src",
  "docs",
  "examples",
  "README.md",
  "LICENSE",
  "build.js",
  "vitest.config.ts",
  "biome.json",
  ".npmrc",
]

/** The versions of Effect that the package takes. `fromHttpApi` uses a function that came in 4.1.4. */
const EFFECT = "^4.1.4"

const readJson = (file) => JSON.parse(readFileSync(join(root, file), "utf8"))
const writeJson = (file, value) => writeFileSync(join(stage, file), `${JSON.stringify(value, null, 2)}\n`)

const manifestOf = ({ devDependencies: _, ...manifest }) => {
  const { "@effect/platform": __, ...peers } = manifest.peerDependencies
  const imports = Object.entries(manifest.imports).map(([name, target]) => [
    name,
    target.replace("effect3", "effect4").replace("@effect/platform", "effect/http"),
  ])
  return {
    ...manifest,
    name: `${manifest.name}-v4`,
    description: `${manifest.description} For Effect 4.`,
    imports: Object.fromEntries(imports),
    scripts: Object.fromEntries(Object.entries(manifest.scripts).filter(([name]) => !name.endsWith("v4"))),
    peerDependencies: { ...peers, effect: EFFECT },
  }
}

/** The entries of a node_modules, with those of its scopes and its `.bin` one by one. */
const modulesIn = (folder) =>
  readdirSync(join(folder, "node_modules")).flatMap((name) => {
    const path = join(folder, "node_modules", name)
    if (/^(@|\.bin$)/.test(name)) return readdirSync(path).map((each) => [`${name}/${each}`, join(path, each)])
    return name.startsWith(".") ? [] : [[name, path]]
  })

const linkModules = () => {
  const inherited = modulesIn(root).filter(([name]) => !name.startsWith("@effect/"))
  const { devDependencies } = readJson("test/effect4/package.json")
  const own = modulesIn(here).filter(([name]) => name.replace(".bin/", "") in devDependencies)
  // The tests import the package by the name that it has on Effect 3.
  for (const [name, path] of new Map([...inherited, ...own, ["effect-request-service", stage]])) {
    const link = join(stage, "node_modules", name)
    mkdirSync(dirname(link), { recursive: true })
    symlinkSync(path, link, "junction")
  }
}

/** Rewrites the text files of a folder, or one file. */
const rewrite = (path, change) => {
  const file = join(stage, path)
  if (statSync(file).isDirectory()) for (const name of readdirSync(file)) rewrite(join(path, name), change)
  else if (/\.(ts|md)$/.test(path)) writeFileSync(file, change(readFileSync(file, "utf8")))
}

/** Code or a shell command, as a user of Effect 4 writes it. The command and the one-file build keep their names. */
const renamed = (code) =>
  code
    .replace(/(?<=from ")@effect\/platform(?=["/])/g, "effect/http")
    .replaceAll("@effect/opentelemetry/Tracer", "@effect/opentelemetry/OtelTracer")
    .replace(/(?<=(?:from|import|import\(|require\() ?"effect-request-service)(?=["/])/g, "-v4")
    .replace(/(?<=peerDependencies\.effect-request-service)(?==)/g, "-v4")
    // The package's folder, as in a pattern for Jest.
    .replace(/(?<=node_modules\/\S*effect-request-service)(?=\/)/g, "-v4")
    .replace(/^(npm install|pnpm add) .*/gm, (command) =>
      command
        .replace(/(?<= effect-request-service)(?= |$)/, "-v4")
        .replace(" effect@3", " effect@4")
        .replace(/ @effect\/platform@\S+/, ""),
    )

/** Prose, tables and the fences that are marked `effect3` stay, since they name a major on purpose. */
const withRenamedFences = (page) =>
  page.replace(/^```(.*)\n[\s\S]*?^```$/gm, (fence, info) => (info.endsWith("effect3") ? fence : renamed(fence)))

/** The examples and the manual are a user's code, so they name each module as a user of Effect 4 does. */
const renameImports = () => {
  for (const path of ["docs", "README.md"]) rewrite(path, withRenamedFences)
  rewrite("examples", (code) => renamed(code).replaceAll('from "./effect3/', 'from "./effect4/'))
}

export const layOut = () => {
  // A build stays, so that a single test can be run again without one.
  for (const name of existsSync(stage) ? readdirSync(stage) : [])
    if (name !== "dist") rmSync(join(stage, name), { recursive: true })
  const tests = readdirSync(join(root, "test")).flatMap((name) => (name === "effect4" ? [] : `test/${name}`))
  for (const path of [...COPIED, ...tests])
    cpSync(join(root, path), join(stage, path), { recursive: true, filter: (file) => basename(file) !== "effect3" })
  writeJson("package.json", manifestOf(readJson("package.json")))
  writeJson("tsconfig.json", { ...readJson("tsconfig.json"), exclude: [] })
  renameImports()
  linkModules()
}
