import * as Effect from "effect/Effect"
import type * as AST from "effect/SchemaAST"
import type { Issue } from "../errors.js"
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

/** Whether some member of the schema has an `Int64` at this path. */
const isExactAt = (ast: AST.AST, path: Issue["path"]): boolean => {
  const [key, ...rest] = path
  if (ast._tag === "Declaration" && JsonParserId in ast.annotations) return key === undefined
  if (ast._tag !== "TypeLiteral" && ast._tag !== "TupleType")
    return childrenOf(ast).some((child) => isExactAt(child, path))
  const named = ast._tag === "TypeLiteral" ? ast.propertySignatures.find(({ name }) => name === key) : undefined
  const others = ast._tag === "TypeLiteral" ? ast.indexSignatures.map(({ type }) => type) : childrenOf(ast)
  return key !== undefined && (named ? [named.type] : others).some((child) => isExactAt(child, rest))
}

/**
 * The exact parser makes a `bigint` of every large integer, also of one in a plain `Schema.Number` field. Where the
 * schema turns such a `bigint` down, this puts in the `number` that `JSON.parse` would have given, and decodes again.
 * One that another member of a union would take as it is goes last.
 */
export const roundingWhereAsked = (
  ast: AST.AST,
  decode: (value: unknown) => Checked,
): ((value: unknown) => Checked) => {
  const attempt = (value: unknown): Checked =>
    Effect.catchAll(decode(value), (issues) => {
      const refused = issues.filter(({ path }) => typeof valueAt(value, path) === "bigint")
      const plain = refused.filter(({ path }) => !isExactAt(ast, path))
      const root = { value }
      for (const issue of plain.length > 0 ? plain : refused) {
        const path = ["value", ...issue.path]
        Reflect.set(Object(valueAt(root, path.slice(0, -1))), String(path.at(-1)), Number(valueAt(root, path)))
      }
      if (refused.length === 0) return Effect.fail(issues)
      return plain.length > 0 && plain.length < refused.length ? attempt(root.value) : decode(root.value)
    })
  return attempt
}
