/** Makes sure of what depends on the moment of sending: a place in each rate limit, and credentials that are current. */

import * as Effect from "effect/Effect"
import type { HttpClientRequest as Request } from "#http/HttpClientRequest"
import { withFiber } from "#runtime/fibers.js"
import type { Call, Middleware } from "../call/call.js"
import type { RequestError } from "../errors.js"
import { chainOf, type State, stateOf } from "./stages.js"

/** Waiting for one may outdate another. The bound keeps a slow token function from holding a call back for ever. */
const MAX_RENEWALS = 3

const stateFor = (call: Call): Effect.Effect<Pick<State, "signatures" | "tickets">> =>
  withFiber((fiber) => {
    const chain = chainOf(call)
    return Effect.succeed(chain ? stateOf(fiber, chain) : { signatures: [], tickets: [] })
  })

const renewAll = /* @__PURE__ */ Effect.fnUntraced(function* (given: Request, signatures: State["signatures"]) {
  let request = given
  for (const signature of signatures) request = yield* signature.renew(request)
  return request
}) as (request: Request, signatures: State["signatures"]) => Effect.Effect<Request, RequestError> // the type of the auth has the rest

/** The request with credentials that are current. */
export const renewed = (request: Request, call: Call): Effect.Effect<Request, RequestError> =>
  Effect.flatMap(stateFor(call), ({ signatures }) => renewAll(request, signatures))

export const confirm: Middleware = /* @__PURE__ */ Effect.fnUntraced(function* (given, next, call) {
  const { tickets, signatures } = yield* stateFor(call)
  let request = given
  for (let round = 0; round <= MAX_RENEWALS; round++) {
    let hasWaited = false
    for (const ticket of tickets) hasWaited = (yield* ticket.obtain) || hasWaited
    if (round === MAX_RENEWALS || (round > 0 && !hasWaited)) break
    request = yield* renewAll(request, signatures)
  }
  for (const ticket of tickets) ticket.keep()
  const reply = yield* next(request)
  return signatures.some((signature) => signature.hasNewOwner) ? { ...reply, hasNewOwner: true } : reply
})
