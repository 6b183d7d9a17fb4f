import { readdirSync, readFileSync } from "node:fs"
import { join, relative, sep } from "node:path"
import { expect, it } from "@effect/vitest"
import { root } from "../support/run.js"

// From the top down. The linter finds cycles.
const LAYERS = [
  ["index.ts", "json-schema.ts", "node.ts", "redis.ts", "script.ts", "testing.ts", "types.ts"],
  ["service"],
  ["request", "exchange", "response", "middleware", "testing"],
  ["call", "openapi"],
  ["api"],
  ["schema", "queue", "transport"],
  ["runtime"],
  ["wire", "errors.ts", "settings.ts"],
]

const source = join(root, "src")
const topOf = (file) => file.split(sep)[0]
const levelOf = (file) => LAYERS.findIndex((names) => names.includes(topOf(file)))
const imports = readdirSync(source, { recursive: true })
  .filter((file) => file.endsWith(".ts"))
  .flatMap((file) =>
    Array.from(
      readFileSync(join(source, file), "utf8").matchAll(/^(?:import|export|\}) [^"\n`]*from "(.+)"$/gm),
      ([, name]) => ({
        file,
        name,
        local: name.startsWith(".") && relative(source, join(source, file, "..", name)).replace(/js$/, "ts"),
      }),
    ),
  )
const breaking = (rule) => imports.filter(rule).map(({ file, name }) => `${file} imports ${name}`)

it("imports run down the layout", () => {
  expect(imports.length).toBeGreaterThan(500)
  expect(breaking(({ file, local }) => levelOf(file) < 0 || (local && levelOf(local) < levelOf(file)))).toEqual([])
})

it("wire knows nothing of Effect, the queue nothing of HTTP, and transports nothing of endpoints", () => {
  const forbidden = { wire: /^@?effect|\.\.\//, queue: /platform|transport|api|wire/, transport: /api\// }
  expect(breaking(({ file, name }) => forbidden[topOf(file)]?.test(name))).toEqual([])
})

it("Effect is imported by module, so that a bundle holds only those it uses", () => {
  expect(breaking(({ name }) => name === "effect" || name === "@effect/platform")).toEqual([])
})
