import type { RequestError } from "../errors.js"
import type { Lifetime } from "../runtime/cancelling/lifetime.js"
import type { HeaderRecord } from "../wire/http/headers.js"

/** What is known of one attempt. It has no `end` and no `outcome` while it runs. */
export interface Tried {
  /** The clock of its times, in milliseconds. */
  readonly now: () => number
  readonly start: number
  end?: number
  outcome?: number | RequestError["reason"]
  /** The request's headers as they went out, with any that a cookie jar or the client has added. */
  headers?: HeaderRecord
}

/** What has become of a call's requests so far. */
export interface Tally {
  /** One for each that has been sent. */
  readonly attempts: Array<Tried>
  /** How often one has waited for a retry or a rate limit. */
  waits: number
  /** Whether the call shares a request with another. */
  isShared: boolean
  /** What holds a place for it among the concurrent calls of a rate limit, if anything does. */
  place?: object | undefined
  /** The lifetime of its latest attempt, if that is a write. */
  write: Lifetime | undefined
}
