import { existsSync, readdirSync, readFileSync } from "node:fs"
import { join, relative, sep } from "node:path"
import { expect, it } from "@effect/vitest"
import manifest from "../../../package.json" with { type: "json" }
import { folderWith } from "../../support/generated.js"
import { root, run } from "../../support/run.js"
import { samplesOf } from "../../support/samples.js"

const picture = samplesOf("docs/contributing.md").find(({ language }) => language === "text").code
const [, ...FOLDERS] = picture
  .trim()
  .split("\n")
  .map((line) => line.split(/\/?\s+|\/$/).filter(Boolean))
const ENTRIES = [
  "script.ts",
  ...Object.values(manifest.exports).flatMap(({ types }) => types?.replace(/.*\/|\.d/g, "") ?? []),
]
const BY_MAJOR = Object.keys(manifest.imports).flatMap((name) => /^#(?!http)(\w+)/.exec(name)?.[1] ?? [])
const LAYERS = [ENTRIES, ...FOLDERS]

const source = join(root, "src")
const topOf = (file) => file.replace("#", "").split(sep)[0]
const levelOf = (file) => LAYERS.findIndex((names) => names.includes(topOf(file)))
const imports = readdirSync(source, { recursive: true })
  .filter((file) => file.endsWith(".ts"))
  .flatMap((file) =>
    Array.from(
      readFileSync(join(source, file), "utf8").matchAll(/^(?:import|export|\}) [^"\n`]*from "(.+)"$/gm),
      ([, name]) => ({
        file,
        name,
        local: name.startsWith(".")
          ? relative(source, join(source, file, "..", name)).replace(/js$/, "ts")
          : /^#(?!http)/.test(name) && join(name.slice(1)),
      }),
    ),
  )
const breaking = (rule) => imports.filter(rule).map(({ file, name }) => `${file} imports ${name}`)

const isRefused = (from, to) => topOf(from) !== topOf(to) && levelOf(from) > 0 && levelOf(to) <= levelOf(from)

it("imports run down the picture in the manual", () => {
  expect(imports.length).toBeGreaterThan(500)
  expect(breaking(({ file, local }) => levelOf(file) < 0 || (local && isRefused(file, local)))).toEqual([])
})

it("the linter refuses exactly the imports that the picture forbids", async () => {
  const fileIn = (name, file) => (name.endsWith(".ts") ? name : join(name, file))
  const targets = [
    ...LAYERS.flat().map((name) => fileIn(name, "target.ts")),
    ...BY_MAJOR.map((name) => `#${name}/target.ts`),
  ]
  const importers = FOLDERS.flat().map((name) => fileIn(name, "importer.ts"))
  const importsOf = (file) => targets.filter((target) => topOf(target) !== topOf(file))
  const line = (file, target) =>
    `import "${target.startsWith("#") ? "" : file.includes(sep) ? "../" : "./"}${target.replace(/ts$/, "js")}"`
  const { overrides } = JSON.parse(readFileSync(join(root, "biome.json"), "utf8"))
  const folder = folderWith({
    "biome.json": { overrides },
    ...Object.fromEntries(
      importers.map((file) => [
        `src/${file}`,
        importsOf(file)
          .map((to) => line(file, to))
          .join("\n"),
      ]),
    ),
  })
  const biome = join(root, "node_modules/.bin/biome")
  const { stdout } = await run(biome, ["lint", "--reporter=github", "--max-diagnostics=none", "src"], { cwd: folder })
  const refused = Array.from(
    stdout.matchAll(/noRestrictedImports,file=.*?src\/([^,]+),line=(\d+)/g),
    ([, file, number]) => `${file} imports ${importsOf(file)[number - 1]}`,
  )
  const forbidden = importers.flatMap((file) =>
    importsOf(file).flatMap((to) => (isRefused(file, to) ? `${file} imports ${to}` : [])),
  )
  expect(refused.sort()).toEqual(forbidden.sort())
})

it("wire knows nothing of Effect, the queue nothing of HTTP, and transports nothing of endpoints", () => {
  const forbidden = { wire: /^(@?effect|#)/, queue: /#http|transport|api|wire/, transport: /api\// }
  expect(breaking(({ file, name }) => forbidden[topOf(file)]?.test(name))).toEqual([])
  expect(breaking(({ file, local }) => topOf(file) === "wire" && local && topOf(local) !== "wire")).toEqual([])
})

it("Effect is imported by module, so that a bundle holds only those it uses", () => {
  expect(breaking(({ name }) => name === "effect" || name === "@effect/platform")).toEqual([])
})

it("each major has the modules that shared code imports, and only those modules name a package of one major", () => {
  const isShared = (file) => !/effect[34]/.test(file)
  const isMissing = ({ name }) =>
    /^#(?!http)/.test(name) &&
    ["effect3", "effect4"].some(
      (major) => !existsSync(join(source, name.slice(1).replace("/", `/${major}/`).replace(/js$/, "ts"))),
    )
  expect(breaking(isMissing)).toEqual([])
  expect(breaking(({ file, name }) => isShared(file) && /^@effect|^effect\/http|effect[34]/.test(name))).toEqual([])
})
