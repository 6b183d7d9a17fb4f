/** How the nodes of a schema are connected. */
import * as AST from "effect/SchemaAST"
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

const neighboursOf = (node: AST.AST): Array<AST.AST> => [...partsOf(node), ...(node.encoding ?? []).map(({ to }) => to)]

export const nodesOf = (root: AST.AST): ReadonlySet<AST.AST> => new Set(reachable(root, neighboursOf))

/** For each node, one that stands for all the nodes that it can reach and be reached from. This is Kosaraju's algorithm. */
export const componentsOf = (root: AST.AST): ReadonlyMap<AST.AST, AST.AST> => {
  const users = new Map<AST.AST, Array<AST.AST>>([[root, []]])
  const finished: Array<AST.AST> = []
  const open = [{ node: root, left: neighboursOf(root) }]
  for (let last = open.at(-1); last; last = open.at(-1)) {
    const next = last.left.pop()
    if (!next) {
      finished.push(last.node)
      open.pop()
    } else if (!users.get(next)?.push(last.node)) {
      users.set(next, [last.node])
      open.push({ node: next, left: neighboursOf(next) })
    }
  }
  const components = new Map<AST.AST, AST.AST>()
  for (const first of finished.reverse())
    if (!components.has(first))
      for (const node of reachable(first, (each) => users.get(each)?.filter((user) => !components.has(user)) ?? []))
        components.set(node, first)
  return components
}

/**
 * A copy of a node, with each of its parts changed and with these links. To name the constructor of an array or a union would
 * bring its parser into a bundle that has no such schema.
 */
export const rebuilt = (
  ast: AST.AST,
  change: (part: AST.AST) => AST.AST,
  encoding: AST.Encoding | undefined,
): AST.AST => {
  const rest = [ast.annotations, ast.checks, encoding, ast.context] as const
  switch (ast._tag) {
    case "Objects":
      return new AST.Objects(
        ast.propertySignatures.map(({ name, type }) => new AST.PropertySignature(name, change(type))),
        ast.indexSignatures.map(({ parameter, type }) => new AST.IndexSignature(parameter, change(type))),
        ...rest,
        ast.encodingChecks,
      )
    case "Arrays":
      return new (ast.constructor as typeof AST.Arrays)(
        ast.isMutable,
        ast.elements.map(change),
        ast.rest.map(change),
        ...rest,
        ast.encodingChecks,
      )
    case "Union":
      return new (ast.constructor as typeof AST.Union)(ast.types.map(change), ast.options, ...rest, ast.encodingChecks)
    case "Declaration":
      return new AST.Declaration(ast.typeParameters.map(change), ast.run, ...rest, ast.encodingChecks, ast.encodingRun)
    case "Suspend":
      return new AST.Suspend(() => change(ast.thunk()), ...rest)
    default:
      // A link that is a middleware is appended in the same way.
      return (encoding ?? []).reduce(
        (to: AST.AST, link) => AST.decodeTo(link.to, to, link.transformation as never),
        AST.toType(ast),
      )
  }
}

/** The same links, each to the node that `change` gives. */
export const relinked = (encoding: AST.Encoding, change: (to: AST.AST, isLast: boolean) => AST.AST): AST.Encoding =>
  encoding.map(
    ({ to, transformation }, at) => new AST.Link(change(to, at === encoding.length - 1), transformation),
  ) as never
