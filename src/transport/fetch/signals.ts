/** Test runners put jsdom's `AbortController` beside Node's `fetch`, which from Node 24 refuses any signal but its own. */
import { oncePer } from "../../wire/values/once.js"

const isRefused = /* @__PURE__ */ oncePer((Controller: typeof AbortController): boolean => {
  try {
    return !new Request("http://localhost", { signal: new Controller().signal })
  } catch {
    return true
  }
})

/** Whether `fetch` would refuse a signal of the global `AbortController`. */
export const refusesSignals = (): boolean => "window" in globalThis && isRefused(AbortController)

/** A signal that `fetch` takes, and that fires with this one. */
export const forFetch = (signal: AbortSignal): AbortSignal => {
  const util = refusesSignals() && globalThis.process?.getBuiltinModule?.("node:util")
  if (!util) return signal
  const controller = util.transferableAbortController()
  if (signal.aborted) controller.abort()
  signal.addEventListener("abort", () => controller.abort())
  return controller.signal
}
