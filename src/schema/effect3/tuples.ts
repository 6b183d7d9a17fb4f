/** Arrays and tuples. */
import type * as AST from "effect/SchemaAST"
import { elementAt } from "../walks.js"
import { bitOf, type Compiler, MISMATCH, type Parser, plainBitsOf } from "./parser.js"

/** The elements that every value must have. */
export const requiredOf = ({ elements, rest }: AST.TupleType): ReadonlyArray<AST.Type> => [
  ...elements.filter(({ isOptional }) => !isOptional),
  ...rest.slice(1),
]

export const tupleParser = (ast: AST.TupleType, { compile, inPlace }: Compiler): Parser => {
  const [first, second] = ast.rest
  const only = first && !second && ast.elements.length === 0 ? compile(first.type) : undefined
  const plainBits = only && first ? plainBitsOf(first.type) : 0
  const least = requiredOf(ast).length
  const most = first ? Number.POSITIVE_INFINITY : ast.elements.length
  return (input, run) => {
    if (!Array.isArray(input) || input.length < least || input.length > most) return MISMATCH
    let output = inPlace ? input : []
    for (let index = 0; index < input.length; index++) {
      const given = input[index]
      if (output === input && plainBits & bitOf(given)) continue
      const value = (only ?? compile((elementAt(ast, index, input.length) as AST.Type).type))(given, run)
      if (output === input && Object.is(value, given)) continue
      if (value === MISMATCH) return MISMATCH
      if (output === input) output = input.slice()
      output[index] = value
    }
    return output
  }
}
