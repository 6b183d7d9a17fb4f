/** Sends one request of a chain of redirects through any `HttpClient`. */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type * as HttpClient from "#http/HttpClient"
import type * as HttpClientRequest from "#http/HttpClientRequest"
import { changeServices, FetchTag, InitTag } from "#transport/clients.js"
import { inBrowser } from "../../runtime/platform.js"
import { isWebStream } from "../../runtime/streams/reader.js"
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

/** Readies the `fetch` of `FetchHttpClient` for a stream. That client drops its length, which `fetch` cannot work out. */
const forStream = (context: Context.Context<never>, length: string | undefined): Context.Context<never> => {
  const send = Context.getOrElse(context, FetchTag, () => fetch)
  return Context.add(context, FetchTag, (url, init) => {
    if (isWebStream(init?.body)) neverAsText(init.body, refuseStream)
    return send(url, length ? { ...init, headers: { ...init?.headers, "content-length": length } } : init)
  })
}

/**
 * Executes a request, with `fetch` told not to follow redirects. A later hop is kept from the client's request mapping.
 *
 * This relies on an undocumented order: `FetchHttpClient` puts its layer's `RequestInit` into the context just before it
 * maps the request. Only the last mapping step can add to those options. Anything earlier would replace them.
 */
export const executeOneHop = (
  client: HttpClient.HttpClient & Halves,
  request: Request,
  hop: Hop,
  outside: Context.Context<never>,
): ReturnType<HttpClient.HttpClient["execute"]> => {
  if (!client.postprocess || (hop === "first" && inBrowser())) return client.execute(request)
  const manual = (context: Context.Context<never>): Context.Context<never> => {
    if (context === outside) return context
    const { headers, ...init } = Context.getOrElse(context, InitTag, (): RequestInit => ({}))
    const kept = headers && hop !== "other origin" ? { headers } : {}
    const ready = request.body._tag === "Stream" ? forStream(context, request.headers["content-length"]) : context
    return Context.add(ready, InitTag, {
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
