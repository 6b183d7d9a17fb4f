import * as Effect from "effect/Effect"
import type { HttpClientRequest as Request } from "#http/HttpClientRequest"
import type { Call, Middleware, Next } from "../../call/call.js"
import { authenticates } from "../../call/chain.js"
import type { RawReply } from "../../call/reply.js"
import type { RequestError } from "../../errors.js"
import { veto } from "../credentials.js"

/** Sends a request on, with a credential that has been read. */
export type Sign<E, R> = (request: Request, next: Next) => Effect.Effect<RawReply, RequestError | E, R>

/** Where a request carries a credential. */
export interface Place {
  /** The same text for the same place, such as `"header x-api-key"`. */
  readonly name: string
  /** Whether the request has a credential there already. */
  readonly isTaken: (request: Request) => boolean
}

export const headerPlace = (header: string): Place => {
  const name = header.toLowerCase()
  return { name: `header ${name}`, isTaken: ({ headers }) => Boolean(headers[name]) }
}

export const AUTHORIZATION: Place = /* @__PURE__ */ headerPlace("authorization")

/** One kind of credential. Reading it and sending it are separate steps, so that `auth` can choose among several. */
export interface Signer<E, R> {
  readonly place: Place
  /** Gives `undefined` when the caller has no credential. */
  readonly read: (call: Call) => Effect.Effect<Sign<E, R> | undefined, E, R>
}

/** Signs each `secure` call, or vetoes it with the message `missing`. */
export const signing = <E, R>(signer: Signer<E, R>, missing: string): Middleware<E, R> =>
  authenticates<Middleware<E, R>>(
    (request, next, call) =>
      call.secure && !signer.place.isTaken(request)
        ? Effect.flatMap(signer.read(call), (sign) => (sign ? sign(request, next) : veto(call, missing)))
        : next(request),
    [signer.place.name],
  )
