/** Reads the schemas of every OpenAPI version as shapes. */
import { basename } from "node:path"
import { isFields } from "../wire/values.js"
import { docOf } from "./code.js"
import { arrayChecks, enumShape, numberShape, stringShape } from "./constraints.js"
import { Names, typeName } from "./names.js"
import {
  alternatives,
  ifReady,
  intersect,
  type Named,
  NEVER,
  NULL,
  type Property,
  type Shape,
  UNKNOWN,
  union,
} from "./shape.js"
import type { Node } from "./source.js"

const UNCHECKED =
  /^(not|if|contains|patternProperties|propertyNames|m(in|ax)Properties|dependen(cies|t\w+)|\$(dynamic|recursive)Ref)$/

const flag = (schema: Node, name: string): boolean => schema.get(name).value === true

const linked = (schema: Node): Node | undefined => (schema.get("$ref").exists ? schema.get("$ref").target() : undefined)

const choicesOf = (schema: Node): Array<Node> => [...schema.get("oneOf").items(), ...schema.get("anyOf").items()]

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

  constructor(components: Node) {
    const entries = components.entries()
    // Those that need no change choose first.
    for (const [key, node] of entries) if (typeName(key) === key) this.named(node, key)
    this.declared = entries.map(([key, node]) => this.named(node, key))
  }

  /** A shape that is worth a name gets this one. */
  hoisted(schema: Node, name: string): Shape {
    const shape = this.shapeOf(schema)
    const isLarge = (each: Shape): boolean => each.kind === "object" && each.properties.size > 0
    return isLarge(shape) || (shape.kind === "union" && shape.members.some(isLarge))
      ? { kind: "named", named: this.named(schema, name) }
      : shape
  }

  shapeOf(schema: Node): Shape {
    if (!schema.exists || typeof schema.value === "boolean") return schema.value === false ? NEVER : UNKNOWN
    if (!isFields(schema.value)) return this.unknown(schema, "this is not a schema")
    if (this.open.has(schema.value)) return this.unknown(schema, "a YAML anchor holds itself")
    const parts = this.demandsOf(schema)
    const shape = parts.reduce((a, b) => intersect(a, b))
    for (const [keyword, node] of schema.entries()) {
      if (UNCHECKED.test(keyword))
        node.warn(
          `${keyword} ${shape === UNKNOWN ? "cannot be expressed, so this is Schema.Unknown" : "is not checked"}`,
        )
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
      ]
    } finally {
      this.open.delete(schema.value)
    }
  }

  /** A property or an item. One that extends a schema around it gets a name, and is worked out after that schema. */
  private inner(schema: Node): Shape {
    return ifReady(() => this.shapeOf(schema)) ?? this.nameFor(schema)
  }

  private unknown(node: Node, why: string): Shape {
    node.warn(`${why}, so it is Schema.Unknown`)
    return UNKNOWN
  }

  private named(node: Node, wanted: string): Named {
    let shape: Shape | undefined
    let started = false
    const named: Named = this.byId.get(node.id) ?? {
      node,
      name: this.names.claim(typeName(wanted)),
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
      : this.unknown(link, `${link.text} is not a local file, and nothing is fetched`)
  }

  private nameFor(target: Node): Shape {
    const words = target.path.filter(
      (key) => !/^(components|schemas?|definitions|\$defs|properties|content|.*\/.*)$/.test(key),
    )
    return {
      kind: "named",
      named: this.named(target, words.join(" ") || basename(target.file.name).replace(/\.\w+$/, "")),
    }
  }

  /** A parent that lists its children as choices gives a child only what they have in common. */
  private inherited(part: Node, child: Node): Shape {
    const parent = linked(part)
    if (!parent || !choicesOf(parent).some((choice) => linked(choice)?.id === child.id)) return this.shapeOf(part)
    return this.shapeOf(parent.with({ ...Object(parent.value), oneOf: undefined, anyOf: undefined }))
  }

  /** A union. A discriminator pins its property in each member that leaves it open, so that the types narrow. */
  private choice(schema: Node, keyword: string): Shape {
    const name = schema.get("discriminator").get("propertyName").text
    const mapping = schema.get("discriminator").get("mapping").entries()
    const pinned = (member: Node): Shape => {
      const [shape, target] = [this.shapeOf(member), linked(member)]
      const key = target?.path.at(-1)
      if (name === undefined || key === undefined) return shape
      const [form, ...others] = alternatives(shape)
      const isOpen = (tag: Shape): boolean => tag.kind === "unknown" || (tag.kind === "scalar" && tag.type === "string")
      if (
        form?.kind !== "object" ||
        others.length > 0 ||
        !alternatives(form.properties.get(name)?.shape ?? UNKNOWN).every(isOpen)
      )
        return shape
      const mapped = mapping.filter(([, to]) =>
        [key, encodeURIComponent(key)].includes(to.text?.split("/").at(-1) ?? ""),
      )
      const values = mapping.length > 0 ? mapped.map(([value]) => value) : [key]
      const tag: Property = { shape: { kind: "literal", values }, required: true }
      return values.length > 0 ? intersect(shape, { kind: "object", properties: new Map([[name, tag]]) }) : shape
    }
    const members = schema.get(keyword).items()
    return members.length === 0 ? UNKNOWN : union(members.map(pinned))
  }

  /** What a schema says without its references and combinators. */
  private own(schema: Node): Shape {
    const types = [schema.get("type").value ?? []]
      .flat()
      .map((type) => (typeof type === "object" && type ? "?" : String(type)))
    const values = enumShape(schema, types)
    if (values) return values
    if (types.length > 0) return union(types.map((type) => this.ofType(schema, type)))
    const has = (...keys: ReadonlyArray<string>): boolean =>
      keys.some((key) => typeof schema.get(key).value === "object")
    if (has("properties", "additionalProperties", "required")) return { ...this.object(schema), implied: true }
    if (!has("items", "prefixItems")) return UNKNOWN
    const array = this.array(schema)
    return array.kind === "array" ? { ...array, implied: true } : array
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
