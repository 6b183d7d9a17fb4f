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
  /** Whether a write has been sent, and has had no reply yet. */
  isWriting: boolean
  /** Called when a request has its reply, or has failed. */
  onReply: (() => void) | undefined
}

export const makeTally = (): Tally => ({ sent: 0, waits: 0, isShared: false, isWriting: false, onReply: undefined })
