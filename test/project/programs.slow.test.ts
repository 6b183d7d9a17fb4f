/** Runs each program in the manual against a shop on loopback. It must print what its `// =>` comments say. */
import { expect, it } from "@effect/vitest"
import { transformSync } from "esbuild"
import { command, folderWith } from "../support/generated.js"
import { run } from "../support/run.js"
import { outputOf, PAGES, samplesOf } from "../support/samples.js"
import { listen } from "../support/server.js"
import { FORGE } from "./forge.js"
import { makeShop } from "./shop.js"

const programs = PAGES.flatMap((page) =>
  samplesOf(page).flatMap(({ code, heading }) => (outputOf(code).length > 0 ? [[page, heading, code]] : [])),
)

it.each(programs)("%s: %s", async (_page, _heading, code) => {
  const { url } = await listen(makeShop())
  const toScript = (sample) => transformSync(sample.replace(/https:\/\/\w+\.example/g, url), { loader: "ts" }).code
  const api = toScript(samplesOf("docs/endpoints.md")[0].code)
  const cwd = folderWith({ "api.js": api, "main.js": toScript(code), "forge.json": FORGE })
  if (code.includes("./forge.js")) await command(["generate", "forge.json", "--sdk", "Forge", "--out", "forge.js"], cwd)
  const { stdout, stderr, code: exitCode } = await run(process.execPath, ["main.js"], { cwd, timeout: 300_000 })
  expect({ exitCode, stderr }).toEqual({ exitCode: 0, stderr: "" })
  expect(stdout.replaceAll(url, "https://shop.example").trimEnd().split("\n")).toEqual(outputOf(code))
})
