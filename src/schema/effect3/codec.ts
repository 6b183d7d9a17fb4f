import * as Effect from "effect/Effect"
import type * as Schema from "effect/Schema"
import * as AST from "effect/SchemaAST"
import { lazyCodec, reachable } from "../effectCodec.js"
import { mismatch, thrownIssue } from "../issues.js"
import { toChecked } from "../outcome.js"
import type { Checked, Codec, Form } from "../schema.js"
import { compilerOf, effectParser } from "./compile.js"
import { explain } from "./explain.js"
import { MISMATCH, NEEDS_EFFECT } from "./parser.js"

const partsOf = (ast: AST.AST): ReadonlyArray<AST.AST> => {
  switch (ast._tag) {
    case "TypeLiteral":
      return [...ast.propertySignatures, ...ast.indexSignatures].map(({ type }) => type)
    case "TupleType":
      return [...ast.elements, ...ast.rest].map(({ type }) => type)
    case "Union":
      return ast.types
    case "Declaration":
      return ast.typeParameters
    case "Refinement":
      return [ast.from]
    case "Transformation":
      return [ast.from, ast.to]
    case "Suspend":
      return [ast.f()]
    default:
      return []
  }
}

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

const fieldsAt = (ast: AST.AST, keys: ReadonlyArray<string>): Array<string> | undefined => {
  if (ast._tag === "Suspend") return fieldsAt(ast.f(), keys)
  if (ast._tag === "Union") {
    const [only, other] = ast.types.filter((member) => formsOf(member).length > 0)
    return only && !other ? fieldsAt(only, keys) : undefined
  }
  if (keys.length === 0) return namesOf(ast, "to")
  if (!AST.isTypeLiteral(ast)) {
    // A class has the properties of the struct that it is made from.
    const decoded = partsOf(ast).at(-1)
    return decoded && fieldsAt(decoded, keys)
  }
  const inner = ast.propertySignatures.find(({ name }) => name === keys[0])?.type
  return inner && fieldsAt(inner, keys.slice(1))
}

/** Checks in up to three steps, each of which is rarely needed: the compiled parser, Effect's own, and `explain`. */
const checker = (ast: AST.AST, decoding: boolean, round: boolean): Codec["decode"] => {
  const copying = compilerOf({ decoding, inPlace: false, options: {} })
  const inPlace = copying.with({ inPlace: true })
  let isAsync = false

  const explained = (value: unknown, keep: boolean): Checked =>
    Effect.flatMap(explain(ast, value, copying, { keep, round }), toChecked).pipe(
      Effect.catchAllDefect((defect) => mismatch([thrownIssue(value, defect)], value)),
    )

  return (value, { keep = false, parsed = false } = {}) => {
    try {
      if (!isAsync) {
        const result = (parsed ? inPlace : copying).compile(ast)(value, { depth: 0, results: undefined })
        return result === MISMATCH ? explained(value, keep) : Effect.succeed(result)
      }
    } catch (thrown) {
      if (thrown !== NEEDS_EFFECT) return keep ? explained(value, keep) : mismatch([thrownIssue(value, thrown)], value)
      isAsync = true
    }
    // An endpoint's schema may not need services.
    const parsing = Effect.suspend(() => effectParser(ast, copying)(value)) as Effect.Effect<unknown, unknown>
    return Effect.catchAllCause(parsing, () => explained(value, keep))
  }
}

export const effectCodec = ({ ast }: Schema.Schema<unknown>): Codec =>
  lazyCodec({
    nodes: () => reachable(ast, partsOf),
    forms: () => formsOf(ast),
    names: [namesOf(ast, "to"), namesOf(ast, "from")],
    fields: (...keys) => fieldsAt(ast, keys),
    encoder: () => checker(ast, false, false),
    decoder: (round) => checker(ast, true, round),
  })

// `Schema.isSchema` is false for a schema of `@effect/schema`, though `effect/Schema` runs it.
export const isEffectSchema = (value: unknown): value is Schema.Schema<unknown> =>
  Symbol.for("effect/Schema") in Object(value) || Symbol.for("@effect/schema/Schema") in Object(value)
