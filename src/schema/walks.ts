/**
 * The steps that both majors take to find out where a value does not fit. They are plain generators, which cost far less
 * than effects, and yield a `Step` only for what is asynchronous.
 */
import { MAX_ISSUES } from "./issues.js"
import { better, Outcome, saying, type Wishes } from "./outcome.js"
import { type Run, resultsOf } from "./recursion.js"

type Walk<Step, A = Outcome> = Generator<Step, A, never>

export type Indexable = Record<PropertyKey, unknown>

export const isRecord = (value: unknown): value is Indexable =>
  typeof value === "object" && value !== null && !Array.isArray(value)

export const isContainer = (value: unknown): boolean => typeof value === "object" && value !== null

export const hasEnough = ({ wrong }: Outcome, { keep }: Wishes): boolean => wrong > MAX_ISSUES && !keep

export const missing = /* @__PURE__ */ saying(() => "is missing")
export const unexpected = /* @__PURE__ */ saying(() => "is unexpected")

interface Tuple<Element> {
  readonly elements: ReadonlyArray<Element>
  readonly rest: ReadonlyArray<Element>
}

/** The element for one index in an array of that length, or `undefined` when it is one too many. */
export const elementAt = <Element>(
  { elements, rest }: Tuple<Element>,
  index: number,
  length: number,
): Element | undefined => {
  const lastStart = Math.max(elements.length, length - (rest.length - 1))
  return elements[index] ?? rest[index < lastStart ? 0 : index - lastStart + 1]
}

/** Walks the items that an array has. Those that it lacks are left to the caller. */
export function* walkItems<Step, Element>(
  tuple: Tuple<Element>,
  input: ReadonlyArray<unknown>,
  wishes: Wishes,
  walk: (element: Element, item: unknown) => Walk<Step>,
): Walk<Step> {
  const output: Array<unknown> = []
  const outcome = new Outcome(output)
  for (let index = 0; index < input.length && !hasEnough(outcome, wishes); index++) {
    const element = elementAt(tuple, index, input.length)
    const part = element ? yield* walk(element, input[index]) : new Outcome(input[index]).add(unexpected)
    outcome.include(part, index)
    output.push(part.value)
  }
  return outcome
}

/** Walks an object once for each named schema. Each member of a union would otherwise walk a recursive property again. */
export function* walkOnce<Step>(run: Run, schema: unknown, input: unknown, walk: Walk<Step>): Walk<Step> {
  if (typeof input !== "object") return yield* walk
  const known = resultsOf<Outcome>(run, schema)
  const outcome = known.get(input) ?? (yield* walk)
  known.set(input, outcome)
  return outcome
}

/** The outcome of the member of a union that comes closest, unless none is even of the value's kind. */
export function* closestOf<Step, Member>(
  members: Iterable<Member>,
  input: unknown,
  walk: (member: Member) => Walk<Step>,
  isExclusive = false,
): Walk<Step, Outcome | undefined> {
  let closest: Outcome | undefined
  for (const member of members) {
    const outcome = yield* walk(member)
    if (outcome.wrong + outcome.rounded === 0 && !isExclusive) return outcome
    if (isExclusive && outcome.wrong === 0 && closest?.wrong === 0 && closest.rounded === outcome.rounded)
      return new Outcome(input).add(saying(() => "Expected exactly one member to match"))
    if (!outcome.isOtherKind) closest = better(closest ?? outcome, outcome)
  }
  return closest
}
