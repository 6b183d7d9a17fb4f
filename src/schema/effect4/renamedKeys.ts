/** `Schema.encodeKeys` makes a closed struct for the wire, even of an `openStruct`. This opens it again. */
import * as Schema from "effect/Schema"
import * as AST from "effect/SchemaAST"
import { oncePer } from "../../wire/values/once.js"
import { rebuilt, relinked } from "./nodes.js"
import { ReopenId } from "./types.js"

const namesOf = (struct: AST.Objects): Array<PropertyKey> => struct.propertySignatures.map(({ name }) => name)

/** The struct that `encodeKeys` has made of `own`, which holds the encoded side of each of its properties. */
const reopened = (own: AST.Objects, side: AST.AST): AST.AST => {
  if (!AST.isObjects(side) || side.indexSignatures.length > 0) return side
  const sources = new Map(own.propertySignatures.map(({ type }) => [AST.toEncoded(type), type]))
  if (!side.propertySignatures.every(({ type }) => sources.has(type))) return side
  const closed = rebuilt(
    side,
    (part) => AST.toEncoded(reopen(sources.get(part) as AST.AST)),
    side.encoding,
  ) as AST.Objects
  if (!own.annotations?.[ReopenId]) return closed
  // An unlisted key must not take the place of one that is renamed.
  const listed = [...namesOf(own), ...namesOf(side)]
  const others = Schema.String.check(Schema.makeFilter((key) => !listed.includes(key)))
  const rest = [new AST.IndexSignature(others.ast, AST.unknown)]
  return new AST.Objects(closed.propertySignatures, rest, side.annotations, side.checks, side.encoding, side.context)
}

export const reopen: (ast: AST.AST) => AST.AST = /* @__PURE__ */ oncePer((ast) => {
  const [first, ...others] = ast.encoding ? relinked(ast.encoding, reopen) : []
  if (!first || !ast.encoding) return rebuilt(ast, reopen, undefined)
  const side = AST.isObjects(ast) ? reopened(ast, ast.encoding[0].to) : ast.encoding[0].to
  return rebuilt(ast, reopen, [
    side === ast.encoding[0].to ? first : new AST.Link(side, first.transformation),
    ...others,
  ])
})
