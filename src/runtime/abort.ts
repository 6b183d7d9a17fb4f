import * as FiberRef from "effect/FiberRef"
import { RequestError } from "../errors.js"

/** Fires when the `PromiseClient` that the fiber works for is disposed. */
export const disposal: FiberRef.FiberRef<AbortSignal | undefined> = FiberRef.unsafeMake<AbortSignal | undefined>(
  undefined,
)

export const aborted = (target: string, signal?: AbortSignal | null): RequestError =>
  new RequestError({ target, reason: "Aborted", detail: "the call was aborted", cause: signal?.reason })

const watchers = new WeakMap<AbortSignal, Set<() => void>>()

function notify(this: AbortSignal): void {
  for (const watcher of [...(watchers.get(this) ?? [])]) watcher()
}

/**
 * Calls `watcher` when the signal fires, or at once if it has. Gives the function that stops watching. A signal gets one
 * listener however many calls share it: an `EventTarget` slows down with each, and Node warns past ten.
 */
export const onAbort = (signal: AbortSignal | null | undefined, watcher: () => void): (() => void) => {
  if (signal?.aborted) watcher()
  if (!signal || signal.aborted) return () => {}
  const all = watchers.get(signal) ?? new Set()
  if (all.size === 0) {
    watchers.set(signal, all)
    signal.addEventListener("abort", notify)
  }
  all.add(watcher)
  return () => {
    if (all.delete(watcher) && all.size === 0) signal.removeEventListener("abort", notify)
  }
}
