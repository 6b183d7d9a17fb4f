import type * as AST from "effect/SchemaAST"

type Parse = (text: string) => unknown

/** The annotation by which `Int64` brings its own JSON parser, so that only its users bundle one. */
export const JsonParserId: unique symbol = Symbol.for("effect-request-service/JsonParser")

const childrenOf = (ast: AST.AST): ReadonlyArray<AST.AST> => {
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

// A recursive schema that is built by a function never repeats a node.
const MAX_NODES = 100_000

/** The parser that an `Int64` anywhere in the schema asks for. */
export const findJsonParser = (root: AST.AST): Parse | undefined => {
  const nodes = new Set([root])
  for (const node of nodes) {
    if (JsonParserId in node.annotations) return node.annotations[JsonParserId] as Parse
    if (nodes.size < MAX_NODES) for (const child of childrenOf(node)) nodes.add(child)
  }
  return undefined
}
