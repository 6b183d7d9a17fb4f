/**
 * What the service needs of `@effect/platform`'s client modules, found by their undocumented keys. Importing those
 * modules would add 15 KB to the bundle of a plain app, which may never have an `HttpClient`.
 */
import type * as HttpClient from "@effect/platform/HttpClient"
import type * as HttpClientError from "@effect/platform/HttpClientError"
import type * as HttpClientRequest from "@effect/platform/HttpClientRequest"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as FiberRef from "effect/FiberRef"
import { constFalse } from "effect/Function"
import { globalValue } from "effect/GlobalValue"
import { inBrowser } from "../runtime/platform.js"

type Request = HttpClientRequest.HttpClientRequest

export const ClientTag: Context.Tag<HttpClient.HttpClient, HttpClient.HttpClient> =
  Context.GenericTag("@effect/platform/HttpClient")

const FetchTag = Context.GenericTag<typeof fetch>("@effect/platform/FetchHttpClient/Fetch")
const InitTag = Context.GenericTag<RequestInit>("@effect/platform/FetchHttpClient/FetchOptions")

export const tracerDisabledWhen: FiberRef.FiberRef<(request: Request) => boolean> = globalValue(
  Symbol.for("@effect/platform/HttpClient/tracerDisabledWhen"),
  () => FiberRef.unsafeMake<(request: Request) => boolean>(constFalse),
)

export const isClientError = (value: unknown): value is HttpClientError.HttpClientError =>
  Symbol.for("@effect/platform/HttpClientError") in Object(value)

/** The two halves of a client's `execute`. The documented way to see a mapped request is to send it. */
interface Halves {
  readonly preprocess?: (request: Request) => Effect.Effect<Request, unknown>
  readonly postprocess?: (request: Effect.Effect<Request, unknown>) => ReturnType<HttpClient.HttpClient["execute"]>
}

/** What `HttpClient.mapRequest` and its like make of a request. */
export const mapByClient = (client: object, request: Request): Effect.Effect<Request, unknown> =>
  (client as Halves).preprocess?.(request) ?? Effect.succeed(request)

/** Where a request stands in a chain of redirects. */
export type Hop = "first" | "same origin" | "other origin"

/** `FetchHttpClient` drops every `content-length`, and `fetch` cannot work out that of a stream. */
const keepingLength = (context: Context.Context<never>, length: string): Context.Context<never> => {
  const send = Context.getOrElse(context, FetchTag, () => fetch)
  return Context.add(context, FetchTag, (url, init) =>
    send(url, { ...init, headers: { ...init?.headers, "content-length": length } }),
  )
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
    const length = request.body._tag === "Stream" && request.headers["content-length"]
    return Context.add(length ? keepingLength(context, length) : context, InitTag, {
      redirect: "manual",
      ...init,
      ...kept,
    })
  }
  return client.postprocess(
    Effect.flatMap(mapByClient(client, request), (mapped) =>
      FiberRef.modify(FiberRef.currentContext, (context) => [hop === "first" ? mapped : request, manual(context)]),
    ),
  )
}
