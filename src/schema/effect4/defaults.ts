import type * as Schema from "effect/Schema"
import * as AST from "effect/SchemaAST"
import { inputSide } from "./nodes.js"

/** The `default` annotation of a struct's property. */
export const annotatedDefault = ({ ast }: Schema.Top, name: string): unknown => {
  const struct = inputSide(ast)
  const type = AST.isObjects(struct) ? struct.propertySignatures.find((each) => each.name === name)?.type : undefined
  return (type ? [type, ...(AST.isUnion(type) ? type.types : [])] : [])
    .map((each) => each.context?.annotations?.default ?? AST.resolve(each)?.default)
    .find((value) => value !== undefined)
}
