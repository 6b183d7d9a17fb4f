import type * as HttpClientResponse from "#http/HttpClientResponse"

/** What the error of an `HttpClient` says, on either major. */
export interface ClientFailure {
  /** Such as `"InvalidUrl"`, `"StatusCode"` or `"EmptyBody"`. */
  readonly reason: string
  readonly cause?: unknown
  readonly description?: string | undefined
  readonly response?: HttpClientResponse.HttpClientResponse
}
