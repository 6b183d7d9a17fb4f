import type * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import type * as HttpClientRequest from "#http/HttpClientRequest"
import { catchCause, originalError } from "#runtime/causes.js"
import type { Call, Entry, Middleware } from "../call/call.js"
import { invalidCall } from "../call/routes.js"
import { RequestError } from "../errors.js"
import { lift } from "../runtime/lift.js"
import type { Hooks } from "./hookTypes.js"

type Hook = (value: never, call: never) => unknown

/** Hooks inside the pipeline, where their types have been accounted for by the typed surface. */
export type HookSet = { readonly [Name in keyof Hooks]?: Hook | undefined }

interface HookContext {
  readonly hooks: HookSet
  readonly call: Call
}

const NAMES: ReadonlyArray<string> = [
  "updateRequest",
  "beforeFire",
  "beforeResolve",
  "afterSuccess",
  "beforeReject",
  "afterFail",
]

/** Why these are not hooks, if they are not. */
export const findBadHook = (hooks: HookSet): string | undefined => {
  const [name] =
    Object.entries(hooks).find(
      ([key, hook]) => hook !== undefined && !(NAMES.includes(key) && typeof hook === "function"),
    ) ?? []
  return name && `hooks.${name} is not a hook. Hooks are functions named ${NAMES.join(", ")}`
}

/** A call's hook replaces the service's hook of that name. */
export const overlay = (service: HookSet, call: HookSet | undefined): HookSet =>
  call
    ? { ...service, ...Object.fromEntries(Object.entries(call).filter(([, hook]) => typeof hook === "function")) }
    : service

/**
 * What a hook's result means for the value it was given. An object replaces the value, if it has the `required`
 * property; an error fails the call; anything else changes nothing.
 */
const replacement = <A>(
  target: string,
  hook: string,
  value: A,
  result: unknown,
  required?: keyof A & string,
): Effect.Effect<A, unknown> => {
  if (typeof result !== "object" || result === null) return Effect.succeed(value)
  if (result instanceof Error) return Effect.fail(result)
  if (required === undefined || required in result) return Effect.succeed(result as A)
  return Effect.fail(
    invalidCall(target, `${hook} must give back what it got, changed or not: the result has no "${required}"`),
  )
}

/** The request to send, given what `beforeFire` returned. */
const afterVeto = (
  target: string,
  request: HttpClientRequest.HttpClientRequest,
  returned: unknown,
): Effect.Effect<HttpClientRequest.HttpClientRequest, unknown> =>
  Effect.flatMap(lift(returned), (result) =>
    result === false
      ? Effect.fail(new RequestError({ target, reason: "Vetoed", detail: "beforeFire vetoed the call" }))
      : replacement(target, "beforeFire", request, result, "urlParams"),
  )

const invoke = (hook: Hook, value: unknown, call: Call): Effect.Effect<unknown, unknown> =>
  Effect.suspend(() => lift(hook(value as never, call as never)))

/** Runs a hook that may replace its value, which must then still have the `required` property. */
export const runHook = <A>(
  { hooks, call }: HookContext,
  name: keyof Hooks,
  value: A,
  required?: keyof A & string,
): Effect.Effect<A, unknown> => {
  const hook = hooks[name]
  if (!hook) return Effect.succeed(value)
  return Effect.flatMap(invoke(hook, value, call), (result) => replacement(call.target, name, value, result, required))
}

/** Runs a hook that only observes, and gives its value back. */
const observe = <A>({ hooks, call }: HookContext, name: keyof Hooks, value: A): Effect.Effect<A> => {
  const hook = hooks[name]
  if (!hook) return Effect.succeed(value)
  const log = (cause: Cause.Cause<unknown>) => Effect.logError(`${call.target}: the ${name} hook failed`, cause)
  return Effect.as(catchCause(invoke(hook, value, call), log), value)
}

/** Runs `beforeReject`, then `afterFail`. */
const reject = (context: HookContext, error: unknown): Effect.Effect<never, unknown> =>
  runHook(context, "beforeReject", originalError(error)).pipe(
    Effect.match({ onSuccess: identity, onFailure: identity }),
    Effect.flatMap((final) => observe(context, "afterFail", originalError(final))),
    Effect.flatMap(Effect.fail),
  )

export const hasOutcomeHooks = (hooks: HookSet): boolean =>
  Boolean(hooks.afterSuccess ?? hooks.beforeReject ?? hooks.afterFail)

export const runOutcomeHooks = <A>(
  context: HookContext,
  outcome: Effect.Effect<A, unknown>,
): Effect.Effect<A, unknown> =>
  Effect.matchEffect(outcome, {
    onSuccess: (reply) => observe(context, "afterSuccess", reply),
    onFailure: (error) => reject(context, error),
  })

/** `beforeFire` as the innermost middleware. One that only looks at a request never has to run again for it. */
export const asEntry = (beforeFire: Hook): Entry => {
  const middleware: Middleware<unknown> = (request, next, call) =>
    Effect.suspend(() =>
      Effect.flatMap(afterVeto(call.target, request, beforeFire(request as never, call as never)), (final) => {
        entry.isOwn = final !== request
        return next(final)
      }),
    )
  const entry: Entry = { middleware: middleware as Middleware, rank: 0, isOwn: false }
  return entry
}
