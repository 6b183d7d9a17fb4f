/** How the nodes of a schema are connected. */
import type * as AST from "effect/SchemaAST"
import { reachable } from "../effectCodec.js"

/** The node that sees a value first. Unlike `SchemaAST.toEncoded`, this copies nothing. */
export const encodedSide = (ast: AST.AST): AST.AST => {
  const link = ast.encoding?.at(-1)
  return link ? encodedSide(link.to) : ast
}

/** `encodedSide`, which also looks behind a `Schema.suspend`. */
export const inputSide = (ast: AST.AST): AST.AST => {
  const side = encodedSide(ast)
  return side._tag === "Suspend" ? inputSide(side.thunk()) : side
}

const partsOf = (ast: AST.AST): ReadonlyArray<AST.AST> => {
  switch (ast._tag) {
    case "Objects":
      return [...ast.propertySignatures, ...ast.indexSignatures].map(({ type }) => type)
    case "Arrays":
      return [...ast.elements, ...ast.rest]
    case "Union":
      return ast.types
    case "Declaration":
      return ast.typeParameters
    case "Suspend":
      return [ast.thunk()]
    default:
      return []
  }
}

export const nodesOf = (root: AST.AST): ReadonlySet<AST.AST> =>
  new Set(reachable(root, (node) => [...partsOf(node), ...(node.encoding ?? []).map(({ to }) => to)]))
