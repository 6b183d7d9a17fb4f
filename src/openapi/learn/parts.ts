/** The schemas that a value meets on its way through a document, each read once, and by the generator. */
import { once, oncePer } from "../../wire/values/once.js"
import { isFields } from "../../wire/values/values.js"
import type { Node } from "../document/nodes.js"
import { structOf, tagNamesOf } from "../flags/tags.js"
import { intersect } from "../shapes/intersect.js"
import { ownShape } from "../shapes/ownShape.js"
import type { Schemas } from "../shapes/schemas.js"
import { choicesIn, isNever, type Shape, UNKNOWN } from "../shapes/shape.js"

/** One schema, as it is written in one place. */
export interface Part {
  readonly node: Node
  readonly shape: () => Shape
  /** The forms that its own keywords allow. Each property and item in them is a name, which `partsIn` follows. */
  readonly own: () => ReadonlyArray<Shape>
  /** What a value must fit beside it. */
  readonly bases: () => ReadonlyArray<Part>
  readonly choices: () => ReadonlyArray<Choice>
}

export interface Choice {
  /** `oneOf` or `anyOf`, or none for the children of a parent with a discriminator. */
  readonly keyword: string | undefined
  /** The property that tells the members apart. */
  readonly tagName: string | undefined
  /** `shape` is narrowed by the discriminator, and `values` are those of it that name the member. */
  readonly members: ReadonlyArray<{
    readonly part: Part
    readonly shape: Shape
    readonly values: ReadonlyArray<string>
  }>
}

/** The parts that all describe one value, as when two members of an `allOf` list one property. */
export interface Place {
  readonly parts: ReadonlyArray<Part>
  readonly shape: Shape
}

export class Parts {
  private readonly byValue = new Map<unknown, Map<string, Part>>()
  private readonly behindNames = new WeakMap<Shape, Part>()

  constructor(private readonly schemas: Schemas) {}

  /** A parent has the same id with and without its children, and a YAML anchor the same value in two places. */
  at(node: Node): Part {
    const byId = this.byValue.get(node.value) ?? new Map<string, Part>()
    const part = byId.get(node.id) ?? this.read(node)
    this.byValue.set(node.value, byId.set(node.id, part))
    return part
  }

  /** The parts that a property or an item of an own form stands for. */
  partsIn(shape: Shape | undefined): Array<Part> {
    return shape ? choicesIn(shape).flatMap((member) => this.behindNames.get(member) ?? []) : []
  }

  /** Where two parts contradict each other, the later one is meant, as in `intersect`. */
  placeOf([first, ...others]: ReadonlyArray<Part>): Place | undefined {
    return first && others.reduce((place, part) => this.joined(place)(part), this.alone(first))
  }

  readonly alone: (part: Part) => Place = oncePer((part: Part) => ({ parts: [part], shape: part.shape() }))

  private readonly joined = oncePer((place: Place) =>
    oncePer((part: Part): Place => {
      const shape = intersect(place.shape, part.shape(), undefined, 1)
      return isNever(shape) ? this.alone(part) : { parts: [...place.parts, part], shape }
    }),
  )

  private nameFor(node: Node): Shape {
    const part = this.at(node)
    const shape: Shape = { kind: "named", named: { node, name: "", betterName: undefined, shape: part.shape } }
    this.behindNames.set(shape, part)
    return shape
  }

  private ownForms(node: Node): ReadonlyArray<Shape> {
    const unevaluated = node.get("unevaluatedProperties")
    const rest = isFields(unevaluated.value) ? this.nameFor(unevaluated) : undefined
    const shape = ownShape(node, (inner) => this.nameFor(inner))
    const forms = rest && shape === UNKNOWN ? [{ kind: "object", properties: new Map() } as const] : choicesIn(shape)
    return forms.map((form) => (form.kind === "object" && !("rest" in form && form.rest) ? { ...form, rest } : form))
  }

  private read(node: Node): Part {
    const makeup = once(() => this.schemas.makeupOf(node))
    const choices = (): Array<Choice> => {
      const { family, choices: listed, bases } = makeup()
      if (!family)
        return Array.from(listed, ([keyword, { tagName, members }]) => ({
          keyword,
          tagName:
            tagName ??
            tagNamesOf(
              members.flatMap(({ shape }) => structOf(shape) ?? []),
              undefined,
            )[0],
          members: members.map((member) => ({ ...member, part: this.at(member.node) })),
        }))
      const members = Array.from(family.members.values(), (member) => {
        const part = this.at(member.node.id === node.id ? (bases[0] ?? node) : member.node)
        return { part, shape: part.shape(), values: member.values }
      })
      return [{ keyword: undefined, tagName: family.tagName, members }]
    }
    return {
      node,
      shape: once(() => this.schemas.shapeOf(node)),
      own: once(() => (makeup().own ? this.ownForms(node) : [])),
      bases: once(() => makeup().bases.map((base) => this.at(base))),
      choices: once(choices),
    }
  }
}
