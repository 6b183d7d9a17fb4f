/** The way of a call. */

import type * as HttpClientRequest from "@effect/platform/HttpClientRequest"
import * as Effect from "effect/Effect"
import { isStreamOf } from "../api/definition.js"
import type { AnyInput } from "../api/inference.js"
import type { Call, Middleware, Next } from "../call/call.js"
import { arrange, chain } from "../call/chain.js"
import { type CallContext, type ContextOptions, PositionId } from "../call/context.js"
import { findMisuse } from "../call/misuse.js"
import type { Reply } from "../call/reply.js"
import { invalidCall } from "../call/routes.js"
import { exchange } from "../exchange/exchange.js"
import type { Task } from "../queue/tasks.js"
import { prepare } from "../request/prepare.js"
import type { Processor } from "../response/processor.js"
import type { Signal } from "../runtime/abort.js"
import { abortable } from "../runtime/fibers.js"
import { isSafe } from "../wire/methods.js"
import { asMiddleware, findBadHook, type HookSet, runHook, runOutcomeHooks } from "./runHooks.js"

/** Hooks and middleware, whose types the typed surface has checked. */
export interface Extensions {
  readonly hooks?: HookSet | undefined
  readonly middleware?: ReadonlyArray<unknown> | undefined
}

export type CallOptions = ContextOptions & Extensions

export type Send = (target: string, input?: AnyInput, options?: CallOptions) => Effect.Effect<Reply, unknown>

/** The context of a call that a whole service makes. */
export interface StepContext extends CallContext {
  readonly options: CallOptions
  readonly task: Task
  readonly processor: Processor
  /** The service's. The call's own are in `options`. */
  readonly middleware: ReadonlyArray<unknown>
  readonly hooks: HookSet
  readonly call: Call & { readonly send: Send }
}

/** The call has joined the queue before these steps, so that its turn does not depend on how long the first two take. */
const steps = Effect.fnUntraced(function* (context: StepContext) {
  const { task, processor, route, options, hooks } = context
  context.input = yield* runHook(context, "updateRequest", { ...context.input })
  const request = yield* prepare(context)
  yield* task.queue.waitForTurn(task)
  const raw = yield* throughMiddleware(context, request)
  return yield* processor.process(raw, route, {
    onMismatch: options.onMismatch,
    position: options[PositionId],
    beforeDecode: hooks.beforeResolve && ((parsed) => runHook(context, "beforeResolve", parsed, "headers")),
  })
})

/** The service's middleware, then the call's, then `beforeFire`, then the exchange. */
const throughMiddleware = (context: StepContext, request: HttpClientRequest.HttpClientRequest): ReturnType<Next> => {
  const { options, hooks, call } = context
  if (context.middleware.length === 0 && !options.middleware && !hooks.beforeFire) return exchange(context, request)
  const list = [...context.middleware, ...(options.middleware ?? [])] as Array<Middleware>
  if (hooks.beforeFire) list.push(asMiddleware(hooks.beforeFire))
  const arranged = arrange(list, options.httpClient !== undefined && isSafe(request.method))
  return chain(arranged, call, (final) => exchange(context, final))(request)
}

/** Why these are not hooks and middleware, if they are not. */
export const findBadExtension = ({ hooks, middleware }: Extensions): string | undefined =>
  middleware === undefined || (Array.isArray(middleware) && middleware.every((each) => typeof each === "function"))
    ? hooks && findBadHook(hooks)
    : "middleware must be an array of functions"

/** Runs the steps, then the hooks of their outcome. A call that fails closes the streams that it has opened. */
export const settle = (context: StepContext, signal: Signal): Effect.Effect<Reply, unknown> => {
  const { route, options, openStreams } = context
  const problem = findBadExtension(options)
  const misuse = problem ? invalidCall(route.target, problem) : findMisuse(context)
  const outcome = misuse ? Effect.fail(misuse) : abortable(steps(context), route.target, signal)
  const settled = runOutcomeHooks(context, outcome)
  if (!isStreamOf(route.endpoint.response)) return settled
  return Effect.onError(settled, () => Effect.sync(() => openStreams.map((close) => close())))
}
