import type * as Effect from "effect/Effect"
import type { Call } from "../../call/call.js"
import type { RequestError } from "../../errors.js"
import type { Place } from "./places.js"

/** A credential as it is sent. */
export interface Issued<E = never, R = never> {
  readonly value: string
  /** The same text for the same user. */
  readonly owner: string
  /** When to stop using it, by Effect's `Clock`. */
  readonly expires?: number | undefined
  /** Gives another after the server has rejected this one, if a request with that method may be replayed. */
  readonly replace?: ((method: string) => Effect.Effect<Issued<E, R> | undefined, RequestError | E, R>) | undefined
}

/** A credential that the caller has. Running it may take a request, as for a token. */
export type Credential<E = never, R = never> = Effect.Effect<Issued<E, R>, RequestError | E, R>

/** One kind of credential. Reading it and sending it are separate steps, so that `auth` can choose among several. */
export interface Signer<E, R> {
  readonly place: Place
  /** Gives `undefined` when the caller has no credential. */
  readonly read: (call: Call) => Effect.Effect<Credential<E, R> | undefined, E, R>
  /** Whether two owners are known to be the same user. Default: if they are equal. */
  readonly isSameOwner?: ((owner: string, other: string) => boolean) | undefined
  /** The statuses by which a server rejects it. Default: 401. */
  readonly refreshOn?: ReadonlyArray<number> | undefined
  /** Runs before each call is signed, or is passed on unsigned. */
  readonly check?: ((call: Call) => Effect.Effect<void, RequestError | E, R>) | undefined
}
