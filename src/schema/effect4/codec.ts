/** Effect's own parser checks a value. It is compiled if the app imports `effect/schema/SchemaJITCompiler/enable`. */
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as Schema from "effect/Schema"
import * as AST from "effect/SchemaAST"
import * as SchemaParser from "effect/SchemaParser"
import { oncePer } from "../../wire/values/once.js"
import { lazyCodec } from "../effectCodec.js"
import { mismatch, thrownIssue } from "../issues.js"
import { toChecked } from "../outcome.js"
import type { Checked, Codec, Form } from "../schema.js"
import { explain, type Parse, type Settings } from "./explain.js"
import { withJsonForms } from "./jsonForms.js"
import { encodedSide, inputSide, nodesOf } from "./nodes.js"
import { JsonParserId, ReopenId } from "./types.js"
import { hasBacktracking } from "./unions.js"

const formsOf = (schema: AST.AST): Array<Form> => {
  const ast = inputSide(schema)
  switch (ast._tag) {
    case "Union":
      return ast.types.flatMap(formsOf)
    case "String":
    case "TemplateLiteral":
      return ["text"]
    case "Literal":
      return [typeof ast.literal === "string" ? "text" : "structure"]
    case "Enum":
      return ast.enums.map(([, value]) => (typeof value === "string" ? "text" : "structure"))
    case "Null":
    case "Undefined":
      return []
    case "Unknown":
    case "Any":
    case "Void":
      return ["text", "bytes", "structure"]
    case "Declaration":
      return [String(ast.annotations?.expected).includes("Uint8Array") ? "bytes" : "structure"]
    default:
      return ["structure"]
  }
}

/** The names of a struct, also of an `openStruct`. A class has those of the struct that it is made from. */
const namesOf = (ast: AST.AST): Array<string> | undefined => {
  if (ast._tag !== "Objects") return ast.encoding && namesOf(ast.encoding[0].to)
  const isRecord = ast.indexSignatures.length > 0 && !ast.annotations?.[JsonParserId]
  return isRecord ? undefined : ast.propertySignatures.map(({ name }) => String(name))
}

const fieldsAt = (ast: AST.AST, keys: ReadonlyArray<string>): Array<string> | undefined => {
  if (ast._tag === "Suspend") return fieldsAt(ast.thunk(), keys)
  if (ast._tag === "Union") {
    const [only, other] = ast.types.filter((member) => formsOf(member).length > 0)
    return only && !other ? fieldsAt(only, keys) : undefined
  }
  if (keys.length === 0) return namesOf(ast)
  if (ast._tag !== "Objects") return ast.encoding && fieldsAt(ast.encoding[0].to, keys)
  const inner = ast.propertySignatures.find(({ name }) => name === keys[0])?.type
  return inner && fieldsAt(inner, keys.slice(1))
}

/** `rebuild` makes a schema of any node, so that a bundle needs nothing of the `Schema` module for it. */
const parserFor = (schema: Schema.Top): Parse => {
  // An endpoint's schema may not need services.
  const parserOf = oncePer((ast: AST.AST) =>
    SchemaParser.decodeUnknownEffect(schema.rebuild(ast) as Schema.Codec<unknown>),
  )
  return (ast, input) => parserOf(ast)(input)
}

/** Effect's parser stops at the first issue. Only then does `explain` look for the others. */
const checker = (ast: AST.AST, settings: Omit<Settings, "keep">): Codec["decode"] => {
  const explained = (value: unknown, keep: boolean): Checked =>
    Effect.catchDefect(Effect.flatMap(explain(ast, value, { ...settings, keep }), toChecked), (defect) =>
      mismatch([thrownIssue(value, defect)], value),
    )

  return (value, { keep = false } = {}) => {
    if (settings.backtracks) return explained(value, keep)
    try {
      const parsing = settings.parse(ast, value)
      if (Exit.isExit(parsing) && Exit.isSuccess(parsing)) return Effect.succeed(parsing.value)
      return Effect.catchCause(parsing, () => explained(value, keep))
    } catch {
      return explained(value, keep)
    }
  }
}

/**
 * Checks a value in the form that it has on the wire. A value that a hook or a parser has made may have no need of a JSON
 * form, and one that a schema forbids, as `Redacted` can, is still sent. So the schema is also tried without those.
 */
const wireChecker = (
  schema: Schema.Top,
  nodes: ReadonlySet<AST.AST>,
  isSent: boolean,
  settings: Omit<Settings, "keep">,
): Codec["decode"] => {
  const reopen = [...nodes].find((node) => node.encoding && node.annotations?.[ReopenId])?.annotations?.[ReopenId]
  const plain = typeof reopen === "function" ? schema.rebuild(reopen(schema.ast)) : schema
  const checkerOf = (ast: AST.AST) => checker(isSent ? AST.flip(ast) : ast, settings)
  const json = withJsonForms(plain, nodes, isSent)
  const checkPlain = checkerOf(plain.ast)
  if (!json) return checkPlain
  const checkJson = checkerOf(json)
  return (value, options) =>
    Effect.catch(checkJson(value, options), (first) =>
      Effect.mapError(checkPlain(value), (second) => (isSent ? second : first)),
    )
}

export const effectCodec = (schema: Schema.Top): Codec => {
  const { ast } = schema
  const parse = parserFor(schema)
  return lazyCodec({
    nodes: () => nodesOf(ast),
    forms: () => formsOf(ast),
    names: [namesOf(ast), namesOf(encodedSide(ast))],
    fields: (...keys) => fieldsAt(ast, keys),
    encoder: () => wireChecker(schema, nodesOf(ast), true, { parse, round: false, backtracks: false }),
    decoder: (round, nodes) =>
      wireChecker(schema, nodes, false, { parse, round, backtracks: hasBacktracking(ast, nodes) }),
  })
}

// `Schema.isSchema` would bring the `Schema` module into every bundle.
export const isEffectSchema = (value: unknown): value is Schema.Top => AST.isAST(Object(value).ast)
