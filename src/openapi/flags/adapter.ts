/**
 * Changes shapes as `--tolerant`, `--dates` and `--int64` ask. A schema and its type are both written from the result.
 *
 * So the two cannot disagree. A test holds that for drawn schemas, and `SEED` draws others.
 *
 * Under `--dates`, a day with no time is its midnight, and text that names no instant fails the call. A `Date` holds
 * only milliseconds, so a list whose cursor is a date-time gets a warning.
 */
import { oncePer } from "../../wire/values/once.js"
import { openEnum } from "../shapes/readConstraints.js"
import {
  alternatives,
  asTuple,
  type Check,
  type Direction,
  isList,
  type Named,
  NEVER,
  NULL,
  type Property,
  presentForms,
  type Shape,
  STRING,
  UNKNOWN,
  union,
} from "../shapes/shape.js"
import { unknownMember, withKnownTag } from "./members.js"
import { inOrder } from "./order.js"
import { allMembersIn, isChoice, membersIn, type Struct, structOf, tagNamesOf, tagsIn } from "./tags.js"

export interface Flags {
  readonly tolerant: boolean
  readonly dates: boolean
  readonly int64: "bigint" | "number"
  readonly examples: boolean
}

type ScalarShape = Shape & { kind: "scalar" }

const DATE: Shape = { kind: "date" }

const EMPTY_FOR_NULL: Shape = { kind: "converted", by: "emptyForNull", data: [], gives: NEVER }

/** Beside other text, a day alone is not taken for midnight. */
const HAS_TIME: Check = ["pattern", /\d:\d/]

export const isDateTime = (shape: Shape): shape is ScalarShape =>
  shape.kind === "scalar" && shape.type === "string" && shape.format === "date-time" && !shape.known

const isOtherText = (shape: Shape): boolean =>
  shape.kind === "literal"
    ? shape.values.some((value) => typeof value === "string")
    : shape.kind === "scalar" && shape.type === "string" && !isDateTime(shape)

const isAlwaysList = (shape: Shape): boolean => {
  const forms = alternatives(shape).filter(({ kind }) => kind !== "undefined")
  return forms.length > 0 && forms.every((form) => isList(form) && asTuple(form).required === 0)
}

const dateFrom = (text: Shape): Shape => ({ kind: "converted", by: "dateFrom", data: [], inner: text, gives: DATE })

/** The shapes of one direction. */
export class Adapter {
  private readonly isTolerant: boolean
  private readonly tags: ReadonlySet<Property>
  /** Whether the members of a named union are being copied into another. A copy opens no names, or it might never end. */
  private isCopying = false

  /** `shapes` are all that will be asked for: those of the operations, and those behind every name that they lead to. */
  constructor(
    private readonly flags: Flags,
    private readonly direction: Direction,
    shapes: ReadonlyArray<Shape>,
  ) {
    this.isTolerant = flags.tolerant && direction === "reply"
    this.tags = this.isTolerant ? tagsIn(shapes) : new Set()
  }

  /** What a name stands for. */
  readonly behind: (named: Named) => Shape = oncePer((named: Named) => this.adapt(named.shape() ?? UNKNOWN))

  /** A value that must be there: a body, an item or a required property. */
  value(shape: Shape): Shape {
    return this.isTolerant && isAlwaysList(shape) ? union([this.adapt(shape), EMPTY_FOR_NULL]) : this.adapt(shape)
  }

  properties(all: ReadonlyMap<string, Property>): Map<string, Property> {
    return new Map(Array.from(all, ([name, property]) => [name, { ...property, shape: this.property(property) }]))
  }

  private adapt(shape: Shape): Shape {
    if (!this.flags.tolerant && !this.flags.dates && this.flags.int64 === "bigint") return shape
    if (isChoice(shape)) return this.choice(shape)
    switch (shape.kind) {
      case "scalar":
        return this.scalar({ ...shape, checks: this.checks(shape) })
      case "literal": {
        const isEnum = shape.enumOf || shape.values.filter((value) => value !== null).length > 1
        return this.isTolerant && isEnum ? union(openEnum(shape.values, shape.enumOf ?? [], () => STRING)) : shape
      }
      case "array":
        return { ...shape, item: this.value(shape.item), checks: this.checks(shape) }
      case "tuple": {
        const items = shape.items.map((item) => this.value(item))
        return { ...shape, items, rest: shape.rest && this.value(shape.rest), checks: this.checks(shape) }
      }
      case "object":
        return { ...shape, properties: this.properties(shape.properties), rest: shape.rest && this.value(shape.rest) }
      default:
        return shape
    }
  }

  private checks({ checks }: { readonly checks: ReadonlyArray<Check> }): ReadonlyArray<Check> {
    return this.isTolerant ? [] : checks
  }

  private scalar(shape: ScalarShape): Shape {
    if (this.flags.dates && isDateTime(shape))
      return this.direction === "reply" ? dateFrom(shape) : union([DATE, shape])
    const isWide = shape.type === "int64" || (shape.type === "number" && shape.format === "int64")
    if (this.flags.int64 === "bigint" || !isWide) return shape
    return { ...shape, type: shape.type === "int64" ? "integer" : "number", isUnrounded: true }
  }

  private property(property: Property): Shape {
    const { shape, required, isTag, except } = property
    const isClosed = this.isTolerant && (isTag || this.tags.has(property))
    const adapted = isClosed || except ? union(alternatives(shape)) : required ? this.value(shape) : this.adapt(shape)
    return this.isTolerant && !required ? union([adapted, NULL]) : adapted
  }

  private choice(shape: Shape): Shape {
    const isConverted = this.direction === "reply" && (this.isTolerant || this.flags.dates)
    const [own, wasCopying] = [membersIn(shape), this.isCopying]
    const all = isConverted && !wasCopying ? allMembersIn(shape) : own
    this.isCopying ||= all.length !== own.length || all.some(({ kind }, at) => kind !== own[at]?.kind)
    const dated = this.flags.dates ? all.filter((member) => presentForms(member).some(isDateTime)) : []
    const others = all.filter((member) => !dated.includes(member))
    const members = [
      // A `Date` would pass for an object, and its text for any text.
      ...dated.flatMap((member) => this.dated(member, others)),
      ...(isConverted ? this.told(others, shape.tagName) : others.map((member) => this.adapt(member))),
    ]
    this.isCopying = wasCopying
    return union(members)
  }

  private dated(member: Shape, others: ReadonlyArray<Shape>): Array<Shape> {
    const hasRival = this.direction === "reply" && others.flatMap((other) => alternatives(other)).some(isOtherText)
    if (!hasRival || !presentForms(member).every(isDateTime)) return [this.adapt(member)]
    return alternatives(member).map((form) =>
      isDateTime(form) ? dateFrom({ ...form, checks: [HAS_TIME, ...this.checks(form)] }) : form,
    )
  }

  /** The members of a reply's union, so that each value is decoded by its own. */
  private told(given: ReadonlyArray<Shape>, stated: string | undefined): Array<Shape> {
    const structsOf = (some: ReadonlyArray<Shape>): Array<Struct> => some.flatMap((member) => structOf(member) ?? [])
    const tagNames = tagNamesOf(structsOf(given), stated)
    const known = this.isTolerant ? given.flatMap((member) => withKnownTag(member)) : given
    const unknown = this.isTolerant ? unknownMember(structsOf(known), tagNames) : []
    return [...inOrder(unknown.length > 0 ? known : given, tagNames, (member) => this.adapt(member)), ...unknown]
  }
}
