/** Narrows the members of a union by a discriminator, so that a value is checked as the schema that it names. */
import { basename } from "node:path"
import type { Node } from "../document/nodes.js"
import { linked } from "./combinators.js"
import { type Families, type Family, tagNameOf } from "./families.js"
import { behindName, intersect } from "./intersect.js"
import { alternatives, type Shape, STRING, UNKNOWN, union } from "./shape.js"

/** A member of a union, and the values that stand for it. */
export interface Member {
  readonly node: Node
  readonly shape: Shape
  readonly values: ReadonlyArray<string>
}

/** The members of a union, and the name of the discriminator that tells them apart, if one does. */
export interface Choice {
  readonly tagName: string | undefined
  readonly members: ReadonlyArray<Member>
}

const tagged = (name: string, tag: Shape, except?: ReadonlyArray<string>): Shape & { kind: "object" } => ({
  kind: "object",
  properties: new Map([[name, { shape: tag, required: false, isTag: true, except }]]),
})

const withTag = (shape: Shape, name: string, tag: Shape): Shape => intersect(shape, tagged(name, tag))

const isOpen = (tag: Shape): boolean => tag.kind === "unknown" || (tag.kind === "scalar" && tag.type === "string")

/** Narrows the property to these values, if the schema is one object that leaves it open. It stays optional if it was. */
const pinned = (shape: Shape, name: string, values: ReadonlyArray<string>): Shape => {
  const [form, ...others] = alternatives(shape)
  if (form?.kind !== "object" || others.length > 0 || values.length === 0) return shape
  const tags = alternatives(form.properties.get(name)?.shape ?? UNKNOWN)
  if (!tags.every(isOpen)) return form.properties.get(name)?.only ? withTag(shape, name, UNKNOWN) : shape
  // If an open enum lists none of these values, its own values are taken to stand for this schema.
  const known = tags.flatMap((tag) => (tag.kind === "scalar" && tag.known) || [])
  const isListed = known.length === 0 || values.some((value) => known.includes(value))
  return withTag(shape, name, { kind: "literal", values: isListed ? values : known })
}

/** Narrows a member to a part of its values. A member that has a name keeps it as its type. */
const partWith = (shape: Shape, tag: Shape): Shape => {
  if (shape.kind === "union") return union(shape.members.map((member) => partWith(member, tag)))
  const part = intersect(shape, tag)
  if (shape.kind !== "named") return part
  const forms = part.kind === "union" ? part.members : [part]
  return union(forms.map((form) => (form.kind === "object" ? { ...form, partOf: shape.named } : form)))
}

/** Those of the values that an object of this shape takes in the property. */
const takenBy = (shape: Shape, name: string, values: ReadonlyArray<string>): Array<string> => {
  const tags = alternatives(shape).flatMap((form) =>
    form.kind === "object" ? alternatives(form.properties.get(name)?.shape ?? UNKNOWN) : [],
  )
  const listed = new Set(tags.flatMap((tag) => (tag.kind === "literal" ? tag.values : [])))
  return values.filter((value) => tags.some(isOpen) || listed.has(value))
}

/**
 * The members, of which none takes a value that stands for another. Such a member is split in two: its own values, which
 * come first so that an issue is reported against it, and the values that stand for none, which keep its type whole.
 */
const apart = (name: string, members: ReadonlyArray<Member>): Array<Shape> => {
  const claims = members.map(({ shape, values }) => ({ shape, own: takenBy(shape, name, values) }))
  const claimed = [...new Set(claims.flatMap(({ own }) => own))]
  const unclaimed: Array<Shape> = []
  const narrowed = claims.map(({ shape, own }) => {
    const taken = takenBy(shape, name, claimed)
    if (own.length === 0 || taken.every((value) => own.includes(value))) return shape
    // With `implied`, a member that may be `null` stays so.
    unclaimed.push(partWith(shape, { ...tagged(name, UNKNOWN, taken), implied: true }))
    return partWith(shape, tagged(name, { kind: "literal", values: own }))
  })
  return [...narrowed, ...unclaimed]
}

/** A member of a `oneOf` or `anyOf` that has a discriminator beside it. */
const pinnedChoice = (schema: Node, name: string, member: Node, shape: Shape): Member => {
  const target = linked(member)
  if (!target) return { node: member, shape, values: [] }
  const key = target.path.at(-1) ?? basename(target.file.name)
  const isThis = (to: Node): boolean => [key, encodeURIComponent(key)].includes(to.text?.split("/").at(-1) ?? "")
  // The default stands for every value that is not mapped.
  if (isThis(schema.get("discriminator").get("defaultMapping"))) return { node: member, shape, values: [] }
  const mapping = schema.get("discriminator").get("mapping").entries()
  const values =
    mapping.length > 0 ? mapping.flatMap(([value, to]) => (isThis(to) ? value : [])) : target.path.slice(-1)
  return { node: member, shape: pinned(shape, name, values), values }
}

/** A `oneOf` or `anyOf`, told apart by the discriminator beside it, or else by that of its members' parent. */
export const readChoice = (
  schema: Node,
  nodes: ReadonlyArray<Node>,
  families: Families,
  shapeOf: (member: Node) => Shape,
): Choice => {
  const tagName = tagNameOf(schema)
  if (tagName !== undefined)
    return { tagName, members: nodes.map((node) => pinnedChoice(schema, tagName, node, shapeOf(node))) }
  const read = nodes.map((node) => ({ node, shape: shapeOf(node) }))
  const shared = families.sharedBy(nodes)
  const members = read.map((member, at) => ({ ...member, values: shared?.values[at] ?? [] }))
  // A member that is not worked out yet would seem to take no value.
  for (const { shape, values } of members) if (values.length > 0) behindName(shape)
  return { tagName: shared?.tagName, members }
}

export const choiceShape = ({ tagName, members }: Choice): Shape =>
  union(tagName === undefined ? members.map(({ shape }) => shape) : apart(tagName, members))

/**
 * What a parent stands for: one of its children. A server may name a child by a value that the document does not state,
 * so unless every value is stated, an unknown one is checked against the parent's own properties.
 */
export const familyShape = ({ parent, tagName, members }: Family, own: Shape, refer: (node: Node) => Shape): Shape => {
  const all = [...members.values()]
  const children = apart(
    tagName,
    all.map(({ node, values }) => ({
      node,
      shape: pinned(node.id === parent.id ? own : refer(node), tagName, values),
      values,
    })),
  )
  const isRequired = alternatives(own).every((form) => form.kind === "object" && form.properties.get(tagName)?.required)
  if (all.every(({ stated }) => stated))
    return union(isRequired ? children : [...children, withTag(own, tagName, { kind: "undefined" })])
  const known = all.flatMap(({ values }) => values)
  return union([...children, intersect(own, tagged(tagName, STRING, known))])
}
