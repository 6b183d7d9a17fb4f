import { readdirSync } from "node:fs"
import { join } from "node:path"
import { expect, it } from "@effect/vitest"
import { compile, root, VERSIONS } from "../support/run.js"

const inFolder = (folder, pattern) =>
  readdirSync(join(root, folder), { recursive: true })
    .filter((name) => pattern.test(name))
    .map((name) => join(root, folder, name))

const files = [...inFolder("test/types", /\.types\.ts$/), ...inFolder("examples", /\.ts$/)]

it.each(VERSIONS)("right calls and the examples compile, and wrong calls do not, on TypeScript %s", async (version) => {
  expect(await compile(version, files)).toMatchObject({ output: "", code: 0 })
})

it("the same holds with exactOptionalPropertyTypes", async () => {
  expect(await compile(7, files, { exactOptionalPropertyTypes: true })).toMatchObject({ output: "", code: 0 })
})
