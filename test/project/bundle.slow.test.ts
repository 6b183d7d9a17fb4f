import { expect, it } from "@effect/vitest"
import manifest from "../../package.json" with { type: "json" }
import { BUNDLERS, sizeOf } from "../suites/bench/bundle.js"
import { PROGRAMS } from "../suites/bench/programs.js"
import { folderWith } from "../support/generated.js"
import { root, run } from "../support/run.js"
import { MAJOR, samplesOf } from "../support/samples.js"
import { listen } from "../support/server.js"

const ONE_CALL = PROGRAMS["The README's first sample"]

const using = (name, expression, entry = "") =>
  `${ONE_CALL}; import { ${name} } from "effect-request-service${entry}"; console.log(${expression})`

it.each([
  ["one call", ONE_CALL, []],
  ["retry and auth", using("Middleware", "Middleware.retry, Middleware.bearer"), []],
  ["the cache", using("Middleware", "Middleware.cache"), ["@noble/hashes"]],
  ["events", using("Endpoint", "Endpoint.events"), []],
  ["JSON Schema", using("JsonSchema", "JsonSchema.make", "/json-schema"), ["@cfworker/json-schema"]],
  ["the test client", using("TestClient", "TestClient.make", "/testing"), []],
  ["toOpenApi", using("toOpenApi", "toOpenApi", "/openapi"), ["@cfworker/json-schema"]],
  ["fakes", using("Fake", "Fake.fetch", "/fake"), ["@cfworker/json-schema", "json-schema-faker"]],
])("a bundle with %s holds only the dependencies of that", async (_, source, expected) => {
  const { files } = await BUNDLERS.Vite(source, root)
  const held = Object.keys(manifest.dependencies).filter((name) =>
    files.some((file) => file.includes(`node_modules/${name}/`)),
  )
  expect(held).toEqual([...expected, "whatwg-mimetype"])
})

// A limit is raised only for a gain that every app shares. Any other code belongs behind the export that needs it.
it.each([
  ["The README's first sample", { effect3: 117.3, effect4: 91.4 }],
  ["The same with zod/mini", { effect3: 121, effect4: 89.5 }],
])("%s stays within its size", async (name, limits) => {
  expect(await sizeOf("esbuild", PROGRAMS[name], root)).toBeLessThanOrEqual(limits[MAJOR])
})

it("an ESM bundle of NodeTransport runs with the recipe's banner, and not without", async () => {
  const { url } = await listen()
  const cwd = folderWith({
    "app.js": `import { Api, PromiseClient } from "effect-request-service"
      import { NodeTransport } from "effect-request-service/node"
      const client = PromiseClient.make(Api.untyped(), { baseUrl: "${url}", httpClient: NodeTransport.layer() })
      console.log((await client.send("GET /")).status)`,
  })
  const outputAfter = async (script) =>
    (await run("bash", ["-ec", `${script}\n"$0" bundle.mjs`, process.execPath], { cwd })).output
  const { code } = samplesOf("docs/recipes.md").find(({ heading }) => heading === "Bundle for Node")
  expect(await outputAfter(code)).toMatch(/^200$/m)
  expect(await outputAfter(code.replace(/--banner.*/, ""))).toContain("Dynamic require")
})
