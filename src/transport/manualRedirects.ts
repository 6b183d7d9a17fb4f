import * as FetchHttpClient from "@effect/platform/FetchHttpClient"
import * as HttpClient from "@effect/platform/HttpClient"
import type * as HttpClientRequest from "@effect/platform/HttpClientRequest"
import * as Context from "effect/Context"
import * as FiberRef from "effect/FiberRef"
import { inBrowser } from "../runtime/platform.js"

/** Where a request stands in a chain of redirects. */
export type Hop = "first" | "same origin" | "other origin"

/**
 * The client, with `fetch` told not to follow redirects. A later hop is also kept from the client's own request mapping.
 *
 * This relies on an undocumented order: `FetchHttpClient` puts its layer's `RequestInit` into the context just before it
 * maps the request. Only the last mapping step can add to those options. Anything earlier would replace them.
 */
export const withManualRedirects = (
  client: HttpClient.HttpClient,
  request: HttpClientRequest.HttpClientRequest,
  hop: Hop,
  outside: Context.Context<never>,
): HttpClient.HttpClient => {
  if (hop === "first" && inBrowser()) return client
  const manual = (context: Context.Context<never>): Context.Context<never> => {
    if (context === outside) return context
    const { headers, ...init } = Context.getOrElse(context, FetchHttpClient.RequestInit, (): RequestInit => ({}))
    const kept = headers && hop !== "other origin" ? { headers } : {}
    return Context.add(context, FetchHttpClient.RequestInit, { redirect: "manual", ...init, ...kept })
  }
  return HttpClient.mapRequestEffect(client, (mapped) =>
    FiberRef.modify(FiberRef.currentContext, (context) => [hop === "first" ? mapped : request, manual(context)]),
  )
}
