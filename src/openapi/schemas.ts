/** Reads the schemas of every OpenAPI version as shapes. */
import { basename } from "node:path"
import { isFields } from "../wire/values.js"
import { docOf } from "./code.js"
import { arrayChecks, enumShape, extensionShape, numberShape, stringShape } from "./constraints.js"
import { choicesOf, definitionOf, Families, familyShape, linked, pinned, tagNameOf } from "./discriminators.js"
import { Names, typeName } from "./names.js"
import { ifReady, intersect, type Named, NEVER, NULL, type Property, type Shape, UNKNOWN, union } from "./shape.js"
import type { Node } from "./source.js"

const UNCHECKED =
  /^(not|if|contains|patternProperties|propertyNames|m(in|ax)Properties|dependen(cies|t\w+)|\$(dynamic|recursive)Ref)$/

const flag = (schema: Node, name: string): boolean => schema.get(name).value === true

const LIMITS = /^((exclusiveM|m)(in|ax)(imum|Length|Items)|multipleOf|pattern|uniqueItems)$/

// With no `type`, `items` says nothing about these.
const NON_ARRAYS: ReadonlyArray<Shape> = [
  { kind: "object", properties: new Map() },
  ...(["string", "number", "boolean"] as const).map((type): Shape => ({ kind: "scalar", type, checks: [] })),
  NULL,
]

const isOnlyNullable = (schema: Node): boolean =>
  flag(schema, "nullable") && schema.entries().every(([key]) => /^(nullable|title|description)$/.test(key))

/** Whether a flag is on a schema, or on one that it stands for. */
const hasFlag = (schema: Node, name: string, depth = 0): boolean =>
  flag(schema, name) ||
  (depth < 4 &&
    [linked(schema) ?? [], schema.get("allOf").items()].flat().some((part) => hasFlag(part, name, depth + 1)))

export class Schemas {
  readonly names = new Names()
  /** The document's own named schemas, in its order. */
  readonly declared: ReadonlyArray<Named>
  private readonly byId = new Map<string, Named>()
  /** The schemas being read, to notice a YAML anchor that holds itself. */
  private open = new Set<unknown>()

  /** How many named schemas are being worked out. */
  private depth = 0

  private readonly families: Families

  /** `describe` gives words for a schema that is written inside an operation. */
  constructor(
    components: Node,
    private readonly describe: (schema: Node) => string | undefined,
  ) {
    const entries = components.entries()
    this.families = new Families(components)
    // Those that need no change choose first.
    for (const [key, node] of entries) if (typeName(key) === key) this.named(node, key)
    this.declared = entries.map(([key, node]) => this.named(node, key))
  }

  /** A shape that is worth a name gets this one. */
  hoisted(schema: Node, name: string, betterName?: string): Shape {
    const shape = this.shapeOf(schema)
    const isLarge = (each: Shape): boolean => each.kind === "object" && each.properties.size > 0
    return isLarge(shape) || (shape.kind === "union" && shape.members.some(isLarge))
      ? { kind: "named", named: this.named(schema, name, betterName) }
      : shape
  }

  shapeOf(schema: Node): Shape {
    if (!schema.exists || typeof schema.value === "boolean") return schema.value === false ? NEVER : UNKNOWN
    if (!isFields(schema.value)) return this.unknown(schema, "this is not a schema")
    if (this.open.has(schema.value)) return this.unknown(schema, "a YAML anchor holds itself")
    const family = this.families.of(schema)
    if (family) return familyShape(family, this.common(schema), (child) => this.nameFor(child))
    const parts = this.demandsOf(schema)
    const shape = parts.reduce((a, b) => intersect(a, b))
    for (const [keyword, node] of schema.entries()) {
      if (UNCHECKED.test(keyword))
        node.warn(
          `${keyword} ${shape === UNKNOWN ? "cannot be expressed, so this is Schema.Unknown" : "is not checked"}`,
        )
      else if (shape === UNKNOWN && LIMITS.test(keyword)) schema.warn("it has no type, so its limits are not checked")
    }
    if (parts.length > 1 && shape.kind === "union" && shape.members.length === 0)
      return this.unknown(schema, "its parts contradict each other")
    // `allOf: [X, { nullable: true }]` is a common way to make a reference nullable.
    const marks = schema
      .get("allOf")
      .items()
      .filter((_, index) => parts[index] === UNKNOWN)
    return [schema, ...marks].some((each) => flag(each, "nullable") || flag(each, "x-nullable"))
      ? union([shape, NULL])
      : shape
  }

  /** The shapes that a value must all fit, those of `allOf` first. */
  private demandsOf(schema: Node): Array<Shape> {
    this.open.add(schema.value)
    try {
      return [
        ...schema
          .get("allOf")
          .items()
          .map((part) => this.inherited(part, schema)),
        ...(schema.get("$ref").exists ? [this.reference(schema.get("$ref"))] : []),
        this.own(schema),
        ...["oneOf", "anyOf"].flatMap((keyword) => (schema.get(keyword).exists ? this.choice(schema, keyword) : [])),
        ...this.tagsOf(schema),
      ]
    } finally {
      this.open.delete(schema.value)
    }
  }

  /** A property or an item. One that extends a schema around it gets a name, and is worked out after that schema. */
  private inner(schema: Node): Shape {
    return ifReady(() => this.shapeOf(schema)) ?? this.nameFor(schema)
  }

  private unknown(node: Node, why: string, kind?: string): Shape {
    node.warn(`${why}, so it is Schema.Unknown`, kind)
    return UNKNOWN
  }

  private named(node: Node, wanted: string, better?: string): Named {
    let shape: Shape | undefined
    let started = false
    const named: Named = this.byId.get(node.id) ?? {
      node,
      name: this.names.claim(typeName(wanted)),
      betterName: better && typeName(better),
      shape: () => {
        if (started) return shape
        started = true
        const outer = this.open
        this.open = new Set()
        this.depth++
        shape = ifReady(() => this.shapeOf(node))
        this.open = outer
        if (--this.depth === 0) shape ??= this.unknown(node, "it extends itself")
        started = shape !== undefined
        return shape
      },
    }
    this.byId.set(node.id, named)
    return named
  }

  private reference(link: Node): Shape {
    const target = link.target()
    return target
      ? this.nameFor(target)
      : this.unknown(link, `${link.text} is not a local file, and nothing is fetched`, "remote schema")
  }

  private nameFor(target: Node): Shape {
    const words = target.path.filter(
      (key) => !/^(components|schemas?|definitions|\$defs|properties|content|.*\/.*)$/.test(key),
    )
    return {
      kind: "named",
      named: this.named(
        target,
        words.join(" ") || basename(target.file.name).replace(/\.\w+$/, ""),
        this.describe(target),
      ),
    }
  }

  /** A child gets only what its parent's children have in common, whether the parent lists them or a discriminator does. */
  private inherited(part: Node, child: Node): Shape {
    const target = linked(part)
    const parent = target && definitionOf(target)
    const isListed = (choice: Node): boolean => definitionOf(choice).id === child.id
    if (parent && choicesOf(parent).some(isListed)) return this.common(parent)
    return parent && this.families.of(parent)?.members.has(child.id) ? this.common(parent) : this.shapeOf(part)
  }

  private common(parent: Node): Shape {
    const choices = { oneOf: undefined, anyOf: undefined, discriminator: undefined }
    return this.shapeOf(parent.with({ ...Object(parent.value), ...choices }))
  }

  /** The values that stand for a child, and for those that extend it, where the document states them all. */
  private tagsOf(child: Node): Array<Shape> {
    return this.families.above(child).flatMap(({ tagName, members }) => {
      const line = [...this.families.lineOf(child.id)].flatMap((id) => members.get(id) ?? [])
      if (!line.every(({ stated }) => stated)) return []
      const tag: Property = {
        shape: { kind: "literal", values: line.flatMap(({ values }) => values) },
        required: false,
      }
      return { kind: "object", properties: new Map([[tagName, tag]]) }
    })
  }

  /** A union. A discriminator pins its property in each member that leaves it open, so that the types narrow. */
  private choice(schema: Node, keyword: string): Shape {
    const name = tagNameOf(schema)
    const mapping = schema.get("discriminator").get("mapping").entries()
    const shapeOf = (member: Node): Shape => {
      // `{ nullable: true }` as a choice is meant as `null`, though it allows anything.
      if (isFields(member.value) && isOnlyNullable(member)) return NULL
      const target = linked(member)
      const key = target && (target.path.at(-1) ?? basename(target.file.name))
      if (name === undefined || key === undefined) return this.shapeOf(member)
      const mapped = mapping.filter(([, to]) =>
        [key, encodeURIComponent(key)].includes(to.text?.split("/").at(-1) ?? ""),
      )
      return pinned(
        this.shapeOf(member),
        name,
        mapping.length > 0 ? mapped.map(([value]) => value) : (target?.path.slice(-1) ?? []),
      )
    }
    const members = schema.get(keyword).items()
    return members.length === 0 ? UNKNOWN : union(members.map(shapeOf))
  }

  /** What a schema says without its references and combinators. */
  private own(schema: Node): Shape {
    const types = [schema.get("type").value ?? []]
      .flat()
      .map((type) => (typeof type === "object" && type ? "?" : String(type)))
    const values = enumShape(schema, types) ?? extensionShape(schema)
    if (values) return values
    if (types.length > 0) return union(types.map((type) => this.ofType(schema, type)))
    const has = (...keys: ReadonlyArray<string>): boolean =>
      keys.some((key) => typeof schema.get(key).value === "object")
    if (has("properties", "additionalProperties", "required")) return { ...this.object(schema), implied: true }
    if (schema.get("format").value === "binary") return stringShape(schema)
    if (!has("items", "prefixItems")) return UNKNOWN
    if (
      !["allOf", "oneOf", "anyOf", "$ref"].some((key) => schema.get(key).exists) &&
      !/Of$/.test(schema.path.at(-2) ?? "")
    )
      schema.warn("it has items but no type, so any value that is not an array fits too")
    return union([this.array(schema), ...NON_ARRAYS])
  }

  private ofType(schema: Node, type: string): Shape {
    switch (type) {
      case "null":
        return NULL
      case "boolean":
        return { kind: "scalar", type, checks: [] }
      case "file":
        return { kind: "scalar", type: "binary", checks: [] }
      case "string":
        return stringShape(schema)
      case "number":
      case "integer":
        return numberShape(schema, type)
      case "array":
        return this.array(schema)
      case "object":
        return this.object(schema)
      default:
        return this.unknown(schema.get("type"), `there is no type "${type}"`)
    }
  }

  private array(schema: Node): Shape {
    const [leading, rest] = Array.isArray(schema.get("items").value)
      ? ["items", "additionalItems"]
      : ["prefixItems", "items"]
    const items = schema
      .get(leading)
      .items()
      .map((item) => this.inner(item))
    const closed = schema.get(rest).value === false || schema.get("maxItems").value === items.length
    if (items.length > 0 && closed && schema.get("minItems").value === items.length) return { kind: "tuple", items }
    const item = union([...items, closed && items.length > 0 ? NEVER : this.inner(schema.get(rest))])
    return { kind: "array", item, checks: arrayChecks(schema) }
  }

  private object(schema: Node): Shape & { kind: "object" } {
    const listed = schema.get("required").value
    const required: Array<string> = Array.isArray(listed) ? listed.map(String) : []
    const properties = new Map<string, Property>()
    for (const [name, node] of schema.get("properties").entries()) {
      const only = hasFlag(node, "readOnly") ? "reply" : hasFlag(node, "writeOnly") ? "request" : undefined
      properties.set(name, { shape: this.inner(node), required: required.includes(name), only, doc: docOf(node) })
    }
    for (const name of required) if (!properties.has(name)) properties.set(name, { shape: UNKNOWN, required: true })

    const others = schema.get("additionalProperties")
    const patterns = schema
      .get("patternProperties")
      .entries()
      .map(([, node]) => node)
    const isOpen = patterns.length > 0 || (others.exists && others.value !== false)
    const rest = isOpen ? union([others, ...patterns].map((node) => this.inner(node))) : undefined
    return { kind: "object", properties, rest }
  }
}
