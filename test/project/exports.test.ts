import { readFileSync } from "node:fs"
import { join } from "node:path"
import { expect, it } from "@effect/vitest"
import ts from "typescript-5"
import manifest from "../../package.json" with { type: "json" }
import { root } from "../support/run.js"
import { MAJOR } from "../support/samples.js"

const entries = Object.entries(manifest.exports).filter(([, { types }]) => types)
const program = ts.createProgram(
  entries.map(([, { types }]) => join(root, types)),
  { module: ts.ModuleKind.NodeNext, strict: true, types: [] },
)
const checker = program.getTypeChecker()

const isOurs = (symbol) =>
  symbol.declarations?.some((node) => node.getSourceFile().fileName.startsWith(join(root, "dist")))

const isDocumented = (symbol) => symbol.getDocumentationComment(checker).length > 0

const isEveryErrors = ({ name, declarations }) =>
  ["_tag", "message"].includes(name) &&
  declarations.some((node) => /errors\.d\.ts$/.test(node.getSourceFile().fileName))

const placeOf = (node) =>
  `${node.getSourceFile().fileName.slice(join(root, "dist").length + 1)} ${node.name?.getText()}`

/** Each export, with the members of those that are interfaces or classes. */
const exportsOf = (module, prefix) =>
  checker.getExportsOfModule(module).flatMap((alias) => {
    const symbol = alias.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(alias) : alias
    const name = prefix + alias.name
    if (symbol.flags & ts.SymbolFlags.ValueModule) {
      const statement = alias.declarations[0].parent
      return [{ line: name, documented: statement.getFullText().includes("/**") }, ...exportsOf(symbol, `${name}.`)]
    }
    const hasMembers = symbol.flags & (ts.SymbolFlags.Interface | ts.SymbolFlags.Class)
    const members = hasMembers ? checker.getDeclaredTypeOfSymbol(symbol).getProperties().filter(isOurs) : []
    const listed = members
      .map((member) => member.name.replace(/^__@(\w+)@\d+/, "[$1]"))
      .sort()
      .join(", ")
    return {
      line: `${name}${symbol.flags & ts.SymbolFlags.Value ? "" : " (type)"}${listed && `: ${listed}`}`,
      documented: isDocumented(symbol),
      bare: members
        .filter((member) => !isDocumented(member) && !isEveryErrors(member))
        .flatMap(({ declarations }) => declarations.map(placeOf)),
    }
  })

const all = entries.flatMap(([entry, { types }]) =>
  exportsOf(
    checker.getSymbolAtLocation(program.getSourceFile(join(root, types))),
    entry === "." ? "" : `${entry.slice(2)}: `,
  ),
)

// The one line that differs: each major has its own names for the services that a schema needs.
const SERVICES_OF_SCHEMA = { effect3: "Context", effect4: "DecodingServices, EncodingServices" }

it("the exports are those in exports.txt, where a line may be added but never taken away", () => {
  const listed = readFileSync(join(import.meta.dirname, "exports.txt"), "utf8")
    .replace("EffectSchema (type): Context,", `EffectSchema (type): ${SERVICES_OF_SCHEMA[MAJOR]},`)
    .trim()
    .split(/\r?\n/)
  expect(all.map(({ line }) => line).sort()).toEqual(listed)
})

it("every export, option and member has a doc comment", () => {
  expect([...new Set(all.flatMap(({ bare = [] }) => bare))].sort()).toEqual([])
  expect(all.filter(({ documented }) => !documented).map(({ line }) => line)).toEqual([])
})

it("the declarations compile without skipLibCheck", () => {
  const files = program.getSourceFiles().filter(({ fileName }) => fileName.startsWith(join(root, "dist")))
  const faults = files.flatMap((file) => program.getSemanticDiagnostics(file))
  expect(
    faults.map(({ file, messageText }) => `${file.fileName}: ${ts.flattenDiagnosticMessageText(messageText, " ")}`),
  ).toEqual([])
})

it("no declaration has an any", () => {
  // The base class of each error is Effect's, and is not exported.
  const holdsAny = (node) =>
    node.kind === ts.SyntaxKind.AnyKeyword ||
    (!node.name?.text?.endsWith("Error_base") && ts.forEachChild(node, holdsAny))
  const files = program.getSourceFiles().filter(({ fileName }) => fileName.startsWith(join(root, "dist")))
  expect(files.length).toBeGreaterThan(30)
  expect(files.filter(holdsAny).map(({ fileName }) => fileName)).toEqual([])
})
