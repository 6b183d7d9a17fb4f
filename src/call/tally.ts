import type { Lifetime } from "../runtime/cancelling/lifetime.js"

/** What has become of a call's requests so far. */
export interface Tally {
  /** How many have been sent. */
  sent: number
  /** How often one has waited for a retry or a rate limit. */
  waits: number
  /** Whether the call shares a request with another. */
  isShared: boolean
  /** What holds a place for it among the concurrent calls of a rate limit, if anything does. */
  place?: object | undefined
  /** The lifetime of its latest attempt, if that is a write. */
  write: Lifetime | undefined
}
