/** Turns whatever a document calls things into identifiers. */

// What a generated module imports or uses, and the globals that a name would most often be mistaken for.
const TAKEN = new Set(
  "Api Endpoint Schema Array Blob Boolean Date Error Function Infinity JSON Map NaN Number Object Promise ReadonlyArray Record RegExp Set String Symbol Uint8Array".split(
    " ",
  ),
)

export const isIdentifier = (text: string): boolean => /^[\p{ID_Start}_$][\p{ID_Start}\d_$]*$/u.test(text)

const joined = (text: string): string =>
  (text.match(/[\p{ID_Start}\d]+/gu) ?? []).map((word) => word.replace(/^./u, (first) => first.toUpperCase())).join("")

export const typeName = (text: string): string => {
  const name = joined(text).replace(/^(?=\d)/, "_")
  return name === "" || TAKEN.has(name) ? `${name}Model` : name
}

/** A name in lower case might be a reserved word, or one of the module's own constants. */
export const isClassName = (text: string): boolean => isIdentifier(text) && !/^\p{Ll}/u.test(text) && !TAKEN.has(text)

/** An identifier stays as it is, and anything else becomes camel case. */
export const memberName = (text: string): string =>
  isIdentifier(text) ? text : joined(text).replace(/^\p{Lu}+(?!\p{Ll})|^./u, (first) => first.toLowerCase())

export class Names {
  private readonly given = new Set<string>()

  has(name: string): boolean {
    return this.given.has(name)
  }

  /** The name, with a number after it if it has been given out. */
  claim(wanted: string): string {
    let name = wanted
    for (let count = 2; this.given.has(name); count++) name = `${wanted}${count}`
    this.given.add(name)
    return name
  }

  /** A name for each pair. Every `exact` one that is free is given out first, so that no other takes it. */
  claimAll(wanted: ReadonlyArray<readonly [exact: string | undefined, other: string]>): Array<string> {
    const first = wanted.map(([exact]) => (exact === undefined || this.has(exact) ? undefined : this.claim(exact)))
    return wanted.map(([, other], at) => first[at] ?? this.claim(other))
  }
}
