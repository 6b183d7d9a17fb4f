/** Tells whether a request's URL is one of those that a path with placeholders stands for. */
import { escapeRegExp } from "../values/patterns.js"
import { parseTemplate } from "./template.js"
import { splitQuery } from "./url.js"

export interface PathPattern {
  /** It matches what `plainPath` gives, and has a group for each placeholder. */
  readonly pattern: RegExp
  /** The query parameters that the path names, each with its value if the path fixes one. */
  readonly query: ReadonlyArray<readonly [name: string, value: string | undefined]>
  /** Of two that match, the greater one wins: a fixed segment before a placeholder, from left to right. */
  readonly rank: string
}

export const percentDecode = (text: string): string => {
  try {
    return decodeURIComponent(text)
  } catch {
    return text
  }
}

/** Clients differ in what they escape. An escaped slash or percent sign stays so, since it is a part of a segment. */
const plain = (path: string): string =>
  path
    .split(/%2f/i)
    .map((piece) => percentDecode(piece).replaceAll("%", "%25"))
    .join("%2F")

export const plainPath = (path: string): string => plain(path).replace(/\/$/, "")

/** The end of a path ranks above `{+path}`, which may be empty, and below any other segment. */
const END_RANK = 1

const rankOfSegment = (segment: string): number =>
  segment.includes("{+") ? 0 : /^(\{\{?[^{}]*\}\}?|:\w+)$/.test(segment) ? 2 : segment.includes("{") ? 3 : 4

/** `fixed` has more of the query, beside what stands in the path. */
export const patternOf = (pathAndQuery: string, fixed: Iterable<readonly [string, string]> = []): PathPattern => {
  const [whole, kept] = splitQuery(pathAndQuery)
  const path = whole.replace(/\/$/, "")
  const { head, placeholders } = parseTemplate(path)
  const literally = (text: string): string => escapeRegExp(plain(text))
  const parts = placeholders.map(({ key, after }, at) => {
    // In `{name}{extension}`, the second starts at the last dot.
    if (placeholders[at - 1]?.after === "") return String.raw`(\.[^/.]+|[^/])${literally(after)}`
    return `(${key.startsWith("+") ? ".*" : "[^/]+"}${after === "" ? "?" : ""})${literally(after)}`
  })
  const query = [...new URLSearchParams(kept), ...fixed].map(
    ([name, value]) => [name, value.includes("{") ? undefined : value] as const,
  )
  const rank = `${path.split("/").map(rankOfSegment).join("")}${END_RANK} ${query.length}`
  // A plain path ends in no slash, so a last `{+path}` that is empty has none before it.
  const source = (literally(head) + parts.join("")).replace(/\/\(\.\*\?\)$/, () => "(?:/|$)(.*)")
  return { pattern: new RegExp(`^${source}$`, "s"), query, rank }
}

export const byRank = (a: PathPattern, b: PathPattern): number => (a.rank < b.rank ? 1 : a.rank > b.rank ? -1 : 0)

export const hasQuery = ({ query }: PathPattern, given: URLSearchParams): boolean =>
  query.every(([name, value]) => (value ? given.getAll(name).includes(value) : given.has(name)))
