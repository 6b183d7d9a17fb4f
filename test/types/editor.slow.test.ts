/** What the editor shows, as TypeScript's language service gives it. */
import { readFileSync } from "node:fs"
import { join } from "node:path"
import { expect, it } from "@effect/vitest"
import ts from "typescript-5"
import { root } from "../support/run.js"

const START = `import * as Schema from "effect/Schema"
import { Api, PromiseClient, type RequestService } from "effect-request-service"
const User = Schema.Struct({ id: Schema.Number, name: Schema.String })
const api = Api.make({
  "GET /users/:id": { params: Schema.Struct({ id: Schema.Number }), response: User, errors: { 404: Schema.Struct({ message: Schema.String }) } },
  "POST /users": { body: User, response: User },
})
const client = PromiseClient.make(api)
const both = PromiseClient.make(Api.merge(api, Api.untyped()))
declare const service: RequestService.RequestService<typeof api>
const input = { params: { id: 1 } }
`

const file = join(root, "test/types/editor.ts")
let text = ""
const editor = ts.createLanguageService({
  ...ts.sys,
  useCaseSensitiveFileNames: () => ts.sys.useCaseSensitiveFileNames,
  getScriptFileNames: () => [file],
  getScriptVersion: (name) => (name === file ? text : ""),
  getScriptSnapshot: (name) => ts.ScriptSnapshot.fromString(name === file ? text : readFileSync(name, "utf8")),
  getCompilationSettings: () => ({ strict: true, module: ts.ModuleKind.NodeNext, types: [], skipLibCheck: true }),
  getDefaultLibFileName: ts.getDefaultLibFilePath,
})

/** Types a line, and gives the place of its `^`. */
const type = (line) => {
  text = START + line.replace("^", "")
  return START.length + line.indexOf("^")
}

const hover = (line) => {
  const { displayParts, documentation } = editor.getQuickInfoAtPosition(file, type(line))
  return {
    shown: ts.displayPartsToString(displayParts).replace(/\s+/g, " "),
    doc: ts.displayPartsToString(documentation),
  }
}

const errorOf = (line) => {
  type(line)
  return editor
    .getSemanticDiagnostics(file)
    .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, "\n"))
    .join("\n")
}

it.each([
  [`client.^send("GET /users/:id", input)`, "Promise<Reply<{ readonly id: number; readonly name: string; }>>", 420],
  [`client.^send("GET /users/:id", input, { timeout: 1 })`, "Promise<Reply<{", 430],
  [`service.^send("GET /users/:id", input)`, "Effect<Reply<{ readonly id: number; readonly name: string; }>", 530],
  [
    `const { ^error } = await client.safeSend("GET /users/:id", input)`,
    "StatusError<404, { readonly message: string; }>",
    160,
  ],
])("a hover of %s is short, and in plain data types", (line, part, most) => {
  const { shown } = hover(line)
  expect(shown).toContain(part)
  expect(shown).not.toMatch(/Schema|Struct|Api</)
  expect(shown.length).toBeLessThanOrEqual(most)
})

it("an option shows its meaning and its default", () => {
  expect(hover(`client.send("GET /users/:id", input, { ^mode: "pending" })`).doc).toMatch(/pending.*Default/s)
})

it.each(
  ["client", "service"].flatMap((owner) => [
    [`${owner}.send("GET /users/1")`, "There is no such target", 130],
    [`${owner}.send("GET /users/:id")`, "needs an input", 150],
    [`${owner}.send("GET /users/:id", input, { timeot: 1 })`, "Did you mean to write 'timeout'?", 160],
  ]),
)("%s gets a short error that names the mistake", (line, part, most) => {
  expect(errorOf(line)).toContain(part)
  expect(errorOf(line).length).toBeLessThanOrEqual(most)
})

it.each(["client", "both", "service"])("%s.send suggests the targets and the options", (owner) => {
  const suggested = (line) => editor.getCompletionsAtPosition(file, type(line), {}).entries.map(({ name }) => name)
  expect(suggested(`${owner}.send("^")`).sort()).toEqual(["GET /users/:id", "POST /users"])
  expect(suggested(`${owner}.send("GET /users/:id", input, { ^ })`)).toEqual(
    expect.arrayContaining(["timeout", "responseType", "hooks", "middleware"]),
  )
  expect(suggested(`${owner}.send("GET /users/:id", input, { hooks: { ^ } })`)).toContain("beforeFire")
})
