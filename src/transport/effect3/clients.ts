/**
 * What the service needs of `@effect/platform`'s client modules, found by their undocumented keys. Importing those
 * modules would add 15 KB to the bundle of a plain app, which may never have an `HttpClient`.
 */
import type * as HttpClient from "@effect/platform/HttpClient"
import type * as HttpClientError from "@effect/platform/HttpClientError"
import type * as HttpClientRequest from "@effect/platform/HttpClientRequest"
import * as Context from "effect/Context"
import type * as Effect from "effect/Effect"
import * as FiberRef from "effect/FiberRef"
import { constFalse } from "effect/Function"
import { globalValue } from "effect/GlobalValue"
import type { ClientFailure } from "../httpClient/clientFailure.js"

type Request = HttpClientRequest.HttpClientRequest

export const ClientTag: Context.Tag<HttpClient.HttpClient, HttpClient.HttpClient> =
  Context.GenericTag("@effect/platform/HttpClient")

export const FetchTag: Context.Tag<typeof fetch, typeof fetch> = Context.GenericTag<typeof fetch>(
  "@effect/platform/FetchHttpClient/Fetch",
)
export const InitTag: Context.Tag<RequestInit, RequestInit> = Context.GenericTag<RequestInit>(
  "@effect/platform/FetchHttpClient/FetchOptions",
)

export const tracerDisabledWhen: FiberRef.FiberRef<(request: Request) => boolean> = globalValue(
  Symbol.for("@effect/platform/HttpClient/tracerDisabledWhen"),
  () => FiberRef.unsafeMake<(request: Request) => boolean>(constFalse),
)

export const readClientError = (value: unknown): ClientFailure | undefined =>
  Symbol.for("@effect/platform/HttpClientError") in Object(value)
    ? (value as HttpClientError.HttpClientError)
    : undefined

/** Changes the services of the running fiber, until the effect that last provided any has ended. */
export const changeServices = (
  change: (context: Context.Context<never>) => Context.Context<never>,
): Effect.Effect<void> => FiberRef.update(FiberRef.currentContext, change)

/** The services of a context, by key. */
export const servicesIn = (context: Context.Context<never>): ReadonlyMap<string, unknown> => context.unsafeMap
