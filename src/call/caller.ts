import type { HttpClientRequest as Request } from "#http/HttpClientRequest"
import type { RunningFiber } from "#runtime/fibers.js"
import { type Local, localOf, makeLocal } from "#runtime/locals.js"
import type { CallContext } from "./context.js"
import type { JarCookies } from "./cookies.js"

/** Whose request it is, as `cache` or `dedupe` has found out for its key. */
export interface Caller {
  readonly context: CallContext
  readonly request: Request
  /** The request with the host and the credentials that the service's `HttpClient` will add. */
  readonly sent: Request
  /** The request carries these, even if the jar has changed since. */
  readonly cookies: JarCookies | undefined
  /** What else tells it from other callers. */
  readonly others: ReadonlyArray<unknown>
  /** The `cache` option for `fetch`, which says how to use a reply and not whose it is. */
  readonly cacheMode: RequestCache | undefined
  /** The id of a client that may add a credential which no key has. */
  readonly opaqueClient: string | undefined
}

export const currentCaller: Local<Caller | undefined> = /* @__PURE__ */ makeLocal<Caller | undefined>(undefined)

/** A call that a hook makes inherits the local, but has a caller of its own. */
export const callerOf = (fiber: RunningFiber, context: CallContext): Caller | undefined => {
  const caller = localOf(fiber, currentCaller)
  return caller?.context === context ? caller : undefined
}
