/**
 * Reads the schemas of every OpenAPI version as shapes: names them, follows references, and merges parts.
 *
 * `allOf` gives one merged schema, and `type: "null"` beside it or beside a `$ref` allows `null`. Before 3.1, only
 * `nullable`, `readOnly`, `properties` and combinators are read beside a `$ref`.
 */
import { basename } from "node:path"
import { isFields } from "../../wire/values/values.js"
import type { Node } from "../document/nodes.js"
import { dialectOf } from "../document/versions.js"
import { type Names, typeName } from "../print/identifiers.js"
import { choicesOf, definitionOf, hasParts, linked } from "./combinators.js"
import { isHeavy, Levels, MAX_LEVELS } from "./depth.js"
import { type Choice, choiceShape, familyShape, readChoice } from "./discriminators.js"
import { Families, type Family, tagNameOf } from "./families.js"
import { ifReady, intersect } from "./intersect.js"
import { ownShape } from "./ownShape.js"
import { warnOfBase } from "./schemaIds.js"
import { alternatives, isNever, type Named, NEVER, NULL, type Shape, UNKNOWN, union } from "./shape.js"
import { givenUp, warnOfSiblings, warnOfUnchecked } from "./warnOfUnchecked.js"

/** How many named schemas may wait for one another, each for the sake of a property. */
const MAX_OPEN = 32

const CHOICES = ["oneOf", "anyOf"]

const flag = (schema: Node, name: string): boolean => schema.get(name).value === true

const isNullable = (schema: Node): boolean => flag(schema, "nullable") || flag(schema, "x-nullable")

const isOnlyNullable = (schema: Node): boolean =>
  flag(schema, "nullable") && schema.entries().every(([key]) => /^(nullable|title|description)$/.test(key))

/** Swashbuckle writes a nullable reference as `type: "null"` beside it. */
const isNullType = (schema: Node): boolean => [schema.get("type").value].flat().join() === "null"

const withTagName = (shape: Shape, schema: Node): Shape =>
  shape === UNKNOWN ? shape : { ...shape, tagName: tagNameOf(schema) }

/** What a schema is made of. A value must fit each base, the schema's own keywords, and a member of each choice. */
export interface Makeup {
  readonly bases: ReadonlyArray<Node>
  /** The schema, if its own keywords count. */
  readonly own: Node | undefined
  /** By keyword. */
  readonly choices: ReadonlyMap<string, Choice>
  /** For the parent of a family, the rest is about the values that name no child. */
  readonly family?: Family | undefined
}

export class Schemas {
  /** The document's own named schemas, in its order. */
  readonly declared: ReadonlyArray<Named>
  private readonly byId = new Map<string, Named>()
  /** The schemas being read, to notice a YAML anchor that holds itself. */
  private open = new Set<unknown>()

  /** How many named schemas are being worked out. */
  private depth = 0

  private readonly levels = new Levels()

  private readonly families: Families

  /** From OpenAPI 3.1 on, the keywords beside a `$ref` count, and so does `$id`. */
  private readonly isJsonSchema: boolean

  /** `describe` gives words for a schema that is written inside an operation. */
  constructor(
    components: Node,
    private readonly names: Names,
    private readonly describe: (schema: Node) => string | undefined,
  ) {
    const entries = components.entries()
    this.isJsonSchema = dialectOf(components.target("#") ?? components) === "3.1"
    this.families = new Families(components)
    // Names that need no change are given out first, so that no changed name takes one.
    for (const [key, node] of entries) if (typeName(key) === key) this.named(node, key)
    this.declared = entries.map(([key, node]) => this.named(node, key))
  }

  /** A shape that is worth a name gets this one. */
  hoisted(schema: Node, name: string, betterName?: string): Shape {
    const shape = this.shapeOf(schema)
    const isLarge = (each: Shape): boolean => each.kind === "object" && each.properties.size > 0 && !each.partOf
    return isLarge(shape) || (shape.kind === "union" && shape.members.some(isLarge))
      ? { kind: "named", named: this.named(schema, name, betterName) }
      : shape
  }

  shapeOf(schema: Node): Shape {
    if (!schema.exists || typeof schema.value === "boolean") return schema.value === false ? NEVER : UNKNOWN
    if (!isFields(schema.value)) return givenUp(schema, "this is not a schema")
    if (this.open.has(schema.value)) return givenUp(schema, "a YAML anchor holds itself")
    if (hasParts(schema) && this.levels.of(schema) > MAX_LEVELS)
      return givenUp(schema, `it is made of more than ${MAX_LEVELS} levels of $ref, allOf, oneOf and anyOf`)
    const family = this.families.of(schema)
    if (family)
      return withTagName(
        familyShape(family, this.shapeOf(this.common(schema)), (child) => this.nameFor(child)),
        schema,
      )
    this.open.add(schema.value)
    try {
      const read = this.isOnlyReference(schema) ? this.referenceAlone(schema) : this.merged(schema)
      const shape = tagNameOf(schema) !== undefined && choicesOf(schema).length > 0 ? withTagName(read, schema) : read
      return isNullable(schema) ? union([shape, NULL]) : shape
    } finally {
      this.open.delete(schema.value)
    }
  }

  /** The parts from which `shapeOf` makes a shape. */
  makeupOf(schema: Node): Makeup {
    const choices = new Map<string, Choice>()
    if (!isFields(schema.value) || this.shapeOf(schema) === UNKNOWN) return { bases: [], own: undefined, choices }
    const family = this.families.of(schema)
    if (family) return { bases: [this.common(schema)], own: undefined, choices, family }
    const target = [linked(schema) ?? []].flat()
    if (this.isOnlyReference(schema)) return { bases: target, own: undefined, choices }
    for (const keyword of CHOICES)
      if (schema.get(keyword).items().length > 0) choices.set(keyword, this.choice(schema, keyword))
    const inherited = schema.get("allOf").items()
    return { bases: [...inherited.map((part) => this.inherited(part, schema)), ...target], own: schema, choices }
  }

  /** Before OpenAPI 3.1. Properties and combinators beside a reference are read all the same: authors mean them. */
  private isOnlyReference(schema: Node): boolean {
    const adds = ["properties", "allOf", "oneOf", "anyOf"].some((keyword) => schema.get(keyword).exists)
    return !this.isJsonSchema && schema.get("$ref").exists && !adds && !isNullType(schema)
  }

  private referenceAlone(schema: Node): Shape {
    warnOfSiblings(schema)
    return this.reference(schema.get("$ref"))
  }

  /** What all the parts of a schema allow. */
  private merged(schema: Node): Shape {
    const members = schema.get("allOf").items()
    const inherited = members.map((part) => this.shapeOf(this.inherited(part, schema)))
    const linkedTo = schema.get("$ref").exists ? [this.reference(schema.get("$ref"))] : []
    const own = ownShape(schema, (part) => this.inner(part))
    const choices = CHOICES.flatMap((key) =>
      schema.get(key).items().length > 0 ? choiceShape(this.choice(schema, key)) : [],
    )
    const all = [...inherited, ...linkedTo, own, ...choices, ...this.families.tagsOf(schema)]

    const nulls = [
      ...inherited.filter((_, at) => isNullType(members[at] as Node)),
      ...(isNullType(schema) ? [own] : []),
    ]
    const others = all.filter((part) => part !== UNKNOWN && !nulls.includes(part))
    const parts = others.length > 0 ? others : all
    const onLoss = (): void => schema.warn("its parts cannot be merged in full, so some are not checked")
    const shape = this.withUnevaluated(
      schema,
      parts.reduce((a, b) => intersect(a, b, onLoss)),
    )
    warnOfUnchecked(schema, own, shape)
    if (all.length > 1 && isNever(shape)) {
      return this.isJsonSchema || !linkedTo[0] ? givenUp(schema, "its parts contradict each other") : linkedTo[0]
    }
    // `allOf: [X, { nullable: true }]` is a common way to make a reference nullable.
    const isMarked = members.some((member, at) => inherited[at] === UNKNOWN && isNullable(member))
    return isMarked || nulls.length > 0 ? union([shape, NULL]) : shape
  }

  /**
   * `unevaluatedProperties` covers what no part of the schema lists, unless a part has `additionalProperties`. The
   * value `false` is not checked, and gives no warning.
   */
  private withUnevaluated(schema: Node, shape: Shape): Shape {
    const node = schema.get("unevaluatedProperties")
    const rest = isFields(node.value) ? this.inner(node) : UNKNOWN
    if (rest === UNKNOWN) return shape
    const cover = (form: Shape): Shape => {
      if (form.kind === "union") return union(form.members.map(cover))
      const needsRest = alternatives(form).some(
        (each) => each.kind === "unknown" || (each.kind === "object" && !each.rest),
      )
      return needsRest ? intersect(form, { kind: "object", properties: new Map(), rest, implied: true }) : form
    }
    return cover(shape)
  }

  /**
   * A property or an item. One that extends a schema around it gets a name, and is worked out after that schema. So does
   * one that is far down a chain of schemas that each extend the next.
   */
  private inner(schema: Node): Shape {
    const merges = hasParts(schema) && definitionOf(schema) === schema
    const shape = merges && this.depth > MAX_OPEN ? undefined : ifReady(() => this.shapeOf(schema))
    return !shape || (merges && isHeavy(shape)) ? this.nameFor(schema) : shape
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
        if (--this.depth === 0) shape ??= givenUp(node, "it extends itself")
        started = shape !== undefined
        return shape
      },
    }
    this.byId.set(node.id, named)
    return named
  }

  private reference(link: Node): Shape {
    const target = link.follow("it is Schema.Unknown")
    if (this.isJsonSchema) warnOfBase(link, target)
    return target ? this.nameFor(target) : UNKNOWN
  }

  private nameFor(target: Node): Shape {
    // `describe` searches every operation, so it is asked once for a schema and not for each reference.
    const known = this.byId.get(target.id)
    if (known) return { kind: "named", named: known }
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
  private inherited(part: Node, child: Node): Node {
    const target = linked(part)
    const parent = target && definitionOf(target)
    const isListed = (choice: Node): boolean => definitionOf(choice).id === child.id
    if (parent && choicesOf(parent).some(isListed)) return this.common(parent)
    return parent && this.families.of(parent)?.members.has(child.id) ? this.common(parent) : part
  }

  private common(parent: Node): Node {
    const choices = { oneOf: undefined, anyOf: undefined, discriminator: undefined }
    return parent.with({ ...Object(parent.value), ...choices })
  }

  private choice(schema: Node, keyword: string): Choice {
    const shapeOf = (member: Node): Shape =>
      // `{ nullable: true }` as a choice is meant as `null`, though it allows anything.
      isOnlyNullable(member) ? NULL : this.shapeOf(member)
    return readChoice(schema, schema.get(keyword).items(), this.families, shapeOf)
  }
}
