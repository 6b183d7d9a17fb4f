/** The members of a tagged union under `--tolerant`: those that the document lists, and one for any other. */
import { type Literal, type Property, type Shape, UNDEFINED, UNKNOWN } from "../shapes/shape.js"
import { type Struct, valuesOf } from "./tags.js"

/**
 * A member without the values of its tag that stand for no schema, since the unknown member takes those. What is left is
 * written with a type of its own, so that the tag narrows it.
 */
export const withKnownTag = (member: Shape): Array<Shape> => {
  if (member.kind !== "object") return [member]
  const properties = new Map(member.properties)
  for (const [name, property] of member.properties) {
    if (!property.except) continue
    const values = valuesOf(member, name) ?? []
    if (values.length === 0 && property.required) return []
    const shape: Shape = values.length > 0 ? { kind: "literal", values } : UNDEFINED
    properties.set(name, { ...property, shape, except: undefined })
  }
  return [{ ...member, properties, partOf: undefined }]
}

const required = (shape: Shape): Property => ({ shape, required: true })

/** The member for an object whose tag has a value that no other member lists. There is none if a member takes any. */
export const unknownMember = (structs: ReadonlyArray<Struct>, tagNames: ReadonlyArray<string>): Array<Shape> => {
  const known = tagNames.flatMap((name): Array<[string, Array<Literal>]> => {
    const lists = structs.filter(({ properties }) => properties.has(name)).map((struct) => valuesOf(struct, name))
    const values = [...new Set(lists.flatMap((list) => list ?? []))]
    return lists.includes(undefined) || typeof values[0] === "boolean" ? [] : [[name, values]]
  })
  const [name] = tagNames
  if (name === undefined || name === "raw" || known[0]?.[0] !== name) return []
  const properties = new Map([
    [name, required({ kind: "literal", values: ["$unknown"] })],
    ["raw", required({ kind: "object", properties: new Map(), rest: UNKNOWN })],
  ])
  return [
    {
      kind: "converted",
      by: "unknownMember",
      data: [name, Object.fromEntries(known)],
      gives: { kind: "object", properties },
    },
  ]
}
