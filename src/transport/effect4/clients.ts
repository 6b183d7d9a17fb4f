/** What the service needs of `effect/http` to call through an `HttpClient`. */
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as HttpClientError from "effect/http/HttpClientError"
import type { ClientFailure } from "../httpClient/clientFailure.js"

export { Fetch as FetchTag, RequestInit as InitTag } from "effect/http/FetchHttpClient"
export { HttpClient as ClientTag, TracerDisabledWhen as tracerDisabledWhen } from "effect/http/HttpClient"

export const readClientError = (value: unknown): ClientFailure | undefined => {
  if (!HttpClientError.isHttpClientError(value)) return undefined
  const { _tag, cause, description } = value.reason
  return { reason: _tag.replace(/Error$/, ""), cause, description, ...(value.response && { response: value.response }) }
}

/** Changes the services of the running fiber, until the effect that last provided any has ended. */
export const changeServices = (
  change: (context: Context.Context<never>) => Context.Context<never>,
): Effect.Effect<void> => Effect.withFiber((fiber) => Effect.sync(() => fiber.setContext(change(fiber.context))))

/** The services of a context, by key. */
export const servicesIn = (context: Context.Context<never>): ReadonlyMap<string, unknown> => context.mapUnsafe
