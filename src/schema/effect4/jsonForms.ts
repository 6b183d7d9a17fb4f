/**
 * Gives a JSON form to the types that have none of their own, such as `Date` and `Option`. It is the form that
 * `Schema.toCodecJson` gives. That function would also write `undefined` as `null` and `NaN` as text, and refuse a `bigint`
 * where any value may stand.
 */
import { identity } from "effect/Function"
import type * as Schema from "effect/Schema"
import * as AST from "effect/SchemaAST"
import * as SchemaTransformation from "effect/SchemaTransformation"
import { oncePer } from "../../wire/values/once.js"
import { rebuilt, relinked } from "./nodes.js"

// A request carries these as they are: as a body, as a part of one, or by their own `toJSON`.
const SENT_AS_IS = /^(Uint8Array|File|FormData|URLSearchParams|DateTime\.Zoned)$/

type LinkFrom = (parameters: ReadonlyArray<Schema.Top>) => AST.Link | undefined

const digits: LinkFrom = () =>
  new AST.Link(
    new AST.String(undefined, [AST.isPattern(/^-?\d+$/, { expected: "an integer as text" })]),
    SchemaTransformation.bigintFromString,
  )

const linkFrom = (ast: AST.AST): LinkFrom | undefined => {
  if (ast.encoding) return undefined
  if (ast._tag === "BigInt" || (ast._tag === "Literal" && typeof ast.literal === "bigint")) return digits
  return ast._tag === "Declaration"
    ? ((ast.annotations?.toCodecJson ?? ast.annotations?.toCodec) as LinkFrom)
    : undefined
}

/** The schema with such forms wherever it meets the wire, or `undefined` if none of its `nodes` can have one. */
export const withJsonForms = (
  schema: Schema.Top,
  nodes: ReadonlySet<AST.AST>,
  isSent: boolean,
): AST.AST | undefined => {
  const derive: (ast: AST.AST) => AST.AST = oncePer((ast) => {
    if (ast.encoding)
      return rebuilt(
        ast,
        identity,
        relinked(ast.encoding, (to, isLast) => (isLast ? derive(to) : to)),
      )
    if (ast._tag === "Declaration" && isSent && SENT_AS_IS.test(`${ast.annotations?.expected}`)) return ast
    const parameters = ast._tag === "Declaration" ? ast.typeParameters : []
    const link = linkFrom(ast)?.(parameters.map((each) => schema.rebuild(AST.toEncoded(each))))
    if (!link) return ast._tag === "Declaration" ? ast : rebuilt(ast, derive, undefined)
    const form = derive(link.to)
    // The context says whether the property may be missing.
    const to = ast.context ? new AST.Suspend(() => form, undefined, undefined, undefined, ast.context) : form
    return rebuilt(ast, identity, [new AST.Link(to, link.transformation)])
  })
  return [...nodes].some(linkFrom) ? derive(schema.ast) : undefined
}
