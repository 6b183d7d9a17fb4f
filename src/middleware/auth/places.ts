/** Where a request carries a credential. */

import * as Effect from "effect/Effect"
import type { HttpClientRequest as Request } from "#http/HttpClientRequest"
import * as HttpClientRequest from "#http/HttpClientRequest"
import type { Call } from "../../call/call.js"
import type { RequestError } from "../../errors.js"
import { fullUrl, withoutHeader, withoutUrlParam } from "../../transport/outgoing.js"
import { isHeaderValue } from "../../wire/http/headers.js"
import { pairsIn } from "../../wire/urls/url.js"
import { veto } from "./credentials.js"

export interface Place {
  /** The same text for the same place, such as `"header x-api-key"`. */
  readonly name: string
  readonly get: (request: Request) => string | undefined
  /** Vetoes a value that the place cannot hold. */
  readonly put: (request: Request, value: string, call: Call) => Effect.Effect<Request, RequestError>
  readonly remove: (request: Request) => Request
}

export const inHeader = (header: string): Place => {
  const name = header.toLowerCase()
  return {
    name: `header ${name}`,
    get: ({ headers }) => headers[name] || undefined,
    put: (request, value, call) =>
      isHeaderValue(value)
        ? Effect.succeed(HttpClientRequest.setHeader(request, name, value))
        : veto(call, `the credential for ${header} holds a line break or another character no header can carry`),
    remove: (request) => withoutHeader(request, name),
  }
}

export const AUTHORIZATION: Place = /* @__PURE__ */ inHeader("authorization")

export const inQuery = (name: string): Place => ({
  name: `query ${name}`,
  get: (request) => pairsIn(fullUrl(request)).getAll(name).findLast(Boolean),
  put: (request, value) => Effect.succeed(HttpClientRequest.setUrlParam(request, name, value)),
  remove: (request) => withoutUrlParam(request, name),
})

export const inCookie = (name: string): Place => {
  const header = inHeader("cookie")
  const pairsOf = (request: Request): Array<string> => header.get(request)?.split(/\s*;\s*/) ?? []
  const isNamed = (pair: string): boolean => pair.trim().startsWith(`${name}=`)
  const othersIn = (request: Request): Array<string> => pairsOf(request).filter((pair) => pair && !isNamed(pair))
  return {
    name: `cookie ${name}`,
    get: (request) =>
      pairsOf(request)
        .find(isNamed)
        ?.trim()
        .slice(name.length + 1),
    put: (request, value, call) =>
      /[;\s]/.test(value)
        ? veto(call, `the credential for the cookie ${name} holds a semicolon or white space`)
        : header.put(request, [...othersIn(request), `${name}=${value}`].join("; "), call),
    remove: (request) => {
      const others = othersIn(request).join("; ")
      return others ? HttpClientRequest.setHeader(request, "cookie", others) : header.remove(request)
    },
  }
}
