import type * as Schema from "effect/Schema"
import * as AST from "effect/SchemaAST"

/** The `default` annotation of a struct's property. */
export const annotatedDefault = ({ ast }: Schema.Schema<unknown>, name: string): unknown => {
  const property = AST.getPropertySignatures(ast).find((each) => each.name === name)
  const members = property && AST.isUnion(property.type) ? property.type.types : []
  return [property, property?.type, ...members]
    .map((each) => each?.annotations[AST.DefaultAnnotationId])
    .find((value) => value !== undefined)
}
