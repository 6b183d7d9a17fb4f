import * as Effect from "effect/Effect"
import type * as AST from "effect/SchemaAST"
import { valueAt } from "./issues.js"
import type { Checked } from "./schema.js"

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

/**
 * The exact parser makes a `bigint` of every large integer, also of one in a plain `Schema.Number` field. Where the
 * schema turns such a `bigint` down, this puts in the `number` that `JSON.parse` would have given, and decodes again.
 */
export const roundingWhereAsked =
  (decode: (value: unknown) => Checked) =>
  (value: unknown): Checked =>
    Effect.catchAll(decode(value), (issues) => {
      const root = { value }
      let rounded = false
      for (const issue of issues) {
        const path = ["value", ...issue.path]
        const found = valueAt(root, path)
        if (typeof found !== "bigint") continue
        Reflect.set(Object(valueAt(root, path.slice(0, -1))), String(path.at(-1)), Number(found))
        rounded = true
      }
      return rounded ? decode(root.value) : Effect.fail(issues)
    })
