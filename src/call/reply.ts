import type * as Stream from "effect/Stream"
import type { Issue, RequestError } from "../errors.js"

interface Head {
  readonly status: number
  readonly statusText: string
  /** By lower-case name. A repeated header is joined with commas. */
  readonly headers: Readonly<Record<string, string>>
  /** The `Set-Cookie` lines apart, when there are any. A browser hides them. */
  readonly setCookie?: ReadonlyArray<string>
  /** The URL that answered, after any redirects. */
  readonly url: string
}

/** What a call gives back. */
export interface Reply<Body = unknown> extends Head {
  /** Whether the status is 2xx. It can only be `false` when `acceptStatus` accepts others. */
  readonly ok: boolean
  readonly body: Body
  /** Under `onMismatch: "keep"`, the places where `body` is not what its type says. A reply that fits has none. */
  readonly issues?: ReadonlyArray<Issue>
}

/** @internal */
export interface LastHop {
  readonly method: string
  /** Whether a redirect left the origin, after which no credential is sent. */
  readonly leftOrigin: boolean
}

/** A reply of any status, before it is checked or parsed. */
export interface RawReply extends Head {
  /** The whole body, decompressed. Empty when there is a `stream`. */
  readonly body: Uint8Array
  /** Whether it comes from the end of a redirect. */
  readonly redirected?: boolean
  /** The body of a 2xx reply from a streaming endpoint. It can be run once. */
  readonly stream?: Stream.Stream<Uint8Array, RequestError>
  /** Frees the connection of a `stream` that will not be run. */
  readonly close?: () => void
  /** @internal The request that got this reply, when the service has followed redirects to it. */
  readonly lastHop?: LastHop | undefined
  /** @internal Whether it answers an earlier call's request, which this call joined. */
  readonly joined?: boolean
}

export const CloseId: unique symbol = Symbol.for("effect-request-service/Close")

/** A streamed body carries the function that frees its connection, for a reader who leaves before running it. */
export interface Closable {
  readonly [CloseId]?: (() => void) | undefined
}
