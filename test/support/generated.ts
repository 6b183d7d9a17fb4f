import { mkdirSync, readFileSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { compile, root, run, scratch } from "./run.js"

export const command = (args, cwd = root) =>
  run(process.execPath, [join(root, "dist/openapi/command.js"), ...args], { cwd })

/** A folder with these files. Content that is not text or bytes is written as JSON. */
export const folderWith = (files) => {
  const folder = scratch()
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(
      join(folder, name),
      typeof content === "string" || content instanceof Uint8Array ? content : JSON.stringify(content, null, 1),
    )
  }
  return folder
}

/** Takes the compiler's exemption off a generated module, so that a test checks the code in it. */
export const removeNoCheck = (file) => writeFileSync(file, readFileSync(file, "utf8").replace("// @ts-nocheck\n", ""))

/** Generates the module of a document, given as a path or as data, and loads it. */
export const generated = async (document, { files = {}, flags = [] } = {}) => {
  const isPath = typeof document === "string"
  const folder = folderWith(isPath ? files : { ...files, "api.json": document })
  const { code, stderr } = await command(
    ["generate", isPath ? document : "api.json", "--out", "api.ts", ...flags],
    folder,
  )
  if (code !== 0) throw new Error(stderr)
  const file = join(folder, "api.ts")
  const source = readFileSync(file, "utf8")
  removeNoCheck(file)
  return {
    ...(await import(file)),
    file,
    source,
    warnings: stderr.split("\n").filter(Boolean),
  }
}

export const openApi = (paths, schemas = {}, rest = {}) => ({
  openapi: "3.1.0",
  info: { title: "Test", version: "1" },
  paths,
  components: { schemas },
  ...rest,
})

export const json = (schema) => ({ content: { "application/json": { schema } } })
export const ref = (name) => ({ $ref: `#/components/schemas/${name}` })
export const object = (properties, rest = {}) => ({ type: "object", properties, ...rest })
export const whole = (properties, rest = {}) => object(properties, { required: Object.keys(properties), ...rest })
export const replying = (schema) => ({ get: { responses: { 200: json(schema) } } })

/** Compiles a program beside a generated module, which it imports as `./api.js`. */
export const compileBeside = (file, source, version = 7) => {
  const program = join(dirname(file), "program.ts")
  writeFileSync(program, source)
  return compile(version, [program])
}
