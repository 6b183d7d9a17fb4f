/** Compiles and runs small apps, in a project that has installed the package. */
import { readFileSync, writeFileSync } from "node:fs"
import { basename, join } from "node:path"
import { expect } from "vitest"
import manifest from "../../../package.json" with { type: "json" }
import { COMPILERS, root, run } from "../../support/run.js"
import { listen } from "../../support/server.js"
import { succeeds } from "./projects.js"

/** Saves a source, with the name that the package has on this major in its imports. */
export const save = (folder, file, source) =>
  writeFileSync(join(folder, file), source.replace(/(?<=["`])effect-request-service(?=["/])/g, manifest.name))

export const copyInto = (folder, ...files) => {
  for (const file of files) save(folder, basename(file), readFileSync(join(root, file), "utf8"))
}

export const makesTheCall = async (folder, command, ...args) => {
  const server = await listen(() => ({ id: 7, name: "Lamp" }))
  const output = await run(command, args, {
    cwd: folder,
    env: { ...process.env, BASE_URL: server.url, DENO_NO_UPDATE_CHECK: "1", DO_NOT_TRACK: "1" },
  })
  expect(output.stdout, output.stderr).toBe("LAMP\n")
  expect(server.requests[0].url).toBe("/items/7")
}

export const compileIn = (folder, version, file) => {
  const flags = "--strict --declaration --module nodenext --target es2022 --lib esnext,dom,dom.iterable".split(" ")
  return succeeds(process.execPath, [join(root, COMPILERS[version]), ...flags, file], folder)
}

export const compileApp = (folder, version) => {
  copyInto(folder, "test/suites/package/app.ts")
  return compileIn(folder, version, "app.ts")
}
