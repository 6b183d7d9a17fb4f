import { constVoid } from "effect/Function"
import { List } from "../list.js"
import { takeLease } from "./lease.js"

/** Is given the reason why a lifetime has ended. Work that has succeeded has none. */
type Close = (reason: unknown) => unknown

/** The reason of work that has failed. What it has failed with is for its caller alone. */
export const FAILED = null

/** Runs a clean-up. Its failure, at once or later, has nobody to go to, and must not keep a call from settling. */
export const quietly = (close: Close, reason?: unknown): void => {
  try {
    const result = close(reason)
    if (result instanceof Promise) result.catch(constVoid)
  } catch {}
}

/**
 * The time for which something lasts: a client, a call, an attempt or a streamed reply. Whatever it opens is closed when
 * it ends. Unlike a `Scope` it needs no fiber, and unlike an `AbortController` it can be made at module scope on workerd.
 */
export class Lifetime {
  private ending: { readonly reason: unknown } | undefined
  /** Not a `Set`, whose discarded tables keep the calls that were in them alive until a full collection. */
  private readonly deferred = new List<Close>()
  private unfollow: (() => void) | undefined

  /** It also ends with its `parent` and its `signal`. They refer to it only while it has something to close. */
  constructor(
    private readonly parent?: Lifetime,
    private readonly signal?: AbortSignal,
  ) {}

  get hasEnded(): boolean {
    return this.ending !== undefined || this.signal?.aborted === true || this.parent?.hasEnded === true
  }

  get reason(): unknown {
    return this.ending ? this.ending.reason : this.signal?.aborted ? this.signal.reason : this.parent?.reason
  }

  /** Has `close` called when it ends, or at once if it has. Gives the function that takes this back. */
  defer(close: Close): () => void {
    if (this.hasEnded) {
      quietly(close, this.reason)
      return constVoid
    }
    const link = this.deferred.push(close)
    this.unfollow ??= this.follow()
    return () => {
      if (this.deferred.remove(link) && this.deferred.length === 0) this.stopFollowing()
    }
  }

  /** `defer`, unless the work succeeds. */
  onFailure(close: () => void): () => void {
    return this.defer((reason) => reason !== undefined && close())
  }

  /** `defer` for what other calls may wait for. It is also freed if workerd abandons this request. */
  hold(free: () => void): void {
    const endLease = takeLease(free)
    this.defer(endLease ? () => endLease() && free() : free)
  }

  /** Leaves all that it would close to a lifetime that may outlast it. */
  handOver(heir: Lifetime): void {
    for (let close = this.deferred.shift(); close; close = this.deferred.shift()) heir.defer(close)
    this.stopFollowing()
  }

  /** Closes what it has, the latest first. */
  end(reason?: unknown): void {
    this.close(reason, "pop")
  }

  /** Ends a lifetime that has calls to cancel, which is done in the order in which they came. */
  cancel(reason: unknown): void {
    this.close(reason, "shift")
  }

  private close(reason: unknown, take: "pop" | "shift"): void {
    if (this.ending) return
    this.ending = { reason }
    this.stopFollowing()
    for (let close = this.deferred[take](); close; close = this.deferred[take]()) quietly(close, reason)
  }

  private follow(): (() => void) | undefined {
    const { parent, signal } = this
    if (!parent && !signal) return undefined
    const end = (): void => this.cancel(this.reason)
    const [leaveParent, leaveSignal] = [parent?.defer(end), signal && onAbort(signal, end)]
    return () => {
      leaveParent?.()
      leaveSignal?.()
    }
  }

  private stopFollowing(): void {
    this.unfollow?.()
    this.unfollow = undefined
  }
}

/** The signals that are being followed now. A `WeakMap` would cost the garbage collector much more. */
const followed = new Map<AbortSignal, { readonly followers: List<() => void>; readonly listener: () => void }>()

/** A signal gets one listener however many calls share it: an `EventTarget` slows down with each, and Node warns past ten. */
const onAbort = (signal: AbortSignal, end: () => void): (() => void) => {
  const endAll = (): void => {
    for (const each of [...followers]) each()
  }
  const { followers = new List<() => void>(), listener = endAll } = followed.get(signal) ?? {}
  if (followers.length === 0) {
    followed.set(signal, { followers, listener })
    signal.addEventListener("abort", listener)
  }
  const link = followers.push(end)
  return () => {
    if (!followers.remove(link) || followers.length > 0) return
    followed.delete(signal)
    signal.removeEventListener("abort", listener)
  }
}

export const isSignal = (value: unknown): value is AbortSignal => typeof Object(value).addEventListener === "function"

/** What ends with `parent` or with `signal`, if either is there. */
export const withSignal = (parent: Lifetime | undefined, signal: unknown): Lifetime | undefined =>
  signal && isSignal(signal) ? new Lifetime(parent, signal) : parent
