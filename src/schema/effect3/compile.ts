/**
 * Builds a parser for a schema out of closures, once. It gives what Effect's parser gives, several times as fast.
 *
 * Effect's parser is most of a large call, and `eval` is often forbidden. A differential test compares the two, at
 * length with `DIFFERENTIAL_SCHEMAS=9000`.
 */
import type * as Either from "effect/Either"
import * as Option from "effect/Option"
import * as ParseResult from "effect/ParseResult"
import * as Schema from "effect/Schema"
import * as AST from "effect/SchemaAST"
import { oncePer } from "../../wire/values/once.js"
import { reference } from "../recursion.js"
import { type Compiler, MISMATCH, NEEDS_EFFECT, type Parser, type Settings } from "./parser.js"
import { structParser } from "./structs.js"
import { type Parsing, sidesOf, stepOf, withoutRefinements } from "./transformations.js"
import { tupleParser } from "./tuples.js"
import { unionParser } from "./unions.js"

/** Effect's own parser. */
export const effectParser = (ast: AST.AST, { decoding, options }: Settings): ((input: unknown) => Parsing) =>
  (decoding ? ParseResult.decodeUnknown : ParseResult.encodeUnknown)(Schema.make(ast), options)

/** The value of a step that gave an `Either`. Any other effect changes the order of keys in Effect's result. */
const settled = (parsing: Parsing): unknown => {
  const result = parsing as Either.Either<unknown, unknown>
  if (result._tag === "Right") return result.right
  if (result._tag === "Left") return MISMATCH
  throw NEEDS_EFFECT
}

/** Whether a node has rules so rare that it is left to Effect's parser, with all that it holds. */
export const isLeftToEffect = (ast: AST.AST, { decoding }: Settings): boolean =>
  (decoding && Option.isSome(AST.getDecodingFallbackAnnotation(ast))) ||
  (ast._tag === "TypeLiteral" &&
    (ast.propertySignatures.length + ast.indexSignatures.length === 0 ||
      ast.propertySignatures.some(({ name }) => name === "__proto__")))

/** The compiler for a node and what it holds, with the node's own parse options. */
export const compilerFor = (ast: AST.AST, outer: Compiler): Compiler =>
  Option.match(AST.getParseOptionsAnnotation(ast), {
    onNone: () => outer,
    onSome: (options) => outer.with({ options: { ...outer.options, ...options } }),
  })

const inTurn =
  (first: Parser, second: Parser): Parser =>
  (input, run) => {
    const value = first(input, run)
    return value === MISMATCH ? MISMATCH : second(value, run)
  }

const refinementParser = (ast: AST.Refinement, compiler: Compiler): Parser => {
  if (!compiler.decoding)
    return inTurn(
      compiler.with({ decoding: true }).compile(AST.typeAST(ast)),
      compiler.compile(withoutRefinements(ast)),
    )
  const from = compiler.compile(ast.from)
  const { options } = compiler
  return (input, run) => {
    const value = from(input, run)
    return value === MISMATCH || ast.filter(value, options, ast)._tag === "Some" ? MISMATCH : value
  }
}

const transformationParser = (ast: AST.Transformation, compiler: Compiler): Parser => {
  // A transformation may change the object that it is given, so it gets a copy.
  const [first, second] = sidesOf(ast, compiler).map(compiler.with({ inPlace: false }).compile) as [Parser, Parser]
  const step = stepOf(ast, compiler)
  return (input, run) => {
    const given = first(input, run)
    const value = given === MISMATCH ? MISMATCH : settled(step(given, input))
    return value === MISMATCH ? MISMATCH : second(value, run)
  }
}

const LEAVES: { readonly [Tag in AST.AST["_tag"]]?: Parser } = {
  StringKeyword: (input) => (typeof input === "string" ? input : MISMATCH),
  NumberKeyword: (input) => (typeof input === "number" ? input : MISMATCH),
  BooleanKeyword: (input) => (typeof input === "boolean" ? input : MISMATCH),
  BigIntKeyword: (input) => (typeof input === "bigint" ? input : MISMATCH),
  UndefinedKeyword: (input) => (input === undefined ? input : MISMATCH),
  UnknownKeyword: (input) => input,
  AnyKeyword: (input) => input,
}

const viaEffect = (ast: AST.AST, compiler: Compiler): Parser => {
  const parse = effectParser(ast, compiler)
  return (input) => settled(parse(input))
}

const build = (ast: AST.AST, compiler: Compiler): Parser => {
  if (isLeftToEffect(ast, compiler)) return viaEffect(ast, compiler)
  switch (ast._tag) {
    case "Literal":
      return (input) => (input === ast.literal ? input : MISMATCH)
    case "TypeLiteral":
      return structParser(ast, compiler)
    case "TupleType":
      return tupleParser(ast, compiler)
    case "Union":
      return unionParser(ast, compiler)
    case "Refinement":
      return refinementParser(ast, compiler)
    case "Transformation":
      return transformationParser(ast, compiler)
    case "Suspend":
      return reference(() => compiler.compile(ast.f()))
    case "Declaration": {
      const parse = (compiler.decoding ? ast.decodeUnknown : ast.encodeUnknown)(...ast.typeParameters)
      return (input) => settled(parse(input, compiler.options, ast))
    }
    default:
      return LEAVES[ast._tag] ?? viaEffect(ast, compiler)
  }
}

const compilers: Array<Compiler> = []

const hasAll = (whole: object, part: object): boolean =>
  Object.entries(part).every(([name, value]) => Reflect.get(whole, name) === value)

/** The one compiler with these settings. */
export const compilerOf = ({ decoding, inPlace, options }: Settings): Compiler => {
  const known = compilers.find(
    (each) => hasAll(each, { decoding, inPlace }) && hasAll(each.options, options) && hasAll(options, each.options),
  )
  if (known) return known
  const compiler: Compiler = {
    decoding,
    inPlace,
    options,
    with: (changes) => compilerOf({ decoding, inPlace, options, ...changes }),
    compile: oncePer((ast: AST.AST) => build(ast, compilerFor(ast, compiler))),
  }
  compilers.push(compiler)
  return compiler
}
