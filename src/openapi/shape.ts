/** What a JSON Schema allows, in the few forms that both TypeScript and `effect/Schema` can write. */
import type { Node } from "./source.js"

export type Literal = string | number | boolean | null

export interface Property {
  readonly shape: Shape
  readonly required: boolean
  /** The only direction in which it travels, when it is read-only or write-only. */
  readonly only?: Direction | undefined
  readonly doc?: string | undefined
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
export type Shape =
  | { readonly kind: "unknown" | "undefined" | "bytes" }
  | { readonly kind: "literal"; readonly values: ReadonlyArray<Literal> }
  | { readonly kind: "scalar"; readonly type: Scalar; readonly checks: ReadonlyArray<Check> }
  | { readonly kind: "array"; readonly item: Shape; readonly checks: ReadonlyArray<Check> }
  | { readonly kind: "tuple"; readonly items: ReadonlyArray<Shape> }
  | {
      readonly kind: "object"
      readonly properties: ReadonlyMap<string, Property>
      readonly rest?: Shape | undefined
      readonly implied?: boolean | undefined
    }
  | { readonly kind: "union"; readonly members: ReadonlyArray<Shape> }
  | { readonly kind: "named"; readonly named: Named }

export const UNKNOWN: Shape = { kind: "unknown" }
export const UNDEFINED: Shape = { kind: "undefined" }
export const NEVER: Shape = { kind: "union", members: [] }
export const NULL: Shape = { kind: "literal", values: [null] }
export const STRING: Shape = { kind: "scalar", type: "string", checks: [] }

const isNever = (shape: Shape): boolean => shape.kind === "union" && shape.members.length === 0

/** Flat, with its literals gathered and no name twice. */
export const union = (shapes: ReadonlyArray<Shape>): Shape => {
  const all = shapes.flatMap((shape) => (shape.kind === "union" ? shape.members : shape))
  if (all.some(({ kind }) => kind === "unknown")) return UNKNOWN
  const values = [...new Set(all.flatMap((shape) => (shape.kind === "literal" ? shape.values : [])))]
  const others = new Map(all.map((shape) => [shape.kind === "named" ? shape.named : shape, shape]))
  const members = [...others.values()].filter(({ kind }) => kind !== "literal")
  if (values.length > 0) members.push({ kind: "literal", values })
  return members.length === 1 ? (members[0] as Shape) : { kind: "union", members }
}

/** The forms that a shape can take, with names and unions seen through. */
export const alternatives = (shape: Shape, seen = new Set<Named>()): Array<Shape> => {
  if (shape.kind === "union") return shape.members.flatMap((member) => alternatives(member, seen))
  if (shape.kind !== "named") return [shape]
  if (seen.has(shape.named)) return []
  return alternatives(shape.named.shape() ?? UNKNOWN, seen.add(shape.named))
}

const FAMILIES = {
  string: "string",
  binary: "string",
  number: "number",
  integer: "number",
  int64: "number",
  boolean: "boolean",
}
const NARROWEST_FIRST: ReadonlyArray<Scalar> = ["binary", "int64", "integer"]

const admits = (shape: Shape, value: Literal): boolean =>
  shape.kind === "literal"
    ? shape.values.includes(value)
    : shape.kind === "scalar" && FAMILIES[shape.type] === typeof value

// Past these, merging would multiply the output, and one side is left out. That only allows more.
const MAX_DEPTH = 3
const MAX_MEMBERS = 64

/** A shape is needed in the working out of itself. */
class Unready extends Error {}

/** Gives `undefined` if `compute` needs a shape that is still being worked out. */
export const ifReady = (compute: () => Shape): Shape | undefined => {
  try {
    return compute()
  } catch (thrown) {
    if (thrown instanceof Unready) return undefined
    throw thrown
  }
}

const isImplied = (shape: Shape): boolean => "implied" in shape && shape.implied === true

/** What both allow, or a little more. Where the two contradict each other in a property, the later one is meant. */
export const intersect = (a: Shape, b: Shape, depth = 0, steps = 0): Shape => {
  const both = (x: Shape, y: Shape): Shape => intersect(x, y, depth, steps + 1)
  const within = (x: Shape, y: Shape): Shape => ifReady(() => intersect(x, y, depth + 1)) ?? y
  if (b.kind === "unknown" || (a.kind === "named" && b.kind === "named" && a.named === b.named)) return a
  // Only a schema that is defined as itself takes so many steps.
  if (a.kind === "unknown" || depth > MAX_DEPTH || steps > 16) return b
  if (a.kind === "union" && b.kind === "union" && a.members.length * b.members.length > MAX_MEMBERS) return a
  if (b.kind === "union") return union(b.members.map((member) => both(a, member)))
  if (a.kind === "union") return union(a.members.map((member) => both(member, b)))
  if (a.kind === "named" || b.kind === "named") {
    const [x, y] = [a, b].map((shape) => (shape.kind === "named" ? shape.named.shape() : shape))
    if (!x || !y) throw new Unready()
    const result = both(x, y)
    // A name is kept when the other side has added nothing to it.
    return result === x ? a : result === y ? b : result
  }
  if (a.kind !== b.kind && (isImplied(a) || isImplied(b))) return isImplied(a) ? b : a
  const implied = isImplied(a) && isImplied(b)
  if (a.kind === "literal") {
    const values = a.values.filter((value) => admits(b, value))
    return values.length === a.values.length ? a : values.length > 0 ? { kind: "literal", values } : NEVER
  }
  if (b.kind === "literal") return both(b, a)
  if (a.kind === "scalar" && b.kind === "scalar" && FAMILIES[a.type] === FAMILIES[b.type]) {
    const type = NARROWEST_FIRST.find((narrow) => narrow === a.type || narrow === b.type) ?? a.type
    return { kind: "scalar", type, checks: [...a.checks, ...b.checks] }
  }
  if (a.kind === "array" && b.kind === "array")
    return { kind: "array", item: within(a.item, b.item), checks: [...a.checks, ...b.checks] }
  if (a.kind === "tuple" || b.kind === "tuple")
    return [a, b].every(({ kind }) => kind === "tuple" || kind === "array") ? (b.kind === "tuple" ? b : a) : NEVER
  if (a.kind !== "object" || b.kind !== "object") return NEVER

  if (b.properties.size === 0 && !b.rest) return a
  if (a.properties.size === 0 && !a.rest) return b
  const properties = new Map(a.properties)
  for (const [name, later] of b.properties) {
    const earlier = properties.get(name) ?? { ...later, shape: UNKNOWN }
    const shape = within(earlier.shape, later.shape)
    properties.set(name, {
      shape: isNever(shape) ? later.shape : shape,
      required: earlier.required || later.required,
      only: later.only ?? earlier.only,
      doc: later.doc ?? earlier.doc,
    })
  }
  return { kind: "object", properties, rest: b.rest ?? a.rest, implied }
}

/** The shapes directly inside one, for values that travel in `direction`. */
export const partsOf = (shape: Shape, direction?: Direction): ReadonlyArray<Shape> => {
  switch (shape.kind) {
    case "array":
      return [shape.item]
    case "tuple":
      return shape.items
    case "union":
      return shape.members
    case "object":
      return [
        ...propertiesOf(shape, direction).map(([, property]) => property.shape),
        ...(shape.rest ? [shape.rest] : []),
      ]
    default:
      return []
  }
}

export const propertiesOf = (shape: Shape & { kind: "object" }, direction?: Direction): Array<[string, Property]> =>
  [...shape.properties].filter(([, { only }]) => !direction || !only || only === direction)
