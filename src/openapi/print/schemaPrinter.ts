/** Writes a shape as an Effect schema. */
import { spelling } from "#openapi/spelling.js"
import { isUpload, membersOf, type Scope, scalarsOf, unsentOf } from "../shapes/directions.js"
import type { Notes } from "../shapes/notes.js"
import {
  alternatives,
  choicesIn,
  type Direction,
  isNever,
  type Property,
  partsOf,
  propertiesOf,
  type Scalar,
  type Shape,
  union,
} from "../shapes/shape.js"
import { withChecks } from "./checkPrinter.js"
import { call, key, list, literal, object, pure, quote } from "./code.js"
import { withCalled } from "./snippets.js"
import type { Define } from "./spelling.js"

const SCALARS: Readonly<Record<Scalar, string>> = {
  string: "Schema.String",
  binary: "Schema.String",
  number: "Schema.Number",
  integer: "Schema.Int",
  int64: "Endpoint.Int64",
  boolean: "Schema.Boolean",
}

/** Whether a large integer may stand in a reply that has no `openStruct` or `Int64` to ask for the exact parser. */
const wouldRound = (root: Shape, scope: Scope): boolean => {
  const shapes = new Set([root])
  let hasPlace = false
  for (const shape of shapes) {
    const isStruct = shape.kind === "object" && !shape.rest && propertiesOf(shape, "reply").length > 0
    if (isStruct || (shape.kind === "scalar" && shape.type === "int64")) return false
    hasPlace ||= shape.kind === "unknown" || (shape.kind === "object" && !shape.rest)
    hasPlace ||= shape.kind === "scalar" && shape.type === "integer"
    for (const part of shape.kind === "named" ? [scope.shapeOf(shape.named, "reply")] : partsOf(shape, "reply"))
      shapes.add(part)
  }
  return hasPlace
}

const refusing = (tags: ReadonlyArray<string>): string =>
  spelling.filter(`(tag) => !${list(tags.map(quote))}.includes(String(tag)) || "Names another member of the union"`)

export class SchemaPrinter {
  constructor(
    private readonly scope: Scope,
    private readonly direction: Direction,
  ) {}

  /** The schema of a whole body. A reply's keeps large integers exact, wherever they stand. */
  schema(shape: Shape, notes?: () => Notes): string {
    const schema = this.noted(shape, this.definition(shape), notes)
    const isExact = this.direction === "reply" && wouldRound(shape, this.scope)
    return this.deferred(shape, isExact ? call("Endpoint.exactIntegers", schema) : schema)
  }

  /** A schema with the annotations of `--examples`. The values of an enum that has been opened are examples too. */
  noted(shape: Shape, schema: string, stated: (() => Notes) | undefined): string {
    if (!this.scope.keepsExamples || isNever(shape)) return schema
    const { format, known } = choicesIn(shape).find((member) => member.kind === "scalar") ?? {}
    const notes = { ...(known && { examples: known }), ...(format && { format }), ...stated?.() }
    return Object.keys(notes).length > 0 ? call(this.define("annotated"), schema, literal(notes)) : schema
  }

  /** A schema that is built when it is first used, so that a module costs only what is used of it. */
  suspended(shape: Shape, schema: string): string {
    const isConverted = this.direction === "reply" && this.scope.converts(shape)
    return `${isConverted ? spelling.suspendConverted(this.define) : "Schema.suspend"}(() => ${schema})`
  }

  /** `suspended`, unless the schema is only a name. */
  deferred(shape: Shape, schema: string): string {
    return schema.includes("(") ? this.suspended(shape, schema) : schema
  }

  definition(shape: Shape): string {
    switch (shape.kind) {
      case "unknown":
        return "Schema.Unknown"
      case "undefined":
        return "Schema.Undefined"
      case "bytes":
        return spelling.bytes
      case "date":
        return spelling.date
      case "converted":
        return call(
          this.define(shape.by),
          ...shape.data.map(literal),
          ...partsOf(shape).map((inner) => this.part(inner)),
        )
      case "literal":
        return shape.values.every((value) => value === null) ? "Schema.Null" : spelling.literals(shape.values)
      case "scalar":
        return isUpload(shape, this.direction) ? this.upload(shape) : this.scalar(shape)
      case "array":
        return withChecks(
          call("Schema.Array", this.noted(shape.item, this.part(shape.item), undefined)),
          shape.checks,
          this.define,
        )
      case "tuple":
        return this.tuple(shape)
      case "union":
        return this.union(shape.members)
      case "named":
        return this.scope.nameOf(shape.named, this.direction)
      case "object":
        return this.object(shape)
    }
  }

  parameters(fields: ReadonlyMap<string, Property>, zeroBased: string | undefined): string {
    const annotation = (name: string): string => (name === zeroBased ? `.${spelling.annotate}({ default: 0 })` : "")
    const members = Array.from(
      fields,
      ([name, property]) => this.field(name, property) + (property.required ? "" : annotation(name)),
    )
    return this.suspended({ kind: "object", properties: fields }, call("Schema.Struct", object(members)))
  }

  private field(name: string, { shape, required, except, notes }: Property): string {
    const isAny = alternatives(shape).some(({ kind }) => kind === "unknown")
    // Effect 4 takes no filter on a suspended schema, which a name is.
    const allowed = required && isAny ? this.define("present") : this.part(except ? union(alternatives(shape)) : shape)
    const value = this.noted(shape, except ? spelling.checked(allowed, [refusing(except)]) : allowed, notes)
    return `${key(name)}: ${required ? value : call("Schema.optional", value)}`
  }

  private object(shape: Shape & { kind: "object" }): string {
    const { properties, rest } = membersOf(shape, this.direction)
    const unsent = unsentOf(shape, this.direction)
    const listed = properties.map(([name, property]) => this.field(name, property))
    const fields = [...listed, ...unsent.map((name) => `${key(name)}: Schema.optional(Endpoint.Unsent)`)]
    if (!rest) return call("Endpoint.openStruct", object(fields))
    const keys = unsent.length > 0 ? [spelling.filter(`(key) => !${list(unsent.map(quote))}.includes(key)`)] : []
    const record = spelling.record(
      keys.length > 0 ? spelling.checked("Schema.String", keys) : "Schema.String",
      this.part(rest),
    )
    return fields.length === 0 ? record : spelling.structWithRest(object(fields), record)
  }

  private tuple({ items, required, rest, checks }: Shape & { kind: "tuple" }): string {
    const elements = items.map((item, at) => (at < required ? this.part(item) : spelling.optionalItem(this.part(item))))
    return withChecks(spelling.tuple(elements, rest && this.part(rest)), checks, this.define)
  }

  /** A schema inside another. */
  private part(shape: Shape): string {
    const schema = this.definition(shape)
    return shape.kind === "named" && this.scope.isBuiltAtOnce(schema) ? spelling.reference(schema, this.define) : schema
  }

  /** Only a string can be held to limits. */
  private upload(shape: Shape & { kind: "scalar" }): string {
    if (shape.checks.length === 0) return this.define("upload")
    return spelling.union(["Schema.instanceOf(Blob)", spelling.bytes, this.scalar(shape)])
  }

  private scalar(shape: Shape & { kind: "scalar" }): string {
    if (shape.isUnrounded)
      return withChecks(this.define(shape.type === "integer" ? "safeInteger" : "safeNumber"), shape.checks, this.define)
    const types = scalarsOf(shape, this.direction, this.scope)
    if (types.length > 1 && shape.checks.length === 0) return this.define("integer")
    const schemas = types.map((type) => withChecks(SCALARS[type], shape.checks, this.define, type === "int64"))
    return types.length > 1 ? spelling.union(schemas) : schemas.join()
  }

  private union(members: ReadonlyArray<Shape>): string {
    const schemas = new Set(members.map((member) => this.part(member)))
    if (schemas.size === 0) return "Schema.Never"
    const wrappers = ["Null", "Undefined"].filter((name) => schemas.size > 1 && schemas.delete(`Schema.${name}`))
    const inner = schemas.size === 1 ? [...schemas].join() : spelling.union([...schemas])
    return wrappers.reduce((code, name) => call(`Schema.${name}Or`, code), inner)
  }

  readonly define: Define = (name, code) => {
    for (const helper of code === undefined ? withCalled(name) : [`const ${name} = ${pure(code)}`])
      this.scope.helpers.add(helper)
    return name
  }
}
