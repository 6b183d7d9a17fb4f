/** What the functions of this folder throw. The layers above add the target and turn them into typed errors. */

interface Fault {
  readonly path: ReadonlyArray<string | number>
  readonly message: string
}

/** A caller's value has no faithful form on the wire. */
export class Unwritable extends Error {
  constructor(readonly issues: ReadonlyArray<Fault>) {
    super(issues[0]?.message)
  }
}

/** A server's bytes are not what their label says. */
export class Unreadable extends Error {
  constructor(
    readonly reason: "Malformed" | "Charset" | "TooDeep" | "Unsupported",
    message: string,
    /** What could not be read, where a caller has no other way to see it. */
    readonly text?: string,
  ) {
    super(message)
  }
}

/** One item of a stream is longer than its limit. */
export class Oversized extends Error {}

export const refuse = (message: string, path: Fault["path"] = []): never => {
  throw new Unwritable([{ path, message }])
}

/** Anything else thrown while writing comes from a getter, a `toJSON` or a cycle, and may quote the value. */
export const issuesOf = (thrown: unknown): ReadonlyArray<Fault> =>
  thrown instanceof Unwritable ? thrown.issues : [{ path: [], message: "Cannot be serialised" }]

/** Writes every entry, then throws once with the faults of them all. */
export const writeEach = <A>(
  entries: Iterable<readonly [name: string, value: A]>,
  write: (name: string, value: A) => void,
): void => {
  let issues: Map<string, ReadonlyArray<Fault>> | undefined
  for (const [name, value] of entries) {
    try {
      write(name, value)
    } catch (thrown) {
      issues ??= new Map()
      issues.set(
        name,
        issuesOf(thrown).map(({ path, message }) => ({ path: [name, ...path], message })),
      )
    }
  }
  if (issues) throw new Unwritable([...issues.values()].flat())
}
