/** What tells the members of a union apart. A tag is a required property that is a literal. */
import type * as AST from "effect/SchemaAST"
import { once, oncePer } from "../../wire/values/once.js"
import { MAX_NODES } from "../effectCodec.js"
import { componentsOf, inputSide } from "./nodes.js"

export const tagsOf = /* @__PURE__ */ oncePer((member: AST.AST): ReadonlyMap<PropertyKey, AST.Literal> => {
  const side = inputSide(member)
  const tags = new Map<PropertyKey, AST.Literal>()
  for (const { name, type } of side._tag === "Objects" ? side.propertySignatures : []) {
    const property = inputSide(type)
    if (property._tag === "Literal" && !property.context?.isOptional) tags.set(name, property)
  }
  return tags
})

/** A member that is decoded from a declared type may take any object. */
const kindOf = (member: AST.AST): string =>
  member.encoding && inputSide(member)._tag === "Declaration" ? "Objects" : inputSide(member)._tag

const overlap = (a: AST.AST, b: AST.AST): boolean =>
  kindOf(a) === kindOf(b) &&
  ["Objects", "Arrays"].includes(kindOf(a)) &&
  [...tagsOf(a)].every(([key, { literal }]) => (tagsOf(b).get(key)?.literal ?? literal) === literal)

const backtracks = (union: AST.Union, components: () => ReadonlyMap<AST.AST, AST.AST>): boolean => {
  const overlapping = (members: ReadonlyArray<AST.AST>) =>
    members.filter((member) => members.some((other) => other !== member && overlap(member, other)))
  const containers = union.types.filter((member) => inputSide(member)._tag !== "Literal")
  const leadsBack = (member: AST.AST): boolean => components().get(member) === components().get(union)
  return overlapping(overlapping(containers).filter(leadsBack)).length > 0
}

/**
 * Whether some union has two members that contain it again, and that no tag tells apart. Effect's parser checks the
 * inner value once for each of them, so its time doubles with every level of a reply.
 */
export const hasBacktracking = (root: AST.AST, nodes: ReadonlySet<AST.AST>): boolean => {
  const components = once(() => componentsOf(root))
  return nodes.size < MAX_NODES && [...nodes].some((node) => node._tag === "Union" && backtracks(node, components))
}
