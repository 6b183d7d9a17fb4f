/** The two sides of a transformation or a refinement, and the step between them, for either direction. */
import type * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as Option from "effect/Option"
import type * as ParseResult from "effect/ParseResult"
import type * as AST from "effect/SchemaAST"
import type { Indexable } from "../walks.js"
import type { Settings } from "./parser.js"

export type Parsing = Effect.Effect<unknown, ParseResult.ParseIssue, unknown>

/** The side that is parsed first, then the other. */
export const sidesOf = ({ from, to }: AST.Transformation, { decoding }: Settings): readonly [AST.AST, AST.AST] =>
  decoding ? [from, to] : [to, from]

export const withoutRefinements = (ast: AST.AST): AST.AST =>
  ast._tag === "Refinement" ? withoutRefinements(ast.from) : ast

/** Applies the defaults and new names of a struct, in place. A key in `skipped` gets its new name and nothing else. */
export const transformProperties = (
  { propertySignatureTransformations }: AST.TypeLiteralTransformation,
  fields: Indexable,
  decoding: boolean,
  skipped?: ReadonlySet<PropertyKey>,
): Indexable => {
  for (const each of propertySignatureTransformations) {
    const [from, to] = decoding ? [each.from, each.to] : [each.to, each.from]
    const given = Object.hasOwn(fields, from) ? Option.some(fields[from]) : Option.none()
    const result = skipped?.has(from) ? given : decoding ? each.decode(given) : each.encode(given)
    delete fields[from]
    if (Option.isSome(result)) fields[to] = result.value
  }
  return fields
}

/** Takes the value of the first side, and the input from which that came. */
export const stepOf = (
  ast: AST.Transformation,
  { decoding, options }: Settings,
): ((value: unknown, input: unknown) => Parsing) => {
  const { transformation } = ast
  if (transformation._tag === "ComposeTransformation") return (value) => Either.right(value)
  if (transformation._tag === "TypeLiteralTransformation")
    return (value) => Either.right(transformProperties(transformation, value as Indexable, decoding))
  const transform = decoding ? transformation.decode : transformation.encode
  return (value, input) => transform(value, options, ast, input)
}
