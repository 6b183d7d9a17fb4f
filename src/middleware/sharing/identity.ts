/**
 * When two requests ask for the same thing, on behalf of the same user.
 *
 * Beside the URL and the headers, that takes the same cookies from the jar, the same `requestInit`, and a
 * `NodeTransport`'s client certificate, `proxy`, `socketPath` and `dispatcher`. Of one of Effect's HTTP clients it
 * takes the `RequestInit`, `Fetch`, agent or dispatcher, and what `mapRequest` adds. To see those, `mapRequest` is run
 * once more, and the client once without a request. The options of a client inside `HttpClient.transform` or
 * `followRedirects` cannot be seen.
 */

import * as Effect from "effect/Effect"
import type * as HttpClientRequest from "#http/HttpClientRequest"
import { withFiber } from "#runtime/fibers.js"
import { withLocal } from "#runtime/locals.js"
import { isStreamOf } from "../../api/streams.js"
import type { Call } from "../../call/call.js"
import { type Caller, callerOf, currentCaller } from "../../call/caller.js"
import type { CallContext } from "../../call/context.js"
import type { JarCookies } from "../../call/cookies.js"
import type { RawReply } from "../../call/reply.js"
import { attempt } from "../../runtime/lift.js"
import { inBrowser } from "../../runtime/platform.js"
import { inspectClient } from "../../transport/httpClient/scope.js"
import { fullUrl } from "../../transport/outgoing.js"
import { isAbsolute, locate } from "../../wire/urls/url.js"
import { describe, idOf } from "../../wire/values/identities.js"
import { own } from "../../wire/values/values.js"

type Request = HttpClientRequest.HttpClientRequest

export interface IdentityOptions {
  /**
   * Headers to leave out of the key, such as a request id. All others are in it, since any may be a credential.
   * Default: none.
   */
  readonly ignoreHeaders?: ReadonlyArray<string> | undefined
}

export const ignoredHeaders = ({ ignoreHeaders = [] }: IdentityOptions): Array<string> => [
  "traceparent",
  "tracestate",
  "b3",
  ...ignoreHeaders.map((name) => name.toLowerCase()),
]

/** A request as it will go out. */
export interface Identity extends Pick<Caller, "sent">, Partial<Pick<Caller, "cacheMode" | "opaqueClient">> {
  /** The same text for requests that may share a reply. */
  readonly key: string
}

const keyOf = (request: Request, ignored: ReadonlyArray<string>, others: ReadonlyArray<unknown>): string => {
  const names = Object.keys(request.headers).filter((name) => !ignored.includes(name))
  const headers = names.sort().map((name) => [name, request.headers[name]])
  return JSON.stringify([request.method, fullUrl(request), headers, ...others.filter(Boolean)])
}

const cookiesFor = (
  { route }: CallContext,
  request: Request,
  known?: JarCookies,
): Effect.Effect<JarCookies | undefined, unknown> => {
  const url = route.cookieJar && locate(fullUrl(request))?.href
  if (!url || known?.url === url) return Effect.succeed(url ? known : undefined)
  const reading = attempt(() => route.cookieJar?.getCookieString(url))
  return Effect.map(reading, (text) => ({ url, text: `${text ?? ""}` }))
}

/** `known` is what the other of `cache` and `dedupe` has found, if that has run first. */
const findCaller = /* @__PURE__ */ Effect.fnUntraced(function* (
  context: CallContext,
  request: Request,
  known?: Caller,
) {
  if (known?.request === request) return known
  const { service } = context
  const client = yield* service.client()
  const { sent, scope, requestInit, services = {}, isOpaque } = yield* inspectClient(client, request)
  const cookies = yield* cookiesFor(context, request, known?.cookies)
  // Outside a browser, only the service's client knows where a relative URL leads.
  const isRelative = !isAbsolute(sent.url) && !inBrowser()
  const { cache: cacheMode, ...init } = { ...requestInit, ...service.requestInit, ...context.options.requestInit }
  const others = [
    service.carrier && idOf(service.carrier),
    Object.keys(init).length > 0 && describe(init),
    isRelative && idOf(service),
    scope,
    Object.keys(services).length > 0 && describe(services),
    cookies?.text && { cookies: cookies.text },
  ]
  return { context, request, sent, cookies, others, cacheMode, opaqueClient: isOpaque ? idOf(client) : undefined }
})

/**
 * Runs `use` with the identity of a request. It has none when the client or the cookie jar fails to complete it, which
 * sending the request will then report.
 */
export const withIdentity = <E, R>(
  request: Request,
  call: Call,
  ignored: ReadonlyArray<string>,
  use: (identity: Identity | undefined) => Effect.Effect<RawReply, E, R>,
): Effect.Effect<RawReply, E, R> => {
  const context = call.context?.()
  if (!context) return use({ sent: request, key: keyOf(request, ignored, []) })
  const finding = withFiber<Caller, unknown>((fiber) => findCaller(context, request, callerOf(fiber, context)))
  return Effect.matchCauseEffect(finding, {
    onSuccess: (caller) =>
      withLocal(use({ ...caller, key: keyOf(caller.sent, ignored, caller.others) }), currentCaller, caller),
    onFailure: () => use(undefined),
  })
}

/**
 * Whether a request's reply may go to another caller. The key has no body, a call's own client could add any credential,
 * and a streamed reply can be read only once.
 */
export const isShareable = ({ method, body }: Request, call: Call): boolean =>
  method === "GET" &&
  body._tag === "Empty" &&
  call.context?.().options.httpClient === undefined &&
  !isStreamOf((call.context?.().route.endpoint ?? own(call.api.endpoints, call.target))?.response)
