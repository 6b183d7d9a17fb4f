import { type ContextOptions, LinkedId } from "../call/context.js"
import { foreignOrigin, invalidCall, type Route } from "../call/routes.js"
import { fillTemplate, parseTemplate } from "../wire/urls/template.js"
import { appendQuery, isAbsolute, joinUrl, missingPairs, parseBase, redactUrl, resolveUrl } from "../wire/urls/url.js"
import type { Fields } from "../wire/values/values.js"

/** The origin that a route's own calls go to. */
const homeOf = ({ base, endpoint: { path = "" } }: Route): string | undefined =>
  resolveUrl(isAbsolute(path) ? path : base.prefix)?.origin

/** A URL that a caller or a server chose gets the service's credentials, so it must be on an origin the service trusts. */
const trusted = (route: Route, text: string): string => {
  const url = resolveUrl(text)
  if (!url) throw invalidCall(route.target, `"${redactUrl(text)}" is not an http or https URL`)
  const address = url.origin + url.pathname + url.search
  if (url.origin === homeOf(route)) return appendQuery(address, missingPairs(address, route.base.query))
  if (route.allowedOrigins.includes(url.origin)) return address
  throw foreignOrigin(route.target, url.origin)
}

/** The URL of a call, before its query is added. Throws a `RequestError`, or the faults of its params. */
export const addressOf = (route: Route, params: Fields, options: ContextOptions): string => {
  const { path, url } = options
  const styles = route.endpoint.styles?.params
  if (url === undefined && path === undefined) {
    if (!route.template)
      throw invalidCall(route.target, `this key is only a name, so the call must give a path or a url`)
    const filled = fillTemplate(route.template, params, styles)
    return isAbsolute(route.template.head) ? filled : joinUrl(route.base, filled)
  }
  // A URL may come from a server, so only what the call has a param for is a placeholder in it.
  const template =
    url === undefined ? parseTemplate(String(path)) : parseTemplate(String(url), (name) => Object.hasOwn(params, name))
  const filled = fillTemplate(template, params, styles)
  const namesHost = isAbsolute(filled) || (url !== undefined && (filled.startsWith("//") || !parseBase(filled)))
  if (namesHost) return trusted(route, resolveUrl(filled, homeOf(route))?.href ?? filled)
  // A link from a reply whose own URL was relative has the base's path in it already.
  const base =
    options[LinkedId] && !route.base.origin && filled.startsWith(route.base.prefix)
      ? { ...route.base, prefix: "" }
      : route.base
  // URL parsers drop tabs and line breaks, which could hide a second slash and so another host.
  return joinUrl(base, filled.replace(/[\t\r\n]/g, encodeURIComponent))
}
