/**
 * Decides whose credential is sent. The auth of a child client, a call or `when` has a higher rank, and replaces auth of a
 * lower rank that uses one of its places. If it is wrapped, that is known only once it runs. So auth leaves a claim with
 * the request, and a later one of higher rank takes that claim's credentials out again.
 */

import * as Effect from "effect/Effect"
import type { HttpClientRequest as Request } from "#http/HttpClientRequest"
import { withFiber } from "#runtime/fibers.js"
import { localOf, makeLocal } from "#runtime/locals.js"
import type { Call, Chain, Middleware, Next } from "../../call/call.js"
import { currentEntry, entryBefore, isRanked } from "../../call/chain.js"
import { isPolicy, noteBuiltIn } from "../policy.js"
import { type Claim, chainOf, defer, type Sending, stateOf, withState } from "../stages.js"
import { veto } from "./credentials.js"

type Sign<E, R> = (request: Request, next: Next, call: Call, claim?: Claim) => Sending<E, R>

/** The chain in whose wrapped `when` the present middleware stands. It ranks just above the entry that wraps it. */
export const hiddenGroup = /* @__PURE__ */ makeLocal<Chain | undefined>(undefined)

/** The places of each auth middleware, by which one that will be replaced is spared from reading its credential. */
const placesOf = /* @__PURE__ */ new WeakMap<object, ReadonlyArray<string>>()

/** If signing fails, the call goes on unsigned. It fails before it is sent, unless the claim has been replaced by then. */
const unlessReplaced = <E, R>(sign: Sign<E, R>, request: Request, next: Next, call: Call, claim: Claim) => {
  let isSigned = false
  const onward: Next = (signed) => {
    isSigned = true
    return next(signed)
  }
  const goOnUnsigned = (failure: Sending<E>): Sending<E> => {
    // A `retry` on the way back would repeat some failures, to no purpose.
    const refuse: Middleware = (final, send) => (claim.isReplaced ? send(final) : veto(call, "it could not be signed"))
    return Effect.flatMap(Effect.exit(defer("refuse", refuse, next, call)(request)), (exit) =>
      claim.isReplaced ? exit : failure,
    )
  }
  return Effect.matchEffect(sign(request, onward, call, claim), {
    onSuccess: Effect.succeed,
    onFailure: (error) => (isSigned ? Effect.fail(error) : goOnUnsigned(Effect.fail(error))),
  })
}

/** An auth middleware that puts credentials in these `places`, of the calls that it `appliesTo`. */
export const authenticating = <E, R>(
  places: ReadonlyArray<string>,
  appliesTo: (call: Call) => boolean,
  sign: Sign<E, R>,
): Middleware<E, R> => {
  const overlaps = (others: ReadonlyArray<string> = []): boolean => others.some((place) => places.includes(place))
  const middleware: Middleware<E, R> = (request, next, call) => {
    const chain = chainOf(call)
    if (!chain) return sign(request, next, call)
    noteBuiltIn(next, call)
    chain.places = chain.places ? [...new Set([...chain.places, ...places])] : places
    if (!isRanked(chain) && !chain.hasHiddenGroup) {
      chain.isSigned ||= appliesTo(call)
      return sign(request, next, call, { rank: 0, places, isReplaced: false })
    }
    return withFiber((fiber) => {
      const running = localOf(fiber, currentEntry)
      const entry = entryBefore(next, chain) ?? chain.entries.find((each) => each === running)
      const rank = (entry?.rank ?? 0) + (localOf(fiber, hiddenGroup) === chain ? 0.5 : 0)
      const { claims, signatures } = stateOf(fiber, chain)
      const rivals = [...claims, ...signatures.flatMap((each) => each.claim ?? [])].filter((other) =>
        overlaps(other.places),
      )
      const above = chain.entries.filter((each) => each.rank > rank).map((each) => each.middleware)
      if (above.some((other) => overlaps(placesOf.get(other))) || rivals.some((other) => other.rank > rank))
        return next(request)

      chain.isSigned ||= appliesTo(call)
      for (const other of rivals) other.isReplaced ||= other.rank < rank
      const cleared = signatures.reduce((signed, signature) => signature.removeIfReplaced(signed), request)
      const claim: Claim = { rank, places, isReplaced: false }
      const claiming = withState(call, (state) => ({ ...state, claims: [...state.claims, claim] }), next)
      const mayBeReplaced = above.some((other) => !isPolicy(other) && !placesOf.has(other))
      return mayBeReplaced ? unlessReplaced(sign, cleared, claiming, call, claim) : sign(cleared, claiming, call, claim)
    })
  }
  placesOf.set(middleware, places)
  return middleware
}
