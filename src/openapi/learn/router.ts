/** Finds the operation of a recorded request, by its method and its path. */
import { parseTemplate } from "../../wire/urls/template.js"
import { locate, splitQuery } from "../../wire/urls/url.js"
import { escapeRegExp } from "../../wire/values/patterns.js"
import { groupBy } from "../../wire/values/values.js"
import { percentDecode } from "../document/download.js"
import type { Node } from "../document/nodes.js"
import { inVersion3, type Listed } from "../operations/operations.js"
import { mergeParameters } from "../operations/parameters.js"
import { readPathKey } from "../operations/pathKeys.js"
import { serversOf } from "../operations/servers.js"

interface Route {
  /** Among the document's operations. */
  readonly index: number
  readonly method: string
  readonly pattern: RegExp
  /** The query parameters that its key names, each with its value if the key fixes one. */
  readonly query: ReadonlyArray<readonly [name: string, value: string | undefined]>
  /** Of two routes that match, the greater one wins: a fixed segment before a placeholder, from left to right. */
  readonly rank: string
}

interface Request {
  readonly method: string
  readonly url: string
}

/** Clients differ in what they escape. An escaped slash stays so, since it is a part of a segment. */
const plain = (path: string): string => path.split(/%2f/i).map(percentDecode).join("%2F")

const withoutEndSlash = (path: string): string => path.replace(/\/$/, "")

const literally = (text: string): string => escapeRegExp(plain(text))

const rankOfSegment = (segment: string): number =>
  segment.includes("{+") ? 0 : /^(\{[^{}]*\}|:\w+)$/.test(segment) ? 1 : segment.includes("{") ? 2 : 3

const routeOf = (document: Node, { method, pathKey, item, node }: Listed, index: number): Route => {
  const read = readPathKey(pathKey, inVersion3(document, node, mergeParameters(item, node)))
  const [whole, kept] = splitQuery(read.path)
  const path = withoutEndSlash(whole)
  const { head, placeholders } = parseTemplate(path)
  const parts = placeholders.map(({ key, after }) => (key.startsWith("+") ? ".+" : "[^/]+") + literally(after))
  const query = [...new URLSearchParams(kept), ...read.query].flatMap(([name, value]): Route["query"] =>
    value === undefined ? [] : [[name, value.includes("{") ? undefined : value]],
  )
  const rank = `${path.split("/").map(rankOfSegment).join("")} ${query.length}`
  return { index, method, pattern: new RegExp(`^${literally(head)}${parts.join("")}$`, "s"), query, rank }
}

const pathOfServer = (url: string): string => withoutEndSlash(plain(url.replace(/^([^/]*\/\/[^/]*|\.?\/?)\/?/, "/")))

export class Router {
  /** The paths of the document's servers, the longest first. A client may also call with none. */
  readonly prefixes: ReadonlyArray<string>
  private readonly byMethod: ReadonlyMap<string, ReadonlyArray<Route>>

  constructor(document: Node, operations: ReadonlyArray<Listed>) {
    const holders = [document, ...operations.flatMap(({ item, node }) => [item, node])]
    const paths = new Set([...holders.flatMap(serversOf).map(pathOfServer), ""])
    this.prefixes = [...paths].sort((a, b) => b.length - a.length)
    const routes = operations.map((operation, index) => routeOf(document, operation, index))
    routes.sort((a, b) => (a.rank < b.rank ? 1 : a.rank > b.rank ? -1 : 0))
    this.byMethod = groupBy(routes, ({ method }) => method)
  }

  /** The index of the request's operation, under the first of these prefixes that has one. */
  find({ method, url }: Request, prefixes: ReadonlyArray<string>): number | undefined {
    const located = locate(url)
    if (!located) return undefined
    const [path, { searchParams }] = [withoutEndSlash(plain(located.pathname)), located]
    const hasQuery = ({ query }: Route): boolean =>
      query.every(([name, value]) => (value ? searchParams.getAll(name).includes(value) : searchParams.has(name)))
    for (const prefix of prefixes.filter((each) => path.startsWith(each))) {
      const rest = path.slice(prefix.length)
      const route = this.byMethod.get(method)?.find((each) => each.pattern.test(rest) && hasQuery(each))
      if (route) return route.index
    }
    return undefined
  }

  /** The prefix under which the most requests have an operation, as behind a proxy. Of equal ones, the shortest. */
  guessPrefix(requests: ReadonlyArray<Request>): string | undefined {
    const counts = new Map<string, number>()
    for (const request of requests) {
      const path = plain(locate(request.url)?.pathname ?? "")
      const prefixes = Array.from(path.matchAll(/(?<=.)\/(?=.)/g), ({ index }) => path.slice(0, index))
      for (const prefix of prefixes.filter((each) => this.find(request, [each]) !== undefined))
        counts.set(prefix, (counts.get(prefix) ?? 0) + 1)
    }
    return [...counts].sort(([a, one], [b, other]) => other - one || a.length - b.length)[0]?.[0]
  }
}
