/** What is said of one wrong place. A message that a schema gives for itself comes from Effect's formatter. */
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as ParseResult from "effect/ParseResult"
import * as AST from "effect/SchemaAST"
import { MAX_ISSUES, toIssue } from "../issues.js"
import { expectedOneOf, type LazyIssues } from "../outcome.js"

export const hasOwnMessage = (ast: AST.AST): boolean =>
  Option.isSome(AST.getMessageAnnotation(ast)) || Option.isSome(AST.getParseIssueTitleAnnotation(ast))

export const formatted =
  (input: unknown, issue: ParseResult.ParseIssue): LazyIssues =>
  () =>
    Effect.map(ParseResult.ArrayFormatter.formatIssue(issue), (issues) =>
      issues.slice(0, MAX_ISSUES + 1).map(({ path, message }) => toIssue(input, path, message)),
    )

/** What a schema takes, in a word or two for each choice. */
const choicesOf = (ast: AST.AST, decoding: boolean): Array<string> => {
  const name = Option.getOrUndefined(AST.getIdentifierAnnotation(ast))
  switch (ast._tag) {
    case "TypeLiteral":
      return [name ?? "an object"]
    case "TupleType":
      return [name ?? "an array"]
    case "Union":
      return ast.types.flatMap((member) => choicesOf(member, decoding))
    case "Refinement":
      return choicesOf(ast.from, decoding)
    case "Transformation":
      return choicesOf(decoding ? ast.from : ast.to, decoding)
    case "Suspend":
      return choicesOf(ast.f(), decoding)
    default:
      return [String(ast)]
  }
}

export const expected = (ast: AST.AST, input: unknown, decoding: boolean): LazyIssues =>
  expectedOneOf(() => choicesOf(ast, decoding), input)
