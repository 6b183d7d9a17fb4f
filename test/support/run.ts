import { execFile } from "node:child_process"
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { fileURLToPath } from "node:url"
import { onTestFinished } from "vitest"

export const root = fileURLToPath(new URL("../..", import.meta.url))

/** Runs a program to its end, whatever its exit code. */
export const run = (command, args, options = {}) =>
  new Promise((resolve) => {
    execFile(command, args, { cwd: root, maxBuffer: 2 ** 28, ...options }, (error, stdout, stderr) =>
      resolve({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr, output: stdout + stderr }),
    )
  })

export const runTypeScript = (file, ...args) => run(process.execPath, ["--import", "tsx", file, ...args])

/** A folder inside the project, where the package and its peers resolve by name. It is removed after the test. */
export const scratch = () => {
  mkdirSync(join(root, ".scratch"), { recursive: true })
  const folder = mkdtempSync(join(root, ".scratch", "test-"))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  return folder
}

export const COMPILERS = { 7: "node_modules/typescript/bin/tsc", 5.9: "node_modules/typescript-5/bin/tsc" }

/** The versions of TypeScript that this run compiles with. Version 5.9 takes ten times as long as 7. */
export const VERSIONS = process.env.TYPESCRIPT_VERSIONS?.split(",") ?? ["7", "5.9"]

/** Compiles files against the built declarations, as a strict app would. */
export const compile = (version, files, options = {}) => {
  const folder = scratch()
  const compilerOptions = {
    strict: true,
    target: "ES2022",
    module: "NodeNext",
    lib: ["ES2023", "DOM", "DOM.Iterable"],
    types: ["node"],
    skipLibCheck: true,
    declaration: true,
    emitDeclarationOnly: true,
    rootDir: root,
    outDir: join(folder, "out"),
    ...options,
  }
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify({ compilerOptions, files }))
  return run(process.execPath, [COMPILERS[version], "--project", folder, "--pretty", "false"])
}
