/** Finds the endpoint of a request, on any origin and under any prefix of the path. */
import type { Resolved } from "../../../api/definition.js"
import { byRank, hasQuery, type PathPattern, patternOf, percentDecode, plainPath } from "../../../wire/urls/matching.js"
import { paramName, parseTemplate } from "../../../wire/urls/template.js"
import { pairsIn, splitOrigin, splitQuery } from "../../../wire/urls/url.js"
import { groupBy } from "../../../wire/values/values.js"

export interface Route extends PathPattern {
  readonly target: string
  readonly endpoint: Resolved
  /** The path without its query, with `{}` for each placeholder. Routes for the same things have the same. */
  readonly outline: string
  /** The names of the placeholders in the outline. */
  readonly params: ReadonlyArray<string>
}

export interface Match {
  readonly route: Route
  /** The request's path, without its prefix. It ends in a slash only if its last param is empty. */
  readonly path: string
  /** The text of each param. */
  readonly params: Readonly<Record<string, string>>
}

/** `/things.json` lists the things at `/things/{id}.json`. */
const ENDING = /(\/|\.json)$/

const MAX_PREFIXES = 32

/** A path that starts so is unlikely to start with a param. */
const USUAL_PREFIX = /^\/(api|rest|v\d[\w.]*)(\/|$)/

const routeOf = ([target, endpoint]: [string, Resolved]): Route => {
  const [, path] = splitOrigin(endpoint.path.replace(/#.*/s, ""))
  const { head, placeholders } = parseTemplate(splitQuery(path)[0])
  const outline = [head, ...placeholders.map(({ after }) => after)].join("{}").replace(ENDING, "")
  return { ...patternOf(path), target, endpoint, outline, params: placeholders.map(({ key }) => paramName(key)) }
}

/** The params that stand in the query of an endpoint's path. */
const queryParamsOf = ({ endpoint }: Route, url: URL): Array<[string, string]> =>
  [...pairsIn(endpoint.path)].flatMap(([name, value]) =>
    [...parseTemplate(value).names].map((param): [string, string] => [param, url.searchParams.get(name) ?? ""]),
  )

export class Routes {
  private readonly all: ReadonlyArray<Route>
  private readonly byOutline: ReadonlyMap<string, ReadonlyArray<Route>>

  constructor(endpoints: Readonly<Record<string, Resolved>>) {
    this.all = Object.entries(endpoints).map(routeOf).sort(byRank)
    this.byOutline = groupBy(this.all, ({ outline }) => outline)
  }

  at(outline: string): ReadonlyArray<Route> {
    return this.byOutline.get(outline) ?? []
  }

  /**
   * The routes of any method that the URL may be for, the likeliest first. A placeholder would also match a prefix, so
   * those routes win whose first fixed text comes soonest.
   */
  find(url: URL): Array<Match> {
    const whole = plainPath(url.pathname)
    const starts = [...Array.from(whole.matchAll(/\//g), ({ index }) => index), whole.length]
    const found = starts.slice(0, MAX_PREFIXES).flatMap((start, skipped) => {
      const path = whole.slice(start)
      return this.all.flatMap((route) => {
        const texts = route.pattern.exec(path)?.slice(1).map(percentDecode)
        if (!texts || !hasQuery(route, url.searchParams)) return []
        const params = Object.fromEntries([
          ...queryParamsOf(route, url),
          ...route.params.map((name, at) => [name, texts[at]]),
        ])
        const fixed = route.outline.split("/").findIndex((segment) => segment !== "" && segment !== "{}")
        return {
          route,
          path: path.replace(ENDING, "") + (texts.at(-1) === "" && route.outline.endsWith("/{}") ? "/" : ""),
          params,
          isWhole: start === 0,
          order: fixed < 0 ? starts.length : skipped + fixed,
        }
      })
    })
    const first = found.reduce((least, { order }) => Math.min(least, order), Number.POSITIVE_INFINITY)
    const isPrefixed = ({ route, path }: Match): number =>
      Number(route.outline.startsWith("/{}") && USUAL_PREFIX.test(path))
    // One that needs no prefix can be what is meant, if a likelier one has no such method.
    return found
      .filter(({ order, isWhole }) => order === first || isWhole)
      .sort((a, b) => a.order - b.order || isPrefixed(a) - isPrefixed(b))
  }
}
