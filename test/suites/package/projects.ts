/** Projects outside the checkout, which install the packed package as a user would. */
import { chmodSync, mkdirSync, readdirSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { expect, inject } from "vitest"
import { root, run } from "../../support/run.js"

export const tarball = inject("tarball")

export const succeeds = async (command, args, cwd = root) => {
  const result = await run(command, args, { cwd })
  expect(result.code, result.output).toBe(0)
  return result.stdout
}

export const emptyProject = (name) => {
  const folder = join(dirname(tarball), name)
  mkdirSync(folder)
  writeFileSync(join(folder, "package.json"), JSON.stringify({ name, private: true, type: "module" }))
  return folder
}

/** A project that installs these packages and nothing else. */
export const project = async (name, ...packages) => {
  const folder = emptyProject(name)
  await succeeds("npm", ["install", "--prefer-offline", "--no-audit", ...packages], folder)
  return folder
}

/** The path of Bun, Deno or pnpm. Each ships its binary in a package for the platform, which its install script only moves. */
export const program = async (name, version) => {
  const modules = join(await project(`with-${name}`, `${name}@${version}`, "--ignore-scripts"), "node_modules")
  const isBinary = (file) =>
    file.startsWith("@") && new RegExp(`[/\\\\]${name}(\\.exe)?$`).test(file) && !file.includes("musl")
  const binary = join(modules, readdirSync(modules, { recursive: true }).find(isBinary))
  chmodSync(binary, 0o755)
  return binary
}
