import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as ParseResult from "effect/ParseResult"
import type * as Schema from "effect/Schema"
import * as AST from "effect/SchemaAST"
import { findJsonParser, roundingWhereAsked } from "./exactIntegers.js"
import { thrownIssue, toIssue } from "./issues.js"
import type { Checked, Codec, Form } from "./schema.js"

// Each parse copies these and sets `isEffectAllowed`. V8 is several times slower at it when the copy lacks that key.
const ALL_ERRORS = { errors: "all", isEffectAllowed: true } as const

const formsOf = (ast: AST.AST): Array<Form> => {
  switch (ast._tag) {
    case "Transformation":
    case "Refinement":
      return formsOf(ast.from)
    case "Suspend":
      return formsOf(ast.f())
    case "Union":
      return ast.types.flatMap(formsOf)
    case "StringKeyword":
    case "TemplateLiteral":
      return ["text"]
    case "Literal":
      return ast.literal === null ? [] : [typeof ast.literal === "string" ? "text" : "structure"]
    case "Enums":
      return ast.enums.map(([, value]) => (typeof value === "string" ? "text" : "structure"))
    case "UndefinedKeyword":
      return []
    case "UnknownKeyword":
    case "AnyKeyword":
    case "VoidKeyword":
      return ["text", "bytes", "structure"]
    case "Declaration":
      return [String(ast).includes("Uint8Array") ? "bytes" : "structure"]
    default:
      return ["structure"]
  }
}

const namesOf = (ast: AST.AST, side: "from" | "to"): Array<string> | undefined => {
  if (ast._tag === "Refinement") return namesOf(ast.from, side)
  if (ast._tag === "Transformation")
    return namesOf(ast[side], side) ?? (side === "to" ? namesOf(ast.from, side) : undefined)
  if (!AST.isTypeLiteral(ast) || ast.indexSignatures.length > 0) return undefined
  return ast.propertySignatures.map(({ name }) => String(name))
}

/** A wrong optional property gets a second issue, right after its own, for not being `undefined` either. */
const isNews = (
  { path, message }: ParseResult.ArrayFormatterIssue,
  index: number,
  all: ReadonlyArray<ParseResult.ArrayFormatterIssue>,
): boolean =>
  !message.startsWith("Expected undefined,") || index === 0 || path.some((key, at) => all[index - 1]?.path[at] !== key)

const report = (value: unknown, cause: Cause.Cause<ParseResult.ParseIssue>): Checked =>
  Either.match(Cause.failureOrCause(cause), {
    onLeft: (issue) =>
      Effect.flatMap(ParseResult.ArrayFormatter.formatIssue(issue), (issues) =>
        Effect.fail(issues.filter(isNews).map(({ path, message }) => toIssue(value, path, message))),
      ),
    onRight: (other) =>
      Cause.isDie(other) ? Effect.fail([thrownIssue(value, Cause.squash(other))]) : Effect.failCause(other),
  })

const checkWith =
  (parse: (value: unknown) => Effect.Effect<unknown, ParseResult.ParseIssue>) =>
  (value: unknown): Checked => {
    try {
      const result = parse(value)
      if (Either.isEither(result) && Either.isRight(result)) return Effect.succeed(result.right)
      return Effect.catchAllCause(result, (cause) => report(value, cause))
    } catch (thrown) {
      return Effect.fail([thrownIssue(value, thrown)])
    }
  }

export const effectCodec = (schema: Schema.Schema<unknown>): Codec => {
  const decode = checkWith(ParseResult.decodeUnknown(schema, ALL_ERRORS))
  const parseJson = findJsonParser(schema.ast)
  const [given, sent] = [namesOf(schema.ast, "to"), namesOf(schema.ast, "from")]
  return {
    encode: checkWith(ParseResult.encodeUnknown(schema, ALL_ERRORS)),
    decode: parseJson ? roundingWhereAsked(schema.ast, decode) : decode,
    forms: new Set(formsOf(schema.ast)),
    names: given && sent && { given, sent },
    parseJson,
  }
}
