import type * as HttpClient from "@effect/platform/HttpClient"
import type * as Duration from "effect/Duration"
import type * as Layer from "effect/Layer"
import type { Method, OnMismatch } from "../api/definition.js"
import type { Mode } from "../queue/events.js"
import type { Progress } from "../transport/outgoing.js"

/** An `HttpClient`, or a layer that makes one. */
export type ClientSource = HttpClient.HttpClient | Layer.Layer<HttpClient.HttpClient, unknown>

/** What one call can change about its exchange. */
export interface ExchangeOptions {
  readonly method?: Method | Lowercase<Method> | undefined
  /** Replaces the endpoint's path. It is joined to the base URL, and its placeholders are filled. */
  readonly path?: string | undefined
  /** Replaces the whole URL. It must be on the base URL's origin, or on one of `allowedOrigins`. */
  readonly url?: string | URL | undefined
  /** For each attempt, from sending to the last byte. Waiting in the queue does not count. */
  readonly timeout?: Duration.DurationInput | undefined
  /** The longest time in which no byte moves, either way. */
  readonly idleTimeout?: Duration.DurationInput | undefined
  /** Carries this call instead of the service's client. A layer is built for each attempt. */
  readonly httpClient?: ClientSource | undefined
  /** Cancels the call, which then fails with the reason `Aborted`. */
  readonly signal?: AbortSignal | null | undefined
  readonly onUploadProgress?: ((progress: Progress) => void) | undefined
  readonly onDownloadProgress?: ((progress: Progress) => void) | undefined
}

/** The options of a call, other than its hooks and middleware. */
export interface SendOptions extends ExchangeOptions {
  readonly mode?: Mode | undefined
  /** With `"keep"`, a reply that is off its schema succeeds, and has `issues`. */
  readonly onMismatch?: OnMismatch | undefined
  /** Anything of the caller's own. Hooks and middleware get it as `call.meta`. */
  readonly meta?: Readonly<Record<string, unknown>> | undefined
}

/** The input may be left out when nothing in it is required. */
export type Arguments<Input, Options> =
  Record<never, never> extends Input ? [input?: Input, options?: Options] : [input: Input, options?: Options]
