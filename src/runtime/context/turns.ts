/**
 * Replies that arrive in one turn of Node's event loop are processed together at its end. Each step then runs for all of
 * them while the processor's and V8's caches hold its code, which under load saves about a quarter of a small call.
 */
import { onWorkerd } from "../platform.js"

const onNode = !onWorkerd && !("Bun" in globalThis) && !("Deno" in globalThis)

// Taken now, and not from the global, since a test's fake timers replace that.
const immediately = onNode ? globalThis.process?.getBuiltinModule?.("node:timers")?.setImmediate : undefined

let ending: Promise<void> | undefined

/** Resolves at the end of this turn. On other runtimes there is nothing to wait for. */
export const endOfTurn = (): Promise<void> | undefined => {
  ending ??=
    immediately &&
    new Promise((resolve) =>
      immediately(() => {
        ending = undefined
        resolve()
      }),
    )
  return ending
}
