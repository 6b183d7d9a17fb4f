/** Finds how a value differs from its schema, each difference at the place where the document says otherwise. */
import { type Fields, isFields, own } from "../../wire/values/values.js"
import { type Struct, valuesOf } from "../flags/tags.js"
import { asTuple, isList, type Shape } from "../shapes/shape.js"
import { type Difference, isMisfit, type Kind } from "./differences.js"
import { brokenLimits, formsOf, isOfType, isRedacted, Judge, takesNumber, takesType, typeOf } from "./fits.js"
import { isEnumValue, namesAmong } from "./infer.js"
import type { Choice, Part, Parts, Place } from "./parts.js"

/** What a part's own keywords allow of one type. */
interface Form<Of extends Shape = Shape> {
  readonly part: Part
  readonly form: Of
}

const isStruct = (each: Form): each is Form<Struct> => each.form.kind === "object"

export const lists = (shape: Shape, name: string): boolean =>
  formsOf(shape).some((form) => form.kind === "object" && form.properties.has(name))

/** Whether a member is known to stand for other values of the tag. */
const refusesTag = (shape: Shape, name: string, tag: string): boolean =>
  formsOf(shape).every((form) => form.kind !== "object" || valuesOf(form, name)?.includes(tag) === false)

const scalarDifferences = (form: Shape, value: unknown): Array<Kind> => {
  if (form.kind === "literal")
    return [isEnumValue(value) ? { kind: "enum", listed: value } : { kind: "member", type: typeOf(value) }]
  if (form.kind !== "scalar") return []
  const limits = brokenLimits(form, value).map((keyword): Kind => ({ kind: "limit", keyword }))
  if (takesNumber(form, value)) return limits
  if (form.type === "int64") return [{ kind: "member", type: "number" }]
  return [{ kind: typeof value === "bigint" ? "int64" : "fraction" }, ...limits]
}

/** Compares the values of one reply. */
export class Comparison {
  readonly judge = new Judge()
  private readonly known = new Map<Place, Map<unknown, ReadonlyArray<Difference>>>()

  constructor(private readonly parts: Parts) {}

  /** A value that fits can still have new properties. */
  at(place: Place, value: unknown, isKnownToFit = false): ReadonlyArray<Difference> {
    const isFitting = isKnownToFit || this.judge.fits(place.shape, value)
    if (isFitting && (typeof value !== "object" || value === null)) return []
    const known = this.known.get(place) ?? new Map<unknown, ReadonlyArray<Difference>>()
    this.known.set(place, known)
    let found = known.get(value)
    if (!found) {
      // A union may be a member of itself.
      known.set(value, [])
      found = isFitting ? this.inside(place, value, true) : this.misfits(place, value)
      known.set(value, found)
    }
    return isFitting && found.some(isMisfit) ? found.filter((each) => !isMisfit(each)) : found
  }

  /** Of these parts, the one that needs the fewest changes to take the value. */
  nearest(parts: ReadonlyArray<Part>, value: unknown): Part | undefined {
    const typed = parts.filter((part) => takesType(part.shape(), typeOf(value)))
    const fitting = typed.length > 1 ? typed.filter((part) => this.judge.fits(part.shape(), value)) : []
    const candidates = fitting.length > 0 ? fitting : typed
    if (candidates.length < 2) return candidates[0]
    const unlisted = (part: Part): number =>
      isFields(value) ? Object.keys(value).filter((name) => !lists(part.shape(), name)).length : 0
    const costs = candidates.map(
      (part) => unlisted(part) + this.at(this.parts.alone(part), value).filter(isMisfit).length,
    )
    return candidates[costs.indexOf(costs.reduce((a, b) => Math.min(a, b)))]
  }

  /** Another type is allowed where the value stands, and not where a schema that others use too is defined. */
  private misfits(place: Place, value: unknown): ReadonlyArray<Difference> {
    const type = typeOf(value)
    const everywhere = (parts: ReadonlyArray<Part>, what: Kind) => parts.map(({ node }) => ({ node, what, value }))
    const ofOtherTypes = place.parts.filter((part) => !takesType(part.shape(), type))
    if (ofOtherTypes.length > 0 && !takesType(place.shape, type))
      return everywhere(ofOtherTypes, { kind: "type", type })
    const found = this.inside(place, value, false)
    if (found.some(isMisfit)) return found
    // No one keyword is to blame, as for a tuple of another length, or a child that its parent does not list.
    const refusing = place.parts.filter((part) => !this.judge.fits(part.shape(), value))
    const tag = this.tagIn(value, formsOf(place.shape).flatMap(tagNamesIn)[0])
    const what: Kind = { kind: "member", type, tag: tag && refusesTag(place.shape, ...tag) ? tag : undefined }
    return everywhere(refusing.length > 0 ? refusing : place.parts, what)
  }

  private tagIn(value: unknown, name: string | undefined): readonly [name: string, value: string] | undefined {
    const tag = name !== undefined && isFields(value) && own(value, name)
    return name !== undefined && typeof tag === "string" && isEnumValue(tag) ? [name, tag] : undefined
  }

  private inside(place: Place, value: unknown, isFitting: boolean): Array<Difference> {
    const strangers: Array<Difference> = []
    const type = typeOf(value)
    const parts = this.applying(place.parts, value, new Set(), strangers)
    const forms = parts.flatMap((part) => part.own().flatMap((form) => (isOfType(form, type) ? { part, form } : [])))
    if (isFields(value))
      return [...strangers, ...this.inObject(place, forms.filter(isStruct), value, isFitting, strangers.length > 0)]
    if (Array.isArray(value)) return this.inList(forms, value, isFitting)
    return parts.flatMap((part) => {
      const ofPart = forms.filter((each) => each.part === part)
      if (!ofPart[0] || ofPart.some(({ form }) => this.judge.fits(form, value))) return []
      return scalarDifferences(ofPart[0].form, value).map((what) => ({ node: part.node, what, value }))
    })
  }

  /** These parts with their bases and the members that the value is meant as, in the order in which they are merged. */
  private applying(
    parts: ReadonlyArray<Part>,
    value: unknown,
    seen: Set<Part>,
    strangers: Array<Difference>,
  ): Array<Part> {
    const more = (others: ReadonlyArray<Part>): Array<Part> => this.applying(others, value, seen, strangers)
    return parts.flatMap((part) => {
      if (seen.has(part)) return []
      seen.add(part)
      const [first] = part.choices()
      if (first && !first.keyword) return more(this.namedIn(first, value) ?? part.bases())
      const chosen = (choice: Choice): Array<Part> => {
        if (isFields(value) && isRedacted(own(value, choice.tagName ?? ""))) return []
        const tag = this.tagIn(value, choice.tagName)
        const members = choice.members.filter(({ shape }) => !tag || !refusesTag(shape, ...tag))
        const what: Kind = { kind: "member", type: "object", keyword: choice.keyword, tag }
        const isFree = choice.members.some(({ shape }) => shape.kind === "unknown")
        if (members.length === 0 && !isFree) strangers.push({ node: part.node, what, value })
        const named = this.namedIn({ ...choice, members }, value)
        return [this.nearest(named ?? members.map((member) => member.part), value) ?? []].flat()
      }
      return [...more(part.bases()), part, ...more(part.choices().flatMap(chosen))]
    })
  }

  private namedIn({ tagName, members }: Choice, value: unknown): Array<Part> | undefined {
    const [, tag = ""] = this.tagIn(value, tagName) ?? []
    const named = members.filter(({ values }) => values.includes(tag)).map(({ part }) => part)
    return named.length > 0 ? named : undefined
  }

  private inList(forms: ReadonlyArray<Form>, values: ReadonlyArray<unknown>, isFitting: boolean): Array<Difference> {
    const limits = forms.flatMap(({ part: { node }, form }) =>
      // Without its limits a tuple may take less.
      (form.kind === "array" && !isFitting ? brokenLimits(form, values) : []).map(
        (keyword): Difference => ({ node, what: { kind: "limit", keyword }, value: undefined }),
      ),
    )
    const tuples = forms.flatMap(({ form }) => (isList(form) ? asTuple(form) : []))
    const inItems = values.flatMap((value, at) => {
      const place = this.parts.placeOf(tuples.flatMap(({ items, rest }) => this.parts.partsIn(items[at] ?? rest)))
      return place ? this.at(place, value, isFitting) : []
    })
    return [...limits, ...inItems]
  }

  private inObject(
    { shape }: Place,
    forms: ReadonlyArray<Form<Struct>>,
    fields: Fields,
    isFitting: boolean,
    isStranger: boolean,
  ): Array<Difference> {
    const names = Object.keys(fields)
    const isUnread = (name: string): boolean => forms.some(({ form }) => form.properties.get(name)?.only === "request")
    const missing = (isFitting || names.some(isRedacted) ? [] : forms).flatMap(({ part: { node }, form }) =>
      [...form.properties]
        .filter(([name, { required }]) => required && !Object.hasOwn(fields, name) && !isUnread(name))
        .map(([name]): Difference => ({ node, what: { kind: "missing", name }, value: undefined })),
    )
    // The keys of a map are data. So may be those of an object that lists none.
    const isMap = forms.some(({ form }) => form.rest)
    const owner =
      isMap || isStranger ? undefined : forms.findLast(({ part }) => part.node.get("properties").entries().length > 0)

    const unlisted = names.filter((name) => !lists(shape, name) && !forms.some(({ form }) => form.properties.has(name)))
    const added = namesAmong(unlisted, fields).flatMap(
      (name): Array<Difference> =>
        owner ? [{ node: owner.part.node, what: { kind: "property", name }, value: typeOf(fields[name]) }] : [],
    )

    const inProperties = names.flatMap((name): ReadonlyArray<Difference> => {
      const value = fields[name]
      const listing = forms.flatMap(({ form }) => form.properties.get(name) ?? [])
      const parts =
        listing.length > 0
          ? listing.flatMap((property) => this.parts.partsIn(property.shape))
          : forms.flatMap(({ form }) => this.nearestOf(this.parts.partsIn(form.rest), value))
      const place = isUnread(name) ? undefined : this.parts.placeOf(parts)
      return place ? this.at(place, value, isFitting) : []
    })
    return [...missing, ...added, ...inProperties]
  }

  private nearestOf(parts: ReadonlyArray<Part>, value: unknown): ReadonlyArray<Part> {
    return [this.nearest(parts, value) ?? parts.find(({ node }) => isFields(node.value)) ?? []].flat()
  }
}

/** The discriminators of a form. */
const tagNamesIn = (form: Shape): Array<string> =>
  form.kind === "object" ? [...form.properties].flatMap(([name, { isTag }]) => (isTag ? name : [])) : []
