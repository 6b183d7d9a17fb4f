/** Sends one request of a chain of redirects through any `HttpClient`. */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type * as HttpClient from "#http/HttpClient"
import type * as HttpClientRequest from "#http/HttpClientRequest"
import { changeServices, FetchTag, InitTag } from "#transport/clients.js"
import { inBrowser } from "../../runtime/platform.js"
import { isWebStream } from "../../runtime/streams/reader.js"
import { forFetch, refusesSignals } from "../fetch/signals.js"
import { CANNOT_STREAM, neverAsText } from "../outgoing.js"

type Request = HttpClientRequest.HttpClientRequest

/** The two halves of a client's `execute`. Effect 3 does not document them, so a client may lack them. */
export interface Halves {
  preprocess?(request: Request): Effect.Effect<Request, unknown>
  postprocess?(request: Effect.Effect<Request, unknown>): ReturnType<HttpClient.HttpClient["execute"]>
}

/** What `HttpClient.mapRequest` and its like make of a request. */
export const mapByClient = (client: object, request: Request): Effect.Effect<Request, unknown> =>
  (client as Halves).preprocess?.(request) ?? Effect.succeed(request)

/** Where a request stands in a chain of redirects. */
export type Hop = "first" | "same origin" | "other origin"

const refuseStream = (): never => {
  throw new TypeError(CANNOT_STREAM)
}

/**
 * Readies the `fetch` of `FetchHttpClient` for a stream, or for jsdom. That client drops the length of a stream, which
 * `fetch` cannot work out.
 */
const withFetchFor = (context: Context.Context<never>, { body, headers }: Request): Context.Context<never> => {
  if (body._tag !== "Stream" && !refusesSignals()) return context
  const send = Context.getOrElse(context, FetchTag, () => fetch)
  const length = body._tag === "Stream" && headers["content-length"]
  return Context.add(context, FetchTag, (url, init) => {
    if (isWebStream(init?.body)) neverAsText(init.body, refuseStream)
    return send(url, {
      ...init,
      ...(length && { headers: { ...init?.headers, "content-length": length } }),
      ...(init?.signal && { signal: forFetch(init.signal) }),
    })
  })
}

/**
 * Executes a request, with `fetch` told not to follow redirects. A later hop is kept from the client's request mapping.
 *
 * This relies on an undocumented order: `FetchHttpClient` puts its layer's `RequestInit` into the context just before it
 * maps the request. Only the last mapping step can add to those options. Anything earlier would replace them. The
 * change lasts until its fiber ends, so the request needs a fiber of its own.
 */
export const executeOneHop = (
  client: HttpClient.HttpClient & Halves,
  request: Request,
  hop: Hop,
): ReturnType<HttpClient.HttpClient["execute"]> => {
  if (!client.postprocess || (hop === "first" && inBrowser())) return client.execute(request)
  const manual = (context: Context.Context<never>): Context.Context<never> => {
    const { headers, ...init } = Context.getOrElse(context, InitTag, (): RequestInit => ({}))
    const kept = headers && hop !== "other origin" ? { headers } : {}
    return Context.add(withFetchFor(context, request), InitTag, {
      redirect: "manual",
      ...init,
      ...kept,
    })
  }
  return client.postprocess(
    Effect.flatMap(mapByClient(client, request), (mapped) =>
      Effect.as(changeServices(manual), hop === "first" ? mapped : request),
    ),
  )
}
