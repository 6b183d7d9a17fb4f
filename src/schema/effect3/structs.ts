/** Structs and records. As in Effect's parser, preserved keys come first, then the listed ones in the schema's order. */
import type * as AST from "effect/SchemaAST"
import type { Run } from "../recursion.js"
import { type Indexable, isRecord } from "../walks.js"
import { bitOf, type Compiler, MISMATCH, type Parser, plainBitsOf } from "./parser.js"

/** One thing to do with one key of an object. */
export type Step =
  | { readonly key: PropertyKey; readonly action: "preserve" | "refuse" }
  | { readonly key: PropertyKey; readonly action: "miss" | "parse"; readonly signature: AST.PropertySignature }
  /** An index signature also checks the listed properties, but does not replace their values. */
  | { readonly key: PropertyKey; readonly action: "parse" | "check"; readonly signature: AST.IndexSignature }

const keysFor = (input: Indexable, parameter: AST.AST): ReadonlyArray<PropertyKey> => {
  if (parameter._tag === "Refinement") return keysFor(input, parameter.from)
  return parameter._tag === "SymbolKeyword" ? Object.getOwnPropertySymbols(input) : Object.keys(input)
}

/** The steps for any struct under any options, in the order in which Effect's parser takes them. */
export function* stepsOf(ast: AST.TypeLiteral, input: Indexable, compiler: Compiler, run: Run): Generator<Step> {
  const { propertySignatures, indexSignatures } = ast
  const { onExcessProperty = "ignore", exact } = compiler.options
  const covers = ({ parameter }: AST.IndexSignature, key: PropertyKey): boolean =>
    compiler.compile(parameter)(key, run) !== MISMATCH
  for (const key of onExcessProperty === "ignore" ? [] : Reflect.ownKeys(input)) {
    if (!indexSignatures.some((each) => covers(each, key)) && !propertySignatures.some(({ name }) => name === key))
      yield { key, action: onExcessProperty === "error" ? "refuse" : "preserve" }
  }
  for (const signature of propertySignatures) {
    const isPresent = Object.hasOwn(input, signature.name)
    if (isPresent || !signature.isOptional)
      yield { key: signature.name, action: isPresent || !exact ? "parse" : "miss", signature }
  }
  for (const signature of indexSignatures) {
    const listed = new Set<PropertyKey>(
      propertySignatures.map(({ name }) => (typeof name === "number" ? `${name}` : name)),
    )
    for (const key of keysFor(input, signature.parameter))
      if (covers(signature, key)) yield { key, action: listed.has(key) ? "check" : "parse", signature }
  }
}

/** The output, with its keys in the order that the options ask for. */
export const ordered = (output: Indexable, input: Indexable, { options }: Compiler): Indexable => {
  if (options.propertyOrder !== "original") return output
  const result: Indexable = {}
  for (const key of [...Reflect.ownKeys(input), ...Reflect.ownKeys(output)])
    if (Object.hasOwn(output, key)) result[key] = output[key]
  return result
}

const anyStruct =
  (ast: AST.TypeLiteral, compiler: Compiler): Parser =>
  (input, run) => {
    if (!isRecord(input)) return MISMATCH
    const output: Indexable = {}
    for (const step of stepsOf(ast, input, compiler, run)) {
      if (step.action === "refuse" || step.action === "miss") return MISMATCH
      const value = "signature" in step ? compiler.compile(step.signature.type)(input[step.key], run) : input[step.key]
      if (value === MISMATCH) return MISMATCH
      if (step.action !== "check") output[step.key] = value
    }
    return ordered(output, input, compiler)
  }

interface Field {
  readonly name: string
  readonly isOptional: boolean
  readonly plainBits: number
  readonly parse: Parser
}

/** Whether an object has every required field, and nothing else but optional ones, in the order of the fields. */
const isInOrder = (input: Indexable, fields: ReadonlyArray<Field>): boolean => {
  let index = 0
  for (const key in input) {
    for (;;) {
      if (index === fields.length) return false
      const field = fields[index++] as Field
      if (field.name === key) break
      if (!field.isOptional) return false
    }
  }
  while (index < fields.length) if (!(fields[index++] as Field).isOptional) return false
  return true
}

/** Parses an object that `isInOrder`. Engines read `input[key]` fastest inside `for…in`. */
const parseInPlace = (input: Indexable, fields: ReadonlyArray<Field>, run: Run): unknown => {
  let output = input
  let index = 0
  for (const key in input) {
    let field = fields[index++] as Field
    while (field.name !== key) field = fields[index++] as Field
    const given = input[key]
    if (field.plainBits & bitOf(given)) continue
    const value = field.parse(given, run)
    if (Object.is(value, given)) continue
    if (value === MISMATCH) return MISMATCH
    if (output === input) output = { ...input }
    output[key] = value
  }
  return output
}

/** `anyStruct` for the usual case, several times as fast. */
const usualStruct = (ast: AST.TypeLiteral, { compile, inPlace, options }: Compiler): Parser => {
  const fields = ast.propertySignatures.map(({ name, isOptional, type }) => ({
    name: String(name),
    isOptional,
    plainBits: plainBitsOf(type),
    parse: compile(type),
  }))
  const names = options.onExcessProperty === "preserve" && new Set<PropertyKey>(fields.map(({ name }) => name))
  return (input, run) => {
    if (!isRecord(input)) return MISMATCH
    if (inPlace && isInOrder(input, fields)) return parseInPlace(input, fields, run)
    const output: Indexable = {}
    if (names)
      for (const key of inPlace ? Object.keys(input) : Reflect.ownKeys(input))
        if (!names.has(key)) output[key] = input[key]
    for (const { name, isOptional, plainBits, parse } of fields) {
      if (isOptional && !Object.hasOwn(input, name)) continue
      const given = input[name]
      const value = plainBits & bitOf(given) ? given : parse(given, run)
      if (value === MISMATCH) return MISMATCH
      output[name] = value
    }
    return output
  }
}

export const structParser = (ast: AST.TypeLiteral, compiler: Compiler): Parser => {
  const { onExcessProperty, exact, propertyOrder } = compiler.options
  const isUsual =
    ast.indexSignatures.length === 0 &&
    ast.propertySignatures.every(({ name }) => typeof name === "string") &&
    onExcessProperty !== "error" &&
    propertyOrder !== "original" &&
    !exact
  return isUsual ? usualStruct(ast, compiler) : anyStruct(ast, compiler)
}
