/** What is said of one wrong place. A message that a schema gives for itself comes from Effect's formatter. */
import * as Effect from "effect/Effect"
import * as AST from "effect/SchemaAST"
import * as SchemaIssue from "effect/SchemaIssue"
import { MAX_ISSUES, toIssue } from "../issues.js"
import { expectedOneOf, type LazyIssues, Outcome } from "../outcome.js"
import { inputSide } from "./nodes.js"

const format = /* @__PURE__ */ SchemaIssue.makeFormatterStandardSchemaV1({
  leafHook: (issue) =>
    issue._tag === "MissingKey"
      ? (issue.annotations?.messageMissingKey ?? "is missing")
      : SchemaIssue.defaultLeafHook(issue),
})

export const formatted =
  (input: unknown, issue: SchemaIssue.Issue): LazyIssues =>
  () => {
    const first = format(issue).issues.slice(0, MAX_ISSUES + 1)
    // Effect's paths hold plain keys.
    return Effect.succeed(first.map(({ path = [], message }) => toIssue(input, path as Array<PropertyKey>, message)))
  }

/** What a schema takes, in a word or two for each choice. */
const choicesOf = (schema: AST.AST): Array<string> => {
  const ast = inputSide(schema)
  switch (ast._tag) {
    case "Objects":
      return [AST.resolveIdentifier(ast) ?? AST.resolveIdentifier(schema) ?? "an object"]
    case "Arrays":
      return [AST.resolveIdentifier(ast) ?? "an array"]
    case "Union":
      return ast.types.flatMap(choicesOf)
    case "Enum":
      return ast.enums.map(([, value]) => JSON.stringify(value))
    default:
      return [SchemaIssue.defaultLeafHook(new SchemaIssue.InvalidType(ast)).replace(/^Expected /, "")]
  }
}

export const expected = (choices: ReadonlyArray<AST.AST>, input: unknown): LazyIssues =>
  expectedOneOf(() => choices.flatMap(choicesOf), input)

/** The outcome for a value that is not even of the schema's kind. */
export const otherKind = (ast: AST.AST, input: unknown): Outcome =>
  ast.annotations?.message === undefined
    ? Object.assign(new Outcome(input).add(expected([ast], input)), { isOtherKind: true })
    : new Outcome(input).add(formatted(input, new SchemaIssue.InvalidType(ast)))
