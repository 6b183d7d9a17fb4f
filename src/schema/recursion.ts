/** The state of one check of one value. */
export interface Run {
  /** How many references to named schemas are being followed. */
  depth: number
  results: Map<unknown, Map<unknown, unknown>> | undefined
}

/** Below this depth, nothing is remembered: most values are shallow, and remembering costs more than checking. */
const SHALLOW = 4

/** The results that `owner` has given in this run, by value. */
export const resultsOf = <Result>(run: Run, owner: unknown): Map<unknown, Result> => {
  run.results ??= new Map()
  const results = run.results.get(owner) ?? new Map()
  run.results.set(owner, results)
  return results
}

/**
 * The check behind a reference, which is built on first use. When several members of a union have the same recursive
 * property, each would check it again, and time would double with every level. So deep results are remembered.
 */
export const reference = <R extends Run, Result>(
  build: () => (value: unknown, run: R) => Result,
): ((value: unknown, run: R) => Result) => {
  let check: ((value: unknown, run: R) => Result) | undefined
  return (value, run) => {
    check ??= build()
    if (typeof value !== "object") return check(value, run)
    const results = run.depth < SHALLOW ? undefined : resultsOf<Result>(run, check)
    if (results?.has(value)) return results.get(value) as Result
    run.depth++
    const result = check(value, run)
    run.depth--
    results?.set(value, result)
    return result
  }
}
