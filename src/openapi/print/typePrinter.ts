/**
 * Writes a shape as the TypeScript type of its values.
 *
 * Each type is spelled out. Inferred ones cannot recur, and would make the declarations of a large API too long to
 * emit.
 */

import { spelling } from "#openapi/spelling.js"
import { isUpload, membersOf, type Scope, scalarsOf, unsentOf } from "../shapes/directions.js"
import { type Direction, type Property, type Scalar, type Shape, UNDEFINED, union } from "../shapes/shape.js"
import { comment, either, followedBy, key, object, quote } from "./code.js"

const SCALARS: Readonly<Record<Scalar, string>> = {
  string: "string",
  binary: "string",
  number: "number",
  integer: "number",
  int64: "bigint",
  boolean: "boolean",
}

/** A member of an object type. */
export const member = (name: string, { required, doc }: Omit<Property, "shape">, type: string): string =>
  followedBy(`${comment(doc)}readonly ${name === "__proto__" ? quote(name) : key(name)}${required ? "" : "?"}:`, type)

export class TypePrinter {
  constructor(
    private readonly scope: Scope,
    private readonly direction: Direction,
    /** Whether a request's type lists the properties that it takes and leaves out. */
    private readonly listsUnsent = false,
  ) {}

  /** The type of a schema for this shape. */
  schemaType(shape: Shape, type = this.type(shape)): string {
    return spelling.schemaType(type, this.direction === "reply" && this.scope.converts(shape) ? "unknown" : undefined)
  }

  /** The type of a property's value. */
  propertyType({ shape, required }: Property): string {
    return this.type(required ? shape : union([shape, UNDEFINED]))
  }

  type(shape: Shape): string {
    switch (shape.kind) {
      case "unknown":
      case "undefined":
        return shape.kind
      case "bytes":
        return "Uint8Array"
      case "date":
        return "Date"
      case "converted":
        return this.type(shape.gives)
      case "scalar":
        return either(this.choices(shape))
      case "array":
        return `ReadonlyArray<${this.type(shape.item).replace(/^\n[\s\S]*/, "$&\n")}>`
      case "tuple": {
        const items = shape.items.map((item, at) => (at < shape.required ? this.type(item) : `(${this.type(item)})?`))
        if (shape.rest) items.push(`...${this.type({ kind: "array", item: shape.rest, checks: [] })}`)
        return `readonly [${items.join(", ")}]`
      }
      case "literal":
      case "union":
        return either([...new Set(this.choices(shape))]) || "never"
      case "named":
        return this.scope.nameOf(shape.named, this.direction)
      case "object": {
        const { properties, rest } = membersOf(shape, this.direction)
        const unsent = this.listsUnsent && !rest ? unsentOf(shape, this.direction) : []
        const members = [
          ...properties.map(([name, property]) => member(name, property, this.propertyType(property))),
          ...unsent.map((name) => member(name, { required: false }, "unknown")),
        ]
        return object(rest ? [...members, followedBy("readonly [key: string]:", this.type(rest))] : members, "")
      }
    }
  }

  /** The members of a union type, with `null` and `undefined` last. */
  private choices(shape: Shape): Array<string> {
    if (shape.kind === "literal") return shape.values.map(quote)
    // With `& {}`, an editor still suggests the known values.
    if (shape.kind === "scalar" && shape.known) return [...shape.known.map(quote), "(string & {})"]
    if (shape.kind === "scalar")
      return isUpload(shape, this.direction)
        ? ["Blob", "Uint8Array", "string"]
        : scalarsOf(shape, this.direction, this.scope).map((type) => SCALARS[type])
    if (shape.kind === "converted") return this.choices(shape.gives)
    if (shape.kind === "object" && shape.partOf) return [this.scope.nameOf(shape.partOf, this.direction)]
    if (shape.kind !== "union") return [this.type(shape)]
    const rank = (type: string): number => ["null", "undefined"].indexOf(type)
    return shape.members.flatMap((each) => this.choices(each)).sort((a, b) => rank(a) - rank(b))
  }
}
