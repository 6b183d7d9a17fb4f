import { expect, it } from "@effect/vitest"
import manifest from "../../package.json" with { type: "json" }
import { BUNDLERS, ONE_CALL } from "../bench/bundle.js"

const using = (name, expression, entry = "") =>
  `${ONE_CALL}; import { ${name} } from "effect-request-service${entry}"; console.log(${expression})`

it.each([
  ["one call", ONE_CALL, []],
  ["retry and auth", using("Middleware", "Middleware.retry, Middleware.bearer"), []],
  ["the cache", using("Middleware", "Middleware.cache"), ["@noble/hashes"]],
  ["events", using("Endpoint", "Endpoint.events"), []],
  ["JSON Schema", using("JsonSchema", "JsonSchema.make", "/json-schema"), ["@cfworker/json-schema"]],
])("a bundle with %s holds only the dependencies of that", async (_, source, expected) => {
  const { files } = await BUNDLERS.Vite(source)
  const held = Object.keys(manifest.dependencies).filter((name) =>
    files.some((file) => file.includes(`node_modules/${name}/`)),
  )
  expect(held).toEqual([...expected, "whatwg-mimetype"])
})
