/**
 * The state that travels with a request through the middleware. A policy defers work by adding a stage to it, which holds
 * however the policy has been wrapped.
 */

import * as Effect from "effect/Effect"
import type { HttpClientRequest as Request } from "#http/HttpClientRequest"
import { type RunningFiber, withFiber } from "#runtime/fibers.js"
import { localOf, makeLocal, withLocal } from "#runtime/locals.js"
import type { Call, Chain, Middleware, Next } from "../call/call.js"
import type { RawReply } from "../call/reply.js"
import type { RequestError } from "../errors.js"
import { currentTask } from "../queue/tasks.js"

export type Sending<E = never, R = never> = Effect.Effect<RawReply, RequestError | E, R>

/**
 * The order in which deferred work runs:
 * - `refuse`: fails a call whose auth has failed, and has not been replaced
 * - `share`: `cache` and `dedupe`, which must see every credential
 * - `guard`: `circuitBreaker` and `rateLimit`, which must see only the requests that are not answered by those
 * - `count`, `confirm`, `send` and `record`: what is done for each request, right before it is sent
 */
const STAGES = ["refuse", "share", "guard", "count", "confirm", "send", "record"] as const

export type Stage = (typeof STAGES)[number]

interface Deferred {
  readonly order: number
  readonly middleware: Middleware<unknown, unknown>
  readonly hasRun?: boolean
}

/** An auth middleware's right to the places where it puts credentials. */
export interface Claim {
  readonly rank: number
  readonly places: ReadonlyArray<string>
  isReplaced: boolean
}

/** A credential in a request that has not been sent yet. */
export interface Signed {
  readonly claim: Claim | undefined
  /** Whether it has been renewed with one that may be another user's. */
  readonly hasNewOwner: boolean
  /** The request with a credential that is current. One that other code has put in its place is left alone. */
  renew(request: Request): Effect.Effect<Request, unknown, unknown>
  /** The request without it, if its claim has been replaced. */
  removeIfReplaced(request: Request): Request
}

/** A request's use of a rate limit. */
export interface Limited {
  /** Makes sure that the request may be sent now, and gives whether it has had to wait for that. */
  readonly obtain: Effect.Effect<boolean, RequestError>
  /** Keeps what it has obtained, however long the request takes. */
  keep(): void
}

/** What the policies before it have left with a request. */
export interface State {
  readonly chain: Chain
  readonly deferred: ReadonlyArray<Deferred>
  readonly claims: ReadonlyArray<Claim>
  readonly signatures: ReadonlyArray<Signed>
  readonly tickets: ReadonlyArray<Limited>
}

const currentState = /* @__PURE__ */ makeLocal<State | undefined>(undefined)

/** For a middleware that runs `next` in a runtime of its own, where no local is set. */
const latestStates = /* @__PURE__ */ new WeakMap<Chain, State>()

const isInTask = (fiber: RunningFiber): boolean => localOf(fiber, currentTask) !== undefined

/** A call that a hook makes inherits the local, but has a chain of its own. */
export const stateOf = (fiber: RunningFiber, chain: Chain): State => {
  const state = localOf(fiber, currentState) ?? (isInTask(fiber) ? undefined : latestStates.get(chain))
  return state?.chain === chain ? state : { chain, deferred: [], claims: [], signatures: [], tickets: [] }
}

export const chainOf = (call: Call): Chain | undefined => call.context?.().chain

/** A `next` behind which the state is changed. A call that a test has made by hand has no state. */
export const withState =
  <E, R>(call: Call, change: (state: State) => State, next: (request: Request) => Sending<E, R>) =>
  (request: Request): Sending<E, R> => {
    const chain = chainOf(call)
    if (!chain) return Effect.suspend(() => next(request))
    chain.last ??= (final, exchange) => runDeferred("record", final, exchange, call)
    return withFiber((fiber) => {
      const state = change(stateOf(fiber, chain))
      if (isInTask(fiber)) latestStates.set(chain, state)
      return withLocal(
        Effect.suspend(() => next(request)),
        currentState,
        state,
      )
    })
  }

/** The state with `middleware` in a stage, behind those that are there already. It runs once, however often it is listed. */
export const adding = (state: State, stage: Stage, middleware: Middleware<unknown, unknown>): State => {
  if (state.deferred.some((each) => each.middleware === middleware)) return state
  const deferred = [...state.deferred, { order: STAGES.indexOf(stage), middleware }]
  return { ...state, deferred: deferred.sort((a, b) => a.order - b.order) }
}

/** A `next` behind which `middleware` runs at its stage. */
export const defer = (stage: Stage, middleware: Middleware<unknown, unknown>, next: Next, call: Call): Next =>
  withState(call, (state) => adding(state, stage, middleware), next)

/** Runs the deferred stages up to `last`, and then `next`. */
export const runDeferred = (last: Stage | undefined, request: Request, next: Next, call: Call): Sending => {
  const chain = chainOf(call)
  if (!last || !chain?.last) return next(request)
  return withFiber((fiber) => {
    const all = stateOf(fiber, chain).deferred
    const first = all.find(({ hasRun }) => !hasRun)
    if (!first || first.order > STAGES.indexOf(last)) return next(request)
    const deferred = all.map((each) => (each === first ? { ...each, hasRun: true } : each))
    // The type of the list in which it was deferred has its errors and services.
    const run = (given: Request) =>
      first.middleware(given, (changed) => runDeferred(last, changed, next, call), call) as Sending
    return withState(call, (state) => ({ ...state, deferred }), run)(request)
  })
}
