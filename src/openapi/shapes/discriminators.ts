/** Reads `discriminator`: which value of a property stands for which schema. */
import { basename } from "node:path"
import type { Node } from "../document/nodes.js"
import { choicesOf, definitionOf, linked } from "./combinators.js"
import { intersect } from "./intersect.js"
import { alternatives, type Property, type Shape, UNKNOWN, union } from "./shape.js"

/** The name of the property. Swagger 2.0 gives it alone. */
const tagNameOf = (schema: Node): string | undefined =>
  schema.get("discriminator").text ?? schema.get("discriminator").get("propertyName").text

const withTag = (shape: Shape, name: string, tag: Shape): Shape =>
  intersect(shape, { kind: "object", properties: new Map([[name, { shape: tag, required: false, isTag: true }]]) })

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

/** A member of a `oneOf` or `anyOf`, with the discriminator's property narrowed to the values that stand for it. */
export const pinnedChoice = (schema: Node, member: Node, shape: Shape): Shape => {
  const [name, target] = [tagNameOf(schema), linked(member)]
  if (name === undefined || !target) return shape
  const key = target.path.at(-1) ?? basename(target.file.name)
  const isThis = (to: Node): boolean => [key, encodeURIComponent(key)].includes(to.text?.split("/").at(-1) ?? "")
  // The default stands for every value that is not mapped.
  if (isThis(schema.get("discriminator").get("defaultMapping"))) return shape
  const mapping = schema.get("discriminator").get("mapping").entries()
  const mapped = mapping.flatMap(([value, to]) => (isThis(to) ? value : []))
  return pinned(shape, name, mapping.length > 0 ? mapped : target.path.slice(-1))
}

/** A parent with a discriminator, and the schemas that extend it. */
export interface Family {
  readonly parent: Node
  readonly tagName: string
  /** By id, each after those that extend it. `stated` is whether the document gives its values, or only implies them. */
  readonly members: ReadonlyMap<
    string,
    { readonly node: Node; readonly values: Array<string>; readonly stated: boolean }
  >
}

/** The families among a document's named schemas. */
export class Families {
  private readonly children = new Map<string, Array<readonly [key: string, node: Node]>>()
  private readonly known = new Map<string, Family | undefined>()

  constructor(private readonly components: Node) {
    for (const [key, entry] of components.entries()) {
      const parts = entry.get("allOf").exists || entry.get("$ref").exists ? Families.parentsOf(entry) : []
      for (const { id } of parts) this.children.set(id, [...(this.children.get(id) ?? []), [key, definitionOf(entry)]])
    }
  }

  /** A malformed `allOf` is reported when its schema is read, which an unused one never is. */
  static parentsOf(schema: Node): Array<Node> {
    try {
      const parts = definitionOf(schema).get("allOf").items()
      return parts.flatMap((part) => linked(part) ?? []).map((parent) => definitionOf(parent))
    } catch {
      return []
    }
  }

  /** The family that this schema is the parent of. One that lists its children as choices has none. */
  of(parent: Node): Family | undefined {
    const tagName = tagNameOf(parent)
    if (tagName === undefined || choicesOf(parent).length > 0) return undefined
    if (!this.known.has(parent.id)) this.known.set(parent.id, this.find(parent, tagName))
    return this.known.get(parent.id)
  }

  /** The families in which this schema descends from the parent. */
  private above(schema: Node): Array<Family> {
    const ancestors = new Map(Families.parentsOf(schema).map((node) => [node.id, node]))
    for (const node of ancestors.values()) for (const next of Families.parentsOf(node)) ancestors.set(next.id, next)
    return [...ancestors.values()]
      .flatMap((node) => this.of(node) ?? [])
      .filter(({ members }) => members.has(schema.id))
  }

  /** The values that stand for a child, and for those that extend it, where the document states them all. */
  tagsOf(child: Node): Array<Shape> {
    return this.above(child).flatMap(({ tagName, members }) => {
      const line = [...this.lineOf(child.id)].flatMap((id) => members.get(id) ?? [])
      if (!line.every(({ stated }) => stated)) return []
      const tag: Property = {
        shape: { kind: "literal", values: line.flatMap(({ values }) => values) },
        required: false,
        isTag: true,
      }
      return { kind: "object", properties: new Map([[tagName, tag]]) }
    })
  }

  /** The ids of a schema and of all that extend it. */
  private lineOf(id: string): Set<string> {
    const ids = new Set([id])
    for (const each of ids) for (const [, child] of this.children.get(each) ?? []) ids.add(child.id)
    return ids
  }

  private mapped(to: Node): Node | undefined {
    const named = this.components.get(to.text ?? "")
    const target = named.exists ? named : to.follow("this value of the discriminator is ignored")
    return target && definitionOf(target)
  }

  private find(parent: Node, tagName: string): Family | undefined {
    const members = new Map<string, { node: Node; values: Array<string>; stated: boolean }>()
    const fallback = parent.get("discriminator").get("defaultMapping")
    if (fallback.exists) fallback.warn("defaultMapping is read only beside oneOf or anyOf, so it is ignored")
    for (const [value, to] of parent.get("discriminator").get("mapping").entries()) {
      const node = this.mapped(to)
      if (node) members.set(node.id, { node, values: [...(members.get(node.id)?.values ?? []), value], stated: true })
    }
    for (const id of this.lineOf(parent.id)) {
      for (const [key, node] of this.children.get(id) ?? []) {
        const value = node.get("x-discriminator-value").text ?? node.get("x-ms-discriminator-value").text
        if (!members.has(node.id)) members.set(node.id, { node, values: [value ?? key], stated: value !== undefined })
      }
    }
    if ([...members.keys()].every((id) => id === parent.id)) return undefined
    const sizeOf = (id: string): number => this.lineOf(id).size
    return { parent, tagName, members: new Map([...members].sort(([a], [b]) => sizeOf(a) - sizeOf(b))) }
  }
}

/**
 * What a parent stands for: one of its children. A server may name a child by a value that the document does not state,
 * so unless every value is stated, an unknown one is checked against the parent's own properties.
 */
export const familyShape = ({ parent, tagName, members }: Family, own: Shape, refer: (node: Node) => Shape): Shape => {
  const all = [...members.values()]
  const children = all.map(({ node, values }) => pinned(node.id === parent.id ? own : refer(node), tagName, values))
  const isRequired = alternatives(own).every((form) => form.kind === "object" && form.properties.get(tagName)?.required)
  if (all.every(({ stated }) => stated))
    return union(isRequired ? children : [...children, withTag(own, tagName, { kind: "undefined" })])
  const known = all.flatMap(({ values }) => values).map((value) => value.replace(/[^\w\s]/g, "\\$&"))
  const other: Shape = {
    kind: "scalar",
    type: "string",
    checks: [["pattern", new RegExp(`^(?!(?:${known.join("|")})$)`)]],
  }
  return union([...children, withTag(own, tagName, other)])
}
