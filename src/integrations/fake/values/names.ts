/** What the name of a property tells. */
import { alternativesOf } from "../../../schema/describe/alternatives.js"
import type { Described } from "../../../schema/describe/described.js"

/** A name in lower case with spaces: `createdAt` and `created_at` are both `created at`. */
export const wordsOf = (name: string): string =>
  name
    .replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})/g, " ")
    .toLowerCase()
    .replace(/[^a-z\d]+/g, " ")
    .trim()

export const singular = (words: string): string =>
  words.replace(/(?<=\w\w)ies$/, "y").replace(/(?<=ss|x|ch|sh|atus)es$|(?<=\w[^su])s$/, "")

/** The names for what tells one thing from another, the most usual first. */
const IDENTIFIERS = [
  "id",
  "uuid",
  "guid",
  "uid",
  "sid",
  "gid",
  "slug",
  "login",
  "username",
  "name",
  "key",
  "code",
  "sha",
]

const SYNONYMS: Readonly<Record<string, ReadonlyArray<string>>> = {
  index: ["number"],
  username: ["login"],
  user: ["login", "username"],
  org: ["login", "username"],
}

const isScalar = (schema: Described): boolean =>
  alternativesOf(schema).some(({ type }) => type === "string" || type === "integer" || type === "number")

export const isNumeric = (schema: Described): boolean =>
  alternativesOf(schema).some((form) => /^(integer|number)$/.test(`${(form["~decoded"] ?? form).type}`))

/** The property of an object that has one of these names, however it is spelled. */
export const propertyNamed = (form: Described, names: ReadonlyArray<string>): string | undefined => {
  const listed = Object.keys(form.properties ?? {})
  const compact = (name: string): string => wordsOf(name).replaceAll(" ", "")
  return names.map((name) => listed.find((each) => compact(each) === compact(name))).find((name) => name !== undefined)
}

interface Key {
  /** What a path calls it. */
  readonly param: string
  /** What it is the key of, such as `tasks`. */
  readonly owner: string
  readonly isNumber: boolean
}

/** The property that holds an object's key. */
export const keyPropertyOf = (form: Described, { param, owner, isNumber }: Key): string | undefined => {
  const words = wordsOf(param)
  const stated = [words, ...(Object.hasOwn(SYNONYMS, words) ? (SYNONYMS[words] ?? []) : []), words.replace(/.* /, "")]
  const scalars = (names: ReadonlyArray<string>) =>
    names.flatMap((name) => propertyNamed(form, [name]) ?? []).filter((name) => isScalar(form.properties?.[name] ?? {}))
  const thing = singular(wordsOf(owner))
  const usual = scalars([`${words} id`, "id", `${thing} id`, ...IDENTIFIERS])
  return (
    scalars([...stated, `${thing} ${words}`])[0] ??
    usual.find((name) => isNumeric(form.properties?.[name] ?? {}) === isNumber) ??
    usual[0]
  )
}

export const isTime = (words: string): boolean =>
  /\b(at|date|datetime|time|timestamp|created|updated|modified|started|finished|expires|expiry|expiration|since|until|deadline)$|^date\b|\blast (activity|seen)$|(ed|due) on$|\b(period|trial) (start|end)$/.test(
    words,
  )

/** Whether two things in a list would look like copies if they had the same value here. */
export const tellsApart = (name: string): boolean => {
  const words = wordsOf(name)
  return (
    isTime(words) ||
    /\b([gsu]?id|[gu]uid|sha|number|slug|login|username|email|name|title|subject|count|price|amount)$/.test(words)
  )
}

export const isEnding = (words: string): boolean =>
  /^(closed|deleted|archived|cancell?ed|merged|suspended|revoked|dismissed) (at|on|by|date|time)$/.test(words)
