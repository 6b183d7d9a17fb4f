/** What the parts of the compiled parser share. */
import * as Option from "effect/Option"
import * as AST from "effect/SchemaAST"
import type { Run } from "../recursion.js"

/** What a parser gives for a value that does not fit. It does not say why: `explain.ts` does. */
export const MISMATCH: unique symbol = Symbol("mismatch")

/** Thrown by a parser that meets a step that is an effect, which only Effect's own parser can run. */
export const NEEDS_EFFECT: unique symbol = Symbol("needs Effect")

/** Gives what Effect's parser would give, or `MISMATCH`. It never changes its input. */
export type Parser = (input: unknown, run: Run) => unknown

export interface Settings {
  readonly decoding: boolean
  /** The input is fresh from a JSON parser, so an object that needs no change is returned and not copied. */
  readonly inPlace: boolean
  readonly options: AST.ParseOptions
}

/** Builds the parsers for one set of settings, each once. */
export interface Compiler extends Settings {
  readonly compile: (ast: AST.AST) => Parser
  readonly with: (changes: Partial<Settings>) => Compiler
}

const PRIMITIVES: { readonly [Tag in AST.AST["_tag"]]?: number } = {
  StringKeyword: 1,
  NumberKeyword: 2,
  BooleanKeyword: 4,
  UndefinedKeyword: 16,
}

/** The kind of a primitive as one bit, and 0 for anything else. */
export const bitOf = (value: unknown): number => {
  if (typeof value === "string") return 1
  if (typeof value === "number") return 2
  if (typeof value === "boolean") return 4
  return value === null ? 8 : value === undefined ? 16 : 0
}

/** The kinds of primitive that a schema takes as they are. Testing for these in a loop saves most calls to parsers. */
export const plainBitsOf = (ast: AST.AST): number => {
  if (ast._tag !== "Union") return ast._tag === "Literal" && ast.literal === null ? 8 : (PRIMITIVES[ast._tag] ?? 0)
  let bits = 0
  for (const member of ast.types) {
    // A member that is not plain may take the value before a later one, and change it. So may a fallback.
    if (!plainBitsOf(member) || Option.isSome(AST.getDecodingFallbackAnnotation(member)) || member._tag === "Union")
      break
    bits |= plainBitsOf(member)
  }
  return bits
}
