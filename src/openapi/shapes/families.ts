/**
 * Finds the schemas that extend a parent with a discriminator, and the values that stand for each.
 *
 * The parent becomes a union of its children. Unless each has a stated value, an unknown value is checked as the
 * parent. In a `oneOf` or `anyOf` of such children, a value is checked as the child that it names, and an unknown one
 * as the first that fits.
 */
import type { Node } from "../document/nodes.js"
import { choicesOf, definitionOf, linked } from "./combinators.js"
import type { Property, Shape } from "./shape.js"

/** The name of the property. Swagger 2.0 gives it alone. */
export const tagNameOf = (schema: Node): string | undefined =>
  schema.get("discriminator").text ?? schema.get("discriminator").get("propertyName").text

/** The named schemas that a choice refers to, also through an `allOf` that is written in place and through further choices. */
const childrenIn = (choice: Node, depth = 0): Array<Node> => {
  const target = linked(choice)
  const named = target ? [definitionOf(target)] : []
  const parts = [...choicesOf(named[0] ?? choice), ...choice.get("allOf").items()]
  return depth < 3 ? [...named, ...parts.flatMap((part) => childrenIn(part, depth + 1))] : named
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
    if (tagNameOf(parent) === undefined || choicesOf(parent).length > 0) return undefined
    const fallback = parent.get("discriminator").get("defaultMapping")
    if (fallback.exists) fallback.warn("defaultMapping is read only beside oneOf or anyOf, so it is ignored")
    return this.below(parent)
  }

  private below(parent: Node): Family | undefined {
    const tagName = tagNameOf(parent)
    if (tagName === undefined) return undefined
    if (!this.known.has(parent.id)) this.known.set(parent.id, this.find(parent, tagName))
    return this.known.get(parent.id)
  }

  /** The schemas that this one extends, the nearest first. */
  private static ancestorsOf(schema: Node): Array<Node> {
    const ancestors = new Map(Families.parentsOf(schema).map((node) => [node.id, node]))
    for (const node of ancestors.values()) for (const next of Families.parentsOf(node)) ancestors.set(next.id, next)
    return [...ancestors.values()]
  }

  /** The families in which this schema descends from the parent. */
  private above(schema: Node): Array<Family> {
    return Families.ancestorsOf(schema)
      .flatMap((node) => this.of(node) ?? [])
      .filter(({ members }) => members.has(schema.id))
  }

  /** The discriminator that several of these choices inherit, and the values that stand for each choice. */
  sharedBy(choices: ReadonlyArray<Node>): { tagName: string; values: Array<Array<string>> } | undefined {
    const schemas = choices.map((choice) => childrenIn(choice))
    const parents = new Map(
      schemas
        .flat()
        .flatMap(Families.ancestorsOf)
        .map((node) => [node.id, node]),
    )
    for (const parent of parents.values()) {
      const family = this.below(parent)
      if (!family) continue
      const listed = new Set(schemas.flat().map(({ id }) => id))
      const values = schemas.map((): Array<string> => [])
      for (const { node, values: own } of family.members.values()) {
        // A value stands for its own schema, or else for the nearest that it extends.
        const nearest = [node, ...Families.ancestorsOf(node)].find(({ id }) => listed.has(id))
        for (const [at, some] of schemas.entries())
          if (some.some(({ id }) => id === nearest?.id)) values[at]?.push(...own)
      }
      if (values.filter(({ length }) => length > 0).length > 1) return { tagName: family.tagName, values }
    }
    return undefined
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
