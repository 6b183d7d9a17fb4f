/**
 * Names the properties and methods of an SDK.
 *
 * A name that is taken gets a number. So do `then`, `toJSON`, `toString` and `valueOf`, which JavaScript calls by
 * itself, and on the class `client` and `constructor`.
 */
import type { Listed } from "../operations/operations.js"
import { Names } from "../print/identifiers.js"

/** The methods of one tag, or those of the class itself. */
export interface Group {
  readonly tag: string | undefined
  /** Its property on the class. */
  readonly name: string | undefined
  /** The name of each operation's method, by the operation's `alias`. */
  readonly methods: ReadonlyMap<string, string>
}

// JavaScript calls these by itself, as when the object is awaited or logged.
const IMPLICIT = ["then", "toJSON", "toString", "valueOf"]

const OF_THE_CLASS = ["client", "constructor"]

/** The words of a name. A capital starts one, unless it continues an abbreviation. */
const wordsOf = (text: string): Array<string> =>
  ((/\p{Ll}/u.test(text) ? text : text.toLowerCase()).match(/[\p{L}\p{M}\p{N}]+/gu) ?? []).flatMap((part) =>
    part.split(/(?<=[^\p{Lu}])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})/u),
  )

const camelCase = ([first = "", ...others]: ReadonlyArray<string>): string =>
  first.toLowerCase() + others.map((word) => word.replace(/^./u, (letter) => letter.toUpperCase())).join("")

/** The words that follow the tag, if the name starts with it and a letter is next. */
const afterTag = (words: ReadonlyArray<string>, tag: string): ReadonlyArray<string> => {
  const flat = (some: ReadonlyArray<string>): string => some.join("").toLowerCase()
  const start = words.findIndex((_, at) => flat(words.slice(0, at)) === flat(wordsOf(tag)))
  return start > 0 && /^\p{L}/u.test(words[start] ?? "") ? words.slice(start) : words
}

const namesWithout = (reserved: ReadonlyArray<string>): Names => {
  const names = new Names()
  for (const name of reserved) names.claim(name)
  return names
}

/** Gives out names, first to those that can have the very name that the document has for them. */
const claimAll = (names: Names, wanted: ReadonlyArray<readonly [given: string, name: string]>): Array<string> =>
  names.claimAll(wanted.map(([given, name]) => [given === name ? name : undefined, name]))

const methodsOf = (operations: ReadonlyArray<Listed>, tag: string, names: Names): Map<string, string> => {
  const choices = operations.map(({ node, alias }) => {
    const stated = node.get("operationId").text ?? ""
    const id = wordsOf(stated).length > 0 ? stated : alias
    return { id, full: camelCase(wordsOf(id)) || id, short: camelCase(afterTag(wordsOf(id), tag)) || id }
  })
  const counts = new Map<string, number>()
  for (const name of choices.flatMap(({ full, short }) => [...new Set([full, short])]))
    counts.set(name, (counts.get(name) ?? 0) + 1)
  const claimed = claimAll(
    names,
    choices.map(({ id, full, short }) => [id, counts.get(short) === 1 && !names.has(short) ? short : full]),
  )
  return new Map(operations.map(({ alias }, at) => [alias, claimed[at] as string]))
}

/** `all` holds every operation of the document, so that no filter changes a name. */
export const groupsOf = (all: ReadonlyArray<Listed>): Array<Group> => {
  const isTagged = ({ node }: Listed): boolean =>
    node
      .get("tags")
      .items()
      .some(({ text }) => text !== undefined)
  const tagged = all.filter(isTagged)
  const tags = [...new Set(tagged.flatMap((operation) => operation.tags))]
  const members = namesWithout([...IMPLICIT, ...OF_THE_CLASS])
  const properties = claimAll(
    members,
    tags.map((tag) => [tag, camelCase(wordsOf(tag)) || (/^_*$/.test(tag) ? "default" : tag)]),
  )
  const groups = tags.map((tag, at): Group => {
    const own = tagged.filter((operation) => operation.tags.includes(tag))
    return { tag, name: properties[at], methods: methodsOf(own, tag, namesWithout(IMPLICIT)) }
  })
  const untagged = all.filter((operation) => !isTagged(operation))
  return [...groups, { tag: undefined, name: undefined, methods: methodsOf(untagged, "", members) }]
}
