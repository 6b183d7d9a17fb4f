import { RequestError } from "../errors.js"

type Watcher = () => void

/** Does the job of an `AbortController` at less cost. Unlike one, it can be made at module scope on workerd. */
export class Lifetime {
  private end: { readonly reason: unknown } | undefined
  private readonly watchers = new Set<Watcher>()

  /** It also ends with its `parent`, which holds no reference to it. */
  constructor(private readonly parent?: Lifetime) {}

  get aborted(): boolean {
    return this.end !== undefined || this.parent?.aborted === true
  }

  get reason(): unknown {
    return this.end ? this.end.reason : this.parent?.reason
  }

  abort(reason?: unknown): void {
    if (this.end) return
    this.end = { reason }
    for (const watcher of this.watchers) watcher()
    this.watchers.clear()
  }

  /** Gives the function that stops watching. */
  watch(watcher: Watcher): () => void {
    const unwatchParent = this.parent?.watch(watcher)
    this.watchers.add(watcher)
    return () => {
      this.watchers.delete(watcher)
      unwatchParent?.()
    }
  }
}

/** What can abort a call. */
export type Signal = AbortSignal | Lifetime | null | undefined

export const aborted = (target: string, signal?: Signal): RequestError =>
  new RequestError({ target, reason: "Aborted", detail: "the call was aborted", cause: signal?.reason })

const watchersBySignal = new WeakMap<AbortSignal, Set<Watcher>>()

function notify(this: AbortSignal): void {
  for (const watcher of [...(watchersBySignal.get(this) ?? [])]) watcher()
}

/**
 * Calls `watcher` when the signal fires, or at once if it has. Gives the function that stops watching. A signal gets one
 * listener however many calls share it: an `EventTarget` slows down with each, and Node warns past ten.
 */
export const onAbort = (signal: Signal, watcher: Watcher): (() => void) => {
  if (signal?.aborted) watcher()
  if (!signal || signal.aborted) return () => {}
  if (signal instanceof Lifetime) return signal.watch(watcher)
  const all = watchersBySignal.get(signal) ?? new Set()
  if (all.size === 0) {
    watchersBySignal.set(signal, all)
    signal.addEventListener("abort", notify)
  }
  all.add(watcher)
  return () => {
    if (all.delete(watcher) && all.size === 0) signal.removeEventListener("abort", notify)
  }
}
