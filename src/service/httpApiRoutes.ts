/** What `fromHttpApi` does alike on both majors of Effect. */

import { type Definition, type Resolved, resolve } from "../api/definition.js"
import { isJson, mediaTypeOf } from "../wire/mediaType.js"
import { isSuccess } from "../wire/status.js"

/** Throws a `TypeError` that names the endpoint. */
export type Fail = (problem: string) => never

/** An endpoint of an `HttpApi`: its target, and how to get its definition. */
export type Route = readonly [target: string, define: (fail: Fail) => Definition]

/** The router's `:name` may stand anywhere in a segment, `::` is a colon, and a last `*` is the param `*`. */
export const templateOf = (route: string, fail: Fail, isParam = (_name: string): boolean => true): string => {
  if (/:\w+[?(]/.test(route)) fail(`the path ${route} has an optional param or a pattern`)
  const path = route.replace(/::|:(\w+)|\*$|[{}]/g, (text, name) => {
    if (name) return isParam(name) ? `{${name}}` : text
    return text === "*" ? "{+*}" : text === "::" ? ":" : encodeURIComponent(text)
  })
  // There, a colon would start a placeholder.
  return path.replaceAll("/:", "/%3A")
}

export const checkSuccesses = (statuses: Iterable<number>, fail: Fail): void => {
  for (const status of statuses)
    if (!isSuccess(status)) fail(`it has the success ${status}, and only a 2xx status succeeds`)
}

export const checkJsonType = (contentType: string, fail: Fail): void => {
  if (!isJson(mediaTypeOf(contentType).essence)) fail(`it labels JSON as ${contentType}`)
}

export const endpointsOf = (routes: Iterable<Route>): Record<string, Resolved> => {
  const endpoints = new Map<string, Resolved>()
  for (const [target, define] of routes) {
    const fail: Fail = (problem) => {
      throw new TypeError(`Endpoint "${target}": ${problem}`)
    }
    if (endpoints.has(target)) fail("two endpoints have that target")
    endpoints.set(target, resolve(target, define(fail)))
  }
  return Object.fromEntries(endpoints)
}
