import { refuse, writeEach } from "../faults.js"
import { writeJson } from "../json/write.js"
import { isRecord } from "../values/instances.js"
import { scalarText } from "../values/scalars.js"
import { type Entries, type Fields, isAbsent, own } from "../values/values.js"

/** How an array or object is written in a path, as OpenAPI defines it. */
export interface PathStyle {
  readonly style?: "simple" | "label" | "matrix"
  readonly explode?: boolean
}

/** How an array or object is written in a query or form, as OpenAPI defines it. `json` writes it as JSON text, in a multipart body too. */
export interface QueryStyle {
  /** `deepObject` gives the items of an array their index, as in `ids[0]=1&ids[1]=2`. */
  readonly style?: "form" | "spaceDelimited" | "pipeDelimited" | "tabDelimited" | "deepObject" | "json"
  readonly explode?: boolean
  /** In a query or a URL-encoded form, the text that is sent when the call gives no value. */
  readonly default?: string
  /** With `true`, a query sends the value as one text, without `name=`. Default: `false`. */
  readonly nameless?: boolean
  /**
   * In a multipart body, the type of this field's part. A `Blob` that has a type keeps it. A file in such a field also
   * turns a JSON or URL-encoded body into a multipart one.
   */
  readonly contentType?: string
}

export const DELIMITERS: Readonly<Record<string, string>> = {
  spaceDelimited: "%20",
  pipeDelimited: "%7C",
  tabDelimited: "%09",
}

const percentEncode = (value: unknown): string => encodeURIComponent(scalarText(value))

const presentEntries = (fields: Fields): Array<[string, unknown]> =>
  Object.entries(fields).filter(([, value]) => !isAbsent(value))

/** A value that may hold slashes, or be empty. */
export const writeSegments = (value: unknown): string => {
  if (isAbsent(value)) return refuse("Is missing")
  const segments = [value].flat().flatMap((each) => scalarText(each).split("/"))
  if (segments.some((segment) => segment === "." || segment === "..")) refuse("Would move the call to another path")
  return segments.map(percentEncode).join("/")
}

/** The members of a value as text: `[a, b]` for an array, and `[k, v]` or, exploded, `["k=v"]` for an object. */
export const members = (value: unknown, explode: boolean, write: (member: unknown) => string): Array<string> => {
  if (Array.isArray(value)) return value.filter((item) => !isAbsent(item)).map((item) => write(item))
  if (!isRecord(value)) return [write(value)]
  return presentEntries(value).flatMap(([key, item]) =>
    explode ? `${write(key)}=${write(item)}` : [write(key), write(item)],
  )
}

export const writeParam = (name: string, value: unknown, { style, explode = false }: PathStyle = {}): string => {
  if (isAbsent(value)) return refuse("Is missing")
  if (style === undefined && typeof value !== "object") return percentEncode(value) || refuse("Is empty")
  const parts = members(value, explode, percentEncode)
  const joined = parts.join(",")
  if (joined === "") return refuse("Is empty")
  if (style === "label") return `.${explode ? parts.join(".") : joined}`
  if (style !== "matrix") return joined
  if (!explode) return `;${percentEncode(name)}=${joined}`
  return parts.map((part) => (isRecord(value) ? `;${part}` : `;${percentEncode(name)}=${part}`)).join("")
}

/** `a[k]=v` for an object, and `a[0]=v` for an array. Unless `deep`, an array of scalars is `a=1&a=2`. */
const writeNested = (key: string, value: unknown, pairs: Array<string>, deep = false): void => {
  if (isAbsent(value)) return
  if (Array.isArray(value)) {
    const indexed = deep || value.some((item) => Array.isArray(item) || isRecord(item))
    for (const [index, item] of value.entries()) writeNested(indexed ? `${key}%5B${index}%5D` : key, item, pairs, deep)
  } else if (isRecord(value)) {
    for (const [name, item] of presentEntries(value))
      writeNested(`${key}%5B${percentEncode(name)}%5D`, item, pairs, deep)
  } else {
    pairs.push(`${key}=${percentEncode(value)}`)
  }
}

const writeField = (key: string, value: unknown, given: QueryStyle | undefined, pairs: Array<string>): void => {
  const style = given === undefined ? "deepObject" : (given.style ?? "form")
  if (given?.nameless) {
    pairs.push(percentEncode(style === "json" ? writeJson(value) : value))
  } else if (style === "json") {
    pairs.push(`${key}=${percentEncode(writeJson(value))}`)
  } else if (style !== "deepObject" && !(given?.explode ?? style === "form")) {
    const parts = members(value, false, percentEncode)
    if (parts.length > 0) pairs.push(`${key}=${parts.join(DELIMITERS[style] ?? ",")}`)
  } else if (style !== "deepObject" && isRecord(value)) {
    for (const [name, item] of presentEntries(value)) writeNested(percentEncode(name), item, pairs)
  } else {
    writeNested(key, value, pairs, given?.style === "deepObject")
  }
}

/** A query string without its `?`, which is also the text of a URL-encoded form. */
export const writeQuery = (entries: Entries, styles?: Readonly<Record<string, QueryStyle>>): string => {
  const pairs: Array<string> = []
  writeEach(entries, (name, value) => {
    if (!isAbsent(value)) writeField(percentEncode(name), value, own(styles, name), pairs)
  })
  for (const [name, style] of styles ? Object.entries(styles) : []) {
    if (style?.default !== undefined && entries.every(([given, value]) => given !== name || isAbsent(value)))
      pairs.push(`${percentEncode(name)}=${percentEncode(style.default)}`)
  }
  return pairs.join("&")
}
