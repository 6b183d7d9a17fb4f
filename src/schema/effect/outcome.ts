import * as Effect from "effect/Effect"
import type { Issue } from "../../errors.js"
import { MAX_ISSUES } from "../issues.js"
import type { LazyIssues } from "./messages.js"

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
