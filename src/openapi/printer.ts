/** Writes a shape twice: as an Effect schema, and as the type of its values. */
import { call, comment, either, followedBy, key, object, quote } from "./code.js"
import {
  alternatives,
  type Check,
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

/** What a module defines for itself, when it has a use for it. */
const HELPERS = {
  maxCharacters: `/** \`Schema.maxLength\` would count an emoji as two. */
const maxCharacters = (most: number) =>
  Schema.filter<Schema.Schema<string>>((text) => text.length <= most || [...text].length <= most || \`Expected at most \${most} characters\`)`,
  present: `/** Any value. \`Schema.Unknown\` would also let the property be missing. */
const present = Schema.Unknown.pipe(Schema.filter((value) => value !== undefined || "is missing"))`,
  integer: "const integer = Schema.Union(Schema.Int, Endpoint.Int64)",
  upload: "const upload = Schema.Union(Schema.instanceOf(Blob), Schema.Uint8ArrayFromSelf, Schema.String)",
}

const SCALARS: Readonly<Record<Scalar, readonly [schema: string, type: string]>> = {
  string: ["Schema.String", "string"],
  binary: ["Schema.String", "string"],
  number: ["Schema.Number", "number"],
  integer: ["Schema.Int", "number"],
  int64: ["Endpoint.Int64", "bigint"],
  boolean: ["Schema.Boolean", "boolean"],
}

const BOUNDS: Readonly<Record<string, string>> = {
  minimum: "greaterThanOrEqualTo",
  maximum: "lessThanOrEqualTo",
  exclusiveMinimum: "greaterThan",
  exclusiveMaximum: "lessThan",
}

const isWhole = (value: Check[1]): value is number | bigint => typeof value === "bigint" || Number.isInteger(value)

const bigIntFilter = ([keyword, value]: Check): Array<string> => {
  if (!isWhole(value)) return []
  const bound = BOUNDS[keyword]
  return [
    bound ? `Schema.${bound}BigInt(${BigInt(value)}n)` : `Schema.filter((value) => value % ${BigInt(value)}n === 0n)`,
  ]
}

/** Whether a request takes both a `number` and a `bigint` for this type. */
export const takesBoth = (type: Scalar, repliesBigInts: boolean): boolean =>
  type === "int64" || (type === "integer" && repliesBigInts)

/** A schema that is built when it is first used, so that a module costs only what is used of it. */
export const suspended = (schema: string): string => `Schema.suspend(() => ${schema})`

/** `suspended`, unless the schema is only a name. */
export const deferred = (schema: string): string => (schema.includes("(") ? suspended(schema) : schema)

export interface Scope {
  /** The name of a schema's variant for a direction. */
  readonly nameOf: (named: Named, direction: Direction) => string
  /** Whether any reply holds a `bigint`, which every integer of a request must then take. */
  readonly repliesBigInts: boolean
  readonly helpers: Set<string>
}

export class Printer {
  constructor(
    private readonly scope: Scope,
    private readonly direction: Direction,
  ) {}

  schema(shape: Shape): string {
    switch (shape.kind) {
      case "unknown":
        return "Schema.Unknown"
      case "undefined":
        return "Schema.Undefined"
      case "bytes":
        return "Schema.Uint8ArrayFromSelf"
      case "literal":
        return shape.values.every((value) => value === null)
          ? "Schema.Null"
          : call("Schema.Literal", ...shape.values.map(quote))
      case "scalar":
        if (this.isUpload(shape)) return this.helper("upload")
        return this.scalar(shape)
      case "array":
        return this.checked(call("Schema.Array", this.schema(shape.item)), shape.checks)
      case "tuple":
        return call("Schema.Tuple", ...shape.items.map((item) => this.schema(item)))
      case "union":
        return this.union(shape.members)
      case "named":
        return this.scope.nameOf(shape.named, this.direction)
      case "object": {
        const { properties, rest } = this.split(shape)
        const record = rest && call("Schema.Record", object(["key: Schema.String", `value: ${this.schema(rest)}`]))
        if (!record) return call("Endpoint.openStruct", this.fields(properties))
        return properties.length === 0 ? record : call("Schema.Struct", this.fields(properties), record)
      }
    }
  }

  fields(properties: ReadonlyArray<readonly [string, Property]>, withDocs = false): string {
    return object(
      properties.map(([name, { shape, required, doc }]) => {
        const isAny = alternatives(shape).some(({ kind }) => kind === "unknown")
        const value = required && isAny ? this.helper("present") : this.schema(shape)
        const schema = required ? value : call("Schema.optional", value)
        return `${withDocs ? comment(doc) : ""}${key(name)}: ${schema}`
      }),
    )
  }

  type(shape: Shape): string {
    switch (shape.kind) {
      case "unknown":
      case "undefined":
        return shape.kind
      case "bytes":
        return "Uint8Array"
      case "scalar":
        return either(this.choices(shape))
      case "array":
        return `ReadonlyArray<${this.type(shape.item).replace(/^\n[\s\S]*/, "$&\n")}>`
      case "tuple":
        return `readonly [${shape.items.map((item) => this.type(item)).join(", ")}]`
      case "literal":
      case "union":
        return either([...new Set(this.choices(shape))]) || "never"
      case "named":
        return this.scope.nameOf(shape.named, this.direction)
      case "object": {
        const { properties, rest } = this.split(shape)
        const members = properties.map(([name, { shape: inner, required, doc }]) => {
          const lead = `${comment(doc)}readonly ${name === "__proto__" ? quote(name) : key(name)}${required ? "" : "?"}:`
          return followedBy(lead, this.type(required ? inner : union([inner, UNDEFINED])))
        })
        return object(rest ? [...members, followedBy("readonly [key: string]:", this.type(rest))] : members, "")
      }
    }
  }

  /** The members of a union type, with `null` and `undefined` last. */
  private choices(shape: Shape): Array<string> {
    if (shape.kind === "literal") return shape.values.map(quote)
    if (shape.kind === "scalar")
      return this.isUpload(shape)
        ? ["Blob", "Uint8Array", "string"]
        : this.typesOf(shape).map((type) => SCALARS[type][1])
    if (shape.kind !== "union") return [this.type(shape)]
    const rank = (type: string): number => ["null", "undefined"].indexOf(type)
    return shape.members.flatMap((member) => this.choices(member)).sort((a, b) => rank(a) - rank(b))
  }

  /** What one call gives, the next must take. */
  private typesOf({ type }: Shape & { kind: "scalar" }): Array<Scalar> {
    if (this.direction === "reply" || !takesBoth(type, this.scope.repliesBigInts)) return [type]
    return ["integer", "int64"]
  }

  private scalar(shape: Shape & { kind: "scalar" }): string {
    const types = this.typesOf(shape)
    if (types.length > 1 && shape.checks.length === 0) return this.helper("integer")
    const schemas = types.map((type) => this.checked(SCALARS[type][0], shape.checks, type === "int64"))
    return types.length > 1 ? call("Schema.Union", ...schemas) : schemas.join()
  }

  private isUpload(shape: Shape & { kind: "scalar" }): boolean {
    return shape.type === "binary" && this.direction === "request"
  }

  /** An index signature covers the listed properties too, in TypeScript and in Effect, so it must allow them. */
  private split(shape: Shape & { kind: "object" }): { properties: Array<[string, Property]>; rest: Shape | undefined } {
    const properties = propertiesOf(shape, this.direction)
    const listed = properties.flatMap(([, { shape: inner, required }]) => (required ? [inner] : [inner, UNDEFINED]))
    return {
      properties,
      rest: shape.rest ? union([shape.rest, ...listed]) : properties.length === 0 ? UNKNOWN : undefined,
    }
  }

  private union(members: ReadonlyArray<Shape>): string {
    const schemas = new Set(members.map((member) => this.schema(member)))
    if (schemas.size === 0) return "Schema.Never"
    const wrappers = ["Null", "Undefined"].filter((name) => schemas.size > 1 && schemas.delete(`Schema.${name}`))
    const inner = schemas.size === 1 ? [...schemas].join() : call("Schema.Union", ...schemas)
    return wrappers.reduce((code, name) => call(`Schema.${name}Or`, code), inner)
  }

  private helper(name: keyof typeof HELPERS): string {
    this.scope.helpers.add(HELPERS[name])
    return name
  }

  private checked(schema: string, checks: ReadonlyArray<Check>, isBigInt = false): string {
    const filters = new Set(checks.flatMap((check) => (isBigInt ? bigIntFilter(check) : this.filter(check))))
    return filters.size === 0 ? schema : call(`${schema}.pipe`, ...filters)
  }

  private filter([keyword, value]: Check): string {
    if (value instanceof RegExp)
      return `Schema.pattern(${call("new RegExp", ...[value.source, value.flags].filter(Boolean).map(quote))})`
    if (keyword === "maxLength") return `${this.helper("maxCharacters")}(${value})`
    if (keyword === "maxItems" && value === 0)
      return `Schema.filter((items) => items.length === 0 || "Expected no items")`
    if (keyword === "uniqueItems")
      return `Schema.filter((items) => new Set(items).size === items.length || "Expected unique items")`
    return `Schema.${BOUNDS[keyword] ?? keyword}(${Number(value)})`
  }
}
