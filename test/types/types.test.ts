import { readdirSync } from "node:fs"
import { join } from "node:path"
import { expect, it } from "@effect/vitest"
import { compile, root, VERSIONS } from "../support/run.js"
import { MAJOR, OTHER_MAJOR } from "../support/samples.js"

const inFolder = (folder, pattern) =>
  readdirSync(join(root, folder), { recursive: true })
    .filter((name) => pattern.test(name) && !name.includes(OTHER_MAJOR))
    .map((name) => join(root, folder, name))

const files = [...inFolder("test/types", /\.types\.ts$/), ...inFolder("examples", /\.ts$/)]
const paths = { "#types/*": [join(root, "test/types", MAJOR, "*")] }

it.each(VERSIONS)("right calls and the examples compile, and wrong calls do not, on TypeScript %s", async (version) => {
  expect(await compile(version, files, { paths })).toMatchObject({ output: "", code: 0 })
})

it("the same holds with exactOptionalPropertyTypes", async () => {
  expect(await compile(7, files, { paths, exactOptionalPropertyTypes: true })).toMatchObject({ output: "", code: 0 })
})
