import * as Effect from "effect/Effect"
import type { Issue } from "../errors.js"
import { kindOf, MAX_ISSUES, mismatch, thrownIssue } from "./issues.js"
import type { Checked } from "./schema.js"

/** Issues with paths from some place. Most are never shown, so their text is made only when asked for. */
export type LazyIssues = () => Effect.Effect<ReadonlyArray<Issue>>

export const saying =
  (message: () => string): LazyIssues =>
  () =>
    Effect.succeed([{ path: [], message: message() }])

const MAX_CHOICES = 12

/** Such as `Expected an object, got null`, or `Expected "open" | "closed"`. */
export const expectedOneOf = (choicesOf: () => ReadonlyArray<string>, input: unknown): LazyIssues =>
  saying(() => {
    const all = [...new Set(choicesOf())]
    // An optional property is a union with `undefined`.
    const choices = all.length > 1 ? all.filter((choice) => choice !== "undefined") : all
    const more = choices.length > MAX_CHOICES ? ` (or ${choices.length - MAX_CHOICES} more)` : ""
    const isRightKind = choices.some((choice) =>
      typeof input === "string" ? /^["`]/.test(choice) : typeof input === "number" && /^-?\d/.test(choice),
    )
    return `Expected ${choices.slice(0, MAX_CHOICES).join(" | ")}${more}${isRightKind ? "" : `, got ${kindOf(input)}`}`
  })

export interface Wishes {
  /** Goes on past the limit on issues, since the value is wanted. */
  readonly keep: boolean
  /** A `bigint` stands for a large JSON integer, and may be rounded where the schema takes only a `number`. */
  readonly round: boolean
}

interface Finding {
  readonly path: ReadonlyArray<PropertyKey>
  readonly issues: LazyIssues
}

/** How a value fits a schema. */
export class Outcome {
  /** The first wrong places. */
  findings: Array<Finding> = []
  /** How many wrong places there are in all. */
  wrong = 0
  /** How many large integers had to be rounded. */
  rounded = 0
  /** Whether the value is not even of the schema's kind, as text is not an object. */
  isOtherKind = false

  /** `value` has every part that fits decoded, and every other part as it was given. */
  constructor(public value: unknown) {}

  /** Records a wrong place. */
  add(issues: LazyIssues, ...path: Finding["path"]): this {
    if (this.wrong++ <= MAX_ISSUES) this.findings.push({ path, issues })
    return this
  }

  /** Takes over what was found in a part, which is at `path`. */
  include(part: Outcome, ...path: Finding["path"]): this {
    for (const finding of part.findings)
      if (this.findings.length <= MAX_ISSUES) this.findings.push({ ...finding, path: [...path, ...finding.path] })
    this.wrong += part.wrong
    this.rounded += part.rounded
    return this
  }

  get issues(): Effect.Effect<ReadonlyArray<Issue>> {
    const each = Effect.forEach(this.findings, ({ path, issues }) => {
      const start = path.map((key) => (typeof key === "number" ? key : String(key)))
      return Effect.map(issues(), (found) => found.map((issue) => ({ ...issue, path: [...start, ...issue.path] })))
    })
    return Effect.map(each, (lists) => lists.flat())
  }
}

export const thrown = (input: unknown, error: unknown): Outcome =>
  new Outcome(input).add(() => Effect.succeed([thrownIssue(input, error)]))

/** The outcome with fewer wrong places, or else with fewer rounded integers, or else the first. */
export const better = (a: Outcome, b: Outcome): Outcome => ((b.wrong - a.wrong || b.rounded - a.rounded) < 0 ? b : a)

export const toChecked = (outcome: Outcome): Checked =>
  outcome.wrong === 0
    ? Effect.succeed(outcome.value)
    : Effect.flatMap(outcome.issues, (issues) => mismatch(issues, outcome.value))
