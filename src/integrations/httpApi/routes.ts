/** What `fromHttpApi` does alike on both majors of Effect. */

import type { Definition, Resolved } from "../../api/definition.js"
import { resolve } from "../../api/resolve.js"
import { isJson, mediaTypeOf } from "../../wire/http/mediaType.js"
import { isSuccess } from "../../wire/http/status.js"

/** Throws a `TypeError` that names the endpoint. */
export type Fail = (problem: string) => never

/** A definition in which any part may be `undefined`. */
export type Parts = { readonly [Part in keyof Definition]: Definition[Part] | undefined }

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

/** Whether a reply with this label would be parsed. One that is declared as text is then read from its bytes. */
export const isParsed = (contentType: string): boolean => {
  const { essence } = mediaTypeOf(contentType)
  return isJson(essence) || /form-(urlencoded|data)$/.test(essence)
}

/** The payload of an endpoint, by its media type. It may have one at most. */
export const onlyPayload = <Payload>(
  payloads: ReadonlyMap<string, Payload>,
  fail: Fail,
): [string, Payload] | undefined =>
  payloads.size > 1 ? fail(`its payload has several media types: ${[...payloads.keys()].join(", ")}`) : [...payloads][0]

/** The API of the endpoints that `reflect` reports, each by its target. */
export const apiOf = (
  reflect: (add: (target: string, define: (fail: Fail) => Parts) => void) => void,
): { readonly endpoints: never; readonly open: false } => {
  const endpoints = new Map<string, Resolved>()
  reflect((target, define) => {
    const fail: Fail = (problem) => {
      throw new TypeError(`Endpoint "${target}": ${problem}`)
    }
    if (endpoints.has(target)) fail("two endpoints have that target")
    const parts = Object.entries(define(fail)).filter(([, part]) => part !== undefined)
    endpoints.set(target, resolve(target, Object.fromEntries(parts)))
  })
  // The schemas that gave the endpoints their types are the ones that check them.
  return { endpoints: Object.fromEntries(endpoints) as never, open: false }
}
