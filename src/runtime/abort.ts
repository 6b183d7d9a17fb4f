import { constVoid } from "effect/Function"
import { RequestError } from "../errors.js"

type Watcher = () => void

interface Entry {
  readonly watcher: Watcher
  /** Its place among the entries, or -1 once it has been removed. */
  index: number
}

/** Does the job of an `AbortController` at less cost. Unlike one, it can be made at module scope on workerd. */
export class Lifetime {
  private end: { readonly reason: unknown } | undefined
  /** Not a `Set`, whose discarded tables keep the calls that were in them alive until a full collection. */
  private readonly entries: Array<Entry> = []

  /** It also ends with its `parent`, which holds no reference to it. */
  constructor(private readonly parent?: Lifetime) {}

  get aborted(): boolean {
    return this.end !== undefined || this.parent?.aborted === true
  }

  get reason(): unknown {
    return this.end ? this.end.reason : this.parent?.reason
  }

  get isWatched(): boolean {
    return this.entries.length > 0
  }

  abort(reason?: unknown): void {
    if (this.end) return
    this.end = { reason }
    for (const entry of [...this.entries]) if (entry.index >= 0) entry.watcher()
  }

  /** Gives the function that stops watching. */
  watch(watcher: Watcher): () => void {
    const unwatchParent = this.parent?.watch(watcher)
    const { entries } = this
    const entry = { watcher, index: entries.length }
    entries.push(entry)
    return () => {
      if (entry.index < 0) return
      const last = entries.pop() as Entry
      if (last !== entry) entries[entry.index] = last
      last.index = entry.index
      entry.index = -1
      unwatchParent?.()
    }
  }
}

/** What can abort a call. */
export type Signal = AbortSignal | Lifetime | null | undefined

export const isSignal = (value: unknown): value is AbortSignal => typeof Object(value).addEventListener === "function"

export const aborted = (target: string, signal?: Signal): RequestError =>
  new RequestError({ target, reason: "Aborted", detail: "the call was aborted", cause: signal?.reason })

/** The error of a call if one of its signals has fired. */
export const findAbort = (target: string, signals: ReadonlyArray<Signal>): RequestError | undefined => {
  const fired = signals.find((signal) => signal?.aborted)
  return fired ? aborted(target, fired) : undefined
}

/** The signals that are being watched now. A `WeakMap` would cost the garbage collector much more. */
const watchersBySignal = new Map<AbortSignal, ReturnType<typeof listenTo>>()

const listenTo = (signal: AbortSignal): { readonly watchers: Lifetime; readonly listener: Watcher } => {
  const watchers = new Lifetime()
  const shared = { watchers, listener: () => watchers.abort() }
  watchersBySignal.set(signal, shared)
  signal.addEventListener("abort", shared.listener)
  return shared
}

/**
 * Calls `watcher` when the signal fires, or at once if it has. Gives the function that stops watching. A signal gets one
 * listener however many calls share it: an `EventTarget` slows down with each, and Node warns past ten.
 */
export const onAbort = (signal: Signal, watcher: Watcher): (() => void) => {
  if (!signal) return constVoid
  if (signal.aborted) {
    watcher()
    return constVoid
  }
  if (signal instanceof Lifetime) return signal.watch(watcher)
  const shared = watchersBySignal.get(signal) ?? listenTo(signal)
  const unwatch = shared.watchers.watch(watcher)
  return () => {
    unwatch()
    if (shared.watchers.isWatched || watchersBySignal.get(signal) !== shared) return
    watchersBySignal.delete(signal)
    signal.removeEventListener("abort", shared.listener)
  }
}
