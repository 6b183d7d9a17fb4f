/**
 * The order of a union's members in a reply. It is decoded by the first that fits, so that must be the one that the
 * value is.
 *
 * With no discriminator, that is the member whose properties it has, compared up to four levels deep. The value keeps
 * any other property as it was sent, so an app tests for a date with `instanceof Date`, and not with `in`.
 */
import { alternatives, isList, NULL, partsOf, presentForms, propertiesOf, type Shape } from "../shapes/shape.js"
import { valuesOf } from "./tags.js"

/** The name of a property, or `null` for any item of a list or a map. */
type Step = string | null

// Each level multiplies the places to compare, and recursive schemas have no last one.
const MAX_STEPS = 4

/** Whether `earlier` may take a value that is meant as `later`. An object takes properties that it does not list. */
const hides = (earlier: Shape, later: Shape, tagNames: ReadonlyArray<string>): boolean => {
  if (earlier.kind !== "object" || later.kind !== "object") return isList(earlier) && isList(later)
  return (
    propertiesOf(earlier, "reply").every(([name, { required }]) => !required || later.properties.has(name)) &&
    tagNames.every((name) => {
      const [own, others] = [valuesOf(earlier, name), valuesOf(later, name)]
      return !own?.length || !others?.length || own.some((value) => others.includes(value))
    })
  )
}

/** The forms that a value of these forms may hold, by the step that leads to them. */
const formsInside = (forms: ReadonlyArray<Shape>): Map<Step, Array<Shape>> => {
  const inside = new Map<Step, Array<Shape>>()
  const add = (step: Step, part: Shape) => inside.set(step, [...(inside.get(step) ?? []), ...presentForms(part)])
  for (const form of new Set(forms)) {
    if (isList(form)) for (const item of partsOf(form)) add(null, item)
    if (form.kind !== "object") continue
    for (const [name, { shape }] of propertiesOf(form, "reply")) add(name, shape)
    if (form.rest) add(null, form.rest)
  }
  return inside
}

/** The paths to the properties that only the later forms list. */
const extraPaths = (earlier: ReadonlyArray<Shape>, later: ReadonlyArray<Shape>, steps: number): Array<Array<Step>> => {
  if (steps === 0) return []
  const own = formsInside(earlier)
  return [...formsInside(later.filter((form) => !earlier.includes(form)))].flatMap(([step, forms]) => {
    const shared = own.get(step)
    if (shared) return extraPaths(shared, forms, steps - 1).map((path) => [step, ...path])
    return step !== null && earlier.some(({ kind }) => kind === "object") ? [[step]] : []
  })
}

/**
 * The members, each as `adapt` gives it. One that hides a later member is tried after it for a value with a property that
 * only the later one lists. That property would otherwise stay as it was sent, whatever its type says.
 */
export const inOrder = (
  members: ReadonlyArray<Shape>,
  tagNames: ReadonlyArray<string>,
  adapt: (member: Shape) => Shape,
): Array<Shape> => {
  const forms = members.map(presentForms)
  const last: Array<Shape> = []
  const first = members.map((member, at) => {
    const [[own, other] = [], inner] = [forms[at], adapt(member)]
    if (!own || other) return inner
    const hidden = forms.slice(at + 1).flatMap((later) => later.filter((form) => hides(own, form, tagNames)))
    const paths = extraPaths([own], hidden, MAX_STEPS)
    if (paths.length === 0) return inner
    const data = [isList(own) ? "an array" : "an object", paths]
    const by = (snippet: string): Shape => ({ kind: "converted", by: snippet, data, inner, gives: inner })
    last.unshift(by("withAnyOf"), ...(alternatives(member).length > 1 ? [NULL] : []))
    return by("withNoneOf")
  })
  return [...first, ...last]
}
