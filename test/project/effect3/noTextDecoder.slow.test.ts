import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { expect, it } from "@effect/vitest"
import { build } from "esbuild"
import { root, run, scratch } from "../../support/run.js"

// Effect makes a decoder when it is imported. A bundler drops that of Effect 3 as unused, but not that of Effect 4.
it("a bundle loads on a runtime with no TextDecoder", async () => {
  const contents = `
    import { Api, Endpoint, PromiseClient } from "effect-request-service"
    const api = Api.make({ "GET /": { response: Endpoint.events() } })
    console.log(typeof PromiseClient.make(api, { baseUrl: "http://shop.invalid" }).send)`
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: root },
    bundle: true,
    write: false,
    banner: { js: "delete globalThis.TextDecoder;" },
  })
  const program = join(scratch(), "bundle.cjs")
  writeFileSync(program, outputFiles[0].contents)
  expect((await run(process.execPath, [program])).output).toBe("function\n")
})
