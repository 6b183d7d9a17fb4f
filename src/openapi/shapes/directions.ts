/**
 * How a shape differs between a request and a reply. Its schema and its type must agree on this.
 *
 * A read-only property is not sent, unless it is a discriminator.
 */
import {
  type Direction,
  type Named,
  type Property,
  propertiesOf,
  type Scalar,
  type Shape,
  UNDEFINED,
  UNKNOWN,
  union,
} from "./shape.js"

/** What a printer knows of the module around it. */
export interface Scope {
  /** The name of a schema's variant for a direction. */
  readonly nameOf: (named: Named, direction: Direction) => string
  /** What that variant stands for, under the command's flags. */
  readonly shapeOf: (named: Named, direction: Direction) => Shape
  /** Whether a reply of this shape, or anything that it leads to, is converted. Its schema then has another encoded type. */
  readonly converts: (shape: Shape) => boolean
  /** Whether a variant may be built with the schema that holds it. One that has recursion in it may not. */
  readonly isBuiltAtOnce: (name: string) => boolean
  /** Whether any reply holds a `bigint`, which every integer of a request must then take. */
  readonly repliesBigInts: boolean
  /** Whether examples, defaults and formats are kept as annotations. */
  readonly keepsExamples: boolean
  readonly helpers: Set<string>
}

/** Whether a request takes both a `number` and a `bigint` for this type. */
export const takesBoth = (type: Scalar, repliesBigInts: boolean): boolean =>
  type === "int64" || (type === "integer" && repliesBigInts)

/** A request must accept any value that a reply gives. */
export const scalarsOf = ({ type }: Shape & { kind: "scalar" }, direction: Direction, scope: Scope): Array<Scalar> =>
  direction === "request" && takesBoth(type, scope.repliesBigInts) ? ["integer", "int64"] : [type]

export const isUpload = ({ type }: Shape & { kind: "scalar" }, direction: Direction): boolean =>
  type === "binary" && direction === "request"

/** The read-only properties that a request takes and leaves out. */
export const unsentOf = ({ properties }: Shape & { kind: "object" }, direction: Direction): Array<string> =>
  [...properties].flatMap(([name, { only, isTag }]) =>
    direction === "request" && only === "reply" && !isTag ? name : [],
  )

/** An index signature covers the listed properties too, in TypeScript and in Effect, so it must allow them. */
export const membersOf = (
  shape: Shape & { kind: "object" },
  direction: Direction,
): { properties: Array<[string, Property]>; rest: Shape | undefined } => {
  const properties = propertiesOf(shape, direction)
  const listed = properties.flatMap(([, { shape: inner, required }]) => (required ? [inner] : [inner, UNDEFINED]))
  // A reply's index signature has `undefined` for an optional read-only property, and the request must take that.
  if (direction === "request" && properties.length < shape.properties.size) listed.push(UNDEFINED)
  return {
    properties,
    rest: shape.rest ? union([shape.rest, ...listed]) : properties.length === 0 ? UNKNOWN : undefined,
  }
}
