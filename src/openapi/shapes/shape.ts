/** What a JSON Schema allows, in the few forms that both TypeScript and `effect/Schema` can write. */
import type { Node } from "../document/nodes.js"
import type { Notes } from "./notes.js"

export type Literal = string | number | boolean | null

export interface Property {
  readonly shape: Shape
  readonly required: boolean
  /** The only direction in which it travels, when it is read-only or write-only. */
  readonly only?: Direction | undefined
  readonly doc?: string | undefined
  /** Reads the examples and the default that are stated for it. */
  readonly notes?: (() => Notes) | undefined
  /** A discriminator, which a request must carry even if it is read-only. */
  readonly isTag?: boolean | undefined
  /** The values of a discriminator that stand for other schemas. They are refused, though its type has them. */
  readonly except?: ReadonlyArray<string> | undefined
}

export type Direction = "request" | "reply"

/** A schema that gets a name of its own. Its shape is worked out when first asked for, and is `undefined` meanwhile. */
export interface Named {
  readonly node: Node
  readonly name: string
  /** Set when `name` only spells out the schema's place. The module then exports it under both. */
  readonly betterName: string | undefined
  readonly shape: () => Shape | undefined
}

/** A constraint, by its JSON Schema keyword. */
export type Check = readonly [keyword: string, value: number | bigint | RegExp | true]

export type Scalar = "string" | "binary" | "number" | "integer" | "int64" | "boolean"

/** An object is `implied` when no `type` says so. It then does not rule out the types that other parts allow. */
type Form =
  | { readonly kind: "unknown" | "undefined" | "bytes" | "date" }
  | {
      readonly kind: "literal"
      readonly values: ReadonlyArray<Literal>
      /** The types that an `enum` gives its values. A `const` has none. */
      readonly enumOf?: ReadonlyArray<string> | undefined
    }
  | {
      readonly kind: "scalar"
      readonly type: Scalar
      readonly checks: ReadonlyArray<Check>
      /** Its `format`, which is not checked. */
      readonly format?: string | undefined
      /** The values that an open enum lists. Others fit too. */
      readonly known?: ReadonlyArray<Literal> | undefined
      /** Whether it stands for an `int64`, under `--int64 number`. A value past the safe integers is refused. */
      readonly isUnrounded?: boolean | undefined
    }
  | { readonly kind: "array"; readonly item: Shape; readonly checks: ReadonlyArray<Check> }
  | {
      readonly kind: "tuple"
      readonly items: ReadonlyArray<Shape>
      /** How many of the items must be there. */
      readonly required: number
      /** What may follow the items. */
      readonly rest: Shape | undefined
      readonly checks: ReadonlyArray<Check>
    }
  | {
      readonly kind: "object"
      readonly properties: ReadonlyMap<string, Property>
      readonly rest?: Shape | undefined
      readonly implied?: boolean | undefined
      /** In a union, the schema that this is a part of. Its parts together have its type. */
      readonly partOf?: Named | undefined
    }
  | { readonly kind: "union"; readonly members: ReadonlyArray<Shape> }
  | { readonly kind: "named"; readonly named: Named }
  /** A part of a reply that a flag of the command converts. No document has one. */
  | {
      readonly kind: "converted"
      /** The snippet that makes its schema, from `data` and then from the schema of `inner`. */
      readonly by: string
      readonly data: ReadonlyArray<unknown>
      readonly inner?: Shape | undefined
      /** The type of the result. */
      readonly gives: Shape
    }

/** `tagName` is the discriminator that the document gives a choice, even a choice of one. */
export type Shape = Form & { readonly tagName?: string | undefined }

export const UNKNOWN: Shape = { kind: "unknown" }
export const UNDEFINED: Shape = { kind: "undefined" }
export const NEVER: Shape = { kind: "union", members: [] }
export const NULL: Shape = { kind: "literal", values: [null] }
export const STRING: Shape = { kind: "scalar", type: "string", checks: [] }

export const isNever = (shape: Shape): boolean => shape.kind === "union" && shape.members.length === 0

/** The members of a union, or else the shape itself. Unlike `alternatives`, it does not look behind names. */
export const choicesIn = (shape: Shape): ReadonlyArray<Shape> => (shape.kind === "union" ? shape.members : [shape])

/** Flat, with its literals gathered and no name twice. */
export const union = (shapes: ReadonlyArray<Shape>): Shape => {
  const all = shapes.flatMap((shape) => (shape.kind === "union" ? shape.members : shape))
  if (all.some(({ kind }) => kind === "unknown")) return UNKNOWN
  const values = [...new Set(all.flatMap((shape) => (shape.kind === "literal" ? shape.values : [])))]
  const others = new Map(all.map((shape) => [shape.kind === "named" ? shape.named : shape, shape]))
  const members = [...others.values()].filter(({ kind }) => kind !== "literal")
  const enums = all.flatMap((shape) => (shape.kind === "literal" && shape.enumOf ? [shape.enumOf] : []))
  if (values.length > 0) members.push({ kind: "literal", values, enumOf: enums[0] && enums.flat() })
  const tagName = shapes.find((shape) => shape.tagName !== undefined)?.tagName
  return members.length === 1 ? (members[0] as Shape) : { kind: "union", members, tagName }
}

/** The forms that a shape can take, with names and unions seen through. */
export const alternatives = (shape: Shape, seen = new Set<Named>()): Array<Shape> => {
  if (shape.kind === "union") return shape.members.flatMap((member) => alternatives(member, seen))
  if (shape.kind !== "named") return [shape]
  if (seen.has(shape.named)) return []
  return alternatives(shape.named.shape() ?? UNKNOWN, seen.add(shape.named))
}

export type List = Shape & { kind: "array" | "tuple" }

export const isList = (shape: Shape): shape is List => shape.kind === "array" || shape.kind === "tuple"

export const asTuple = (list: List): Shape & { kind: "tuple" } =>
  list.kind === "tuple" ? list : { kind: "tuple", items: [], required: 0, rest: list.item, checks: list.checks }

/** A list ends before an item that allows no value. Effect 3's types do not take `Schema.Never` as an item. */
export const possibleList = (list: List): Shape => {
  const { items, required, rest, checks } = asTuple(list)
  const end = [...items, rest ?? NEVER].findIndex(isNever)
  if (end === -1) return list
  return required > end ? NEVER : { kind: "tuple", items: items.slice(0, end), required, rest: undefined, checks }
}

/** Whether every value is a single one, and no array or object. */
export const isSingleValue = (shape: Shape): boolean =>
  alternatives(shape).every(({ kind }) => kind === "scalar" || kind === "literal")

/** The shapes directly inside one, for values that travel in `direction`. */
export const partsOf = (shape: Shape, direction?: Direction): ReadonlyArray<Shape> => {
  switch (shape.kind) {
    case "array":
      return [shape.item]
    case "tuple":
      return shape.rest ? [...shape.items, shape.rest] : shape.items
    case "union":
      return shape.members
    case "converted":
      return shape.inner ? [shape.inner] : []
    case "object":
      return [
        ...propertiesOf(shape, direction).map(([, property]) => property.shape),
        ...(shape.rest ? [shape.rest] : []),
      ]
    default:
      return []
  }
}

/** A shape and all that is written inside it. */
export const everyPart = (shape: Shape, direction?: Direction): Array<Shape> => [
  shape,
  ...partsOf(shape, direction).flatMap((part) => everyPart(part, direction)),
]

/** Whether a shape stands only for a value that is not there. */
export const isAbsence = (shape: Shape): boolean =>
  shape.kind === "undefined" || (shape.kind === "literal" && shape.values.every((value) => value === null))

/** The forms of a value that is there. */
export const presentForms = (shape: Shape): Array<Shape> => alternatives(shape).filter((form) => !isAbsence(form))

export const propertiesOf = (shape: Shape & { kind: "object" }, direction?: Direction): Array<[string, Property]> =>
  [...shape.properties].filter(([, { only }]) => !direction || !only || only === direction)
