/** Finds the operation of a recorded request, by its method and its path. */
import { byRank, hasQuery, type PathPattern, patternOf, plainPath } from "../../wire/urls/matching.js"
import { locate } from "../../wire/urls/url.js"
import { groupBy } from "../../wire/values/values.js"
import type { Node } from "../document/nodes.js"
import { inVersion3, type Listed } from "../operations/operations.js"
import { mergeParameters } from "../operations/parameters.js"
import { readPathKey } from "../operations/pathKeys.js"
import { serversOf } from "../operations/servers.js"

interface Route extends PathPattern {
  /** Among the document's operations. */
  readonly index: number
  readonly method: string
}

interface Request {
  readonly method: string
  readonly url: string
}

const routeOf = (document: Node, { method, pathKey, item, node }: Listed, index: number): Route => {
  const { path, query } = readPathKey(pathKey, inVersion3(document, node, mergeParameters(item, node)))
  const fixed = [...query].flatMap(([name, value]) => (value === undefined ? [] : [[name, value] as const]))
  return { ...patternOf(path, fixed), index, method }
}

const pathOfServer = (url: string): string => plainPath(url.replace(/^([^/]*\/\/[^/]*|\.?\/?)\/?/, "/"))

export class Router {
  /** The paths of the document's servers, the longest first. A client may also call with none. */
  readonly prefixes: ReadonlyArray<string>
  private readonly byMethod: ReadonlyMap<string, ReadonlyArray<Route>>

  constructor(document: Node, operations: ReadonlyArray<Listed>) {
    const holders = [document, ...operations.flatMap(({ item, node }) => [item, node])]
    const paths = new Set([...holders.flatMap(serversOf).map(pathOfServer), ""])
    this.prefixes = [...paths].sort((a, b) => b.length - a.length)
    const routes = operations.map((operation, index) => routeOf(document, operation, index))
    routes.sort(byRank)
    this.byMethod = groupBy(routes, ({ method }) => method)
  }

  /** The index of the request's operation, under the first of these prefixes that has one. */
  find({ method, url }: Request, prefixes: ReadonlyArray<string>): number | undefined {
    const located = locate(url)
    if (!located) return undefined
    const [path, { searchParams }] = [plainPath(located.pathname), located]
    for (const prefix of prefixes.filter((each) => path.startsWith(each))) {
      const rest = path.slice(prefix.length)
      const route = this.byMethod.get(method)?.find((each) => each.pattern.test(rest) && hasQuery(each, searchParams))
      if (route) return route.index
    }
    return undefined
  }

  /** The prefix under which the most requests have an operation, as behind a proxy. Of equal ones, the shortest. */
  guessPrefix(requests: ReadonlyArray<Request>): string | undefined {
    const counts = new Map<string, number>()
    for (const request of requests) {
      const path = plainPath(locate(request.url)?.pathname ?? "")
      const prefixes = Array.from(path.matchAll(/(?<=.)\/(?=.)/g), ({ index }) => path.slice(0, index))
      for (const prefix of prefixes.filter((each) => this.find(request, [each]) !== undefined))
        counts.set(prefix, (counts.get(prefix) ?? 0) + 1)
    }
    return [...counts].sort(([a, one], [b, other]) => other - one || a.length - b.length)[0]?.[0]
  }
}
