import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import type { Call } from "../call/call.js"
import type { Link } from "../call/chain.js"
import { lift } from "../runtime/lift.js"
import { afterVeto, replacement } from "./hookResults.js"
import type { Hooks } from "./hooks.js"

type Hook = (value: never, call: never) => unknown

/** Hooks inside the pipeline, where their types have been accounted for by the typed surface. */
export type HookSet = { readonly [Name in keyof Hooks]?: Hook | undefined }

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

const invoke = (hook: Hook, value: unknown, call: Call): Effect.Effect<unknown, unknown> =>
  Effect.suspend(() => lift(hook(value as never, call as never)))

/** Runs a hook that may replace its value, which must then still have the `required` property. */
export const transform = <A>(
  hooks: HookSet,
  name: keyof Hooks,
  value: A,
  call: Call,
  required?: keyof A & string,
): Effect.Effect<A, unknown> => {
  const hook = hooks[name]
  if (!hook) return Effect.succeed(value)
  return Effect.flatMap(invoke(hook, value, call), (result) => replacement(call.target, name, value, result, required))
}

/** Runs a hook that only observes, and gives its value back. */
const observe = <A>(hooks: HookSet, name: keyof Hooks, value: A, call: Call): Effect.Effect<A> => {
  const hook = hooks[name]
  if (!hook) return Effect.succeed(value)
  const log = (cause: Cause.Cause<unknown>) => Effect.logError(`${call.target}: the ${name} hook failed`, cause)
  return Effect.as(Effect.catchAllCause(invoke(hook, value, call), log), value)
}

/** The way of a failure: `beforeReject`, then `afterFail`. */
const reject = (hooks: HookSet, error: unknown, call: Call): Effect.Effect<never, unknown> =>
  Effect.merge(transform(hooks, "beforeReject", Cause.originalError(error), call)).pipe(
    Effect.flatMap((final) => observe(hooks, "afterFail", Cause.originalError(final), call)),
    Effect.flatMap(Effect.fail),
  )

/** Runs the hooks of a call's outcome. */
export const conclude = <A>(
  hooks: HookSet,
  outcome: Effect.Effect<A, unknown>,
  call: Call,
): Effect.Effect<A, unknown> =>
  hooks.afterSuccess || hooks.beforeReject || hooks.afterFail
    ? Effect.matchEffect(outcome, {
        onSuccess: (reply) => observe(hooks, "afterSuccess", reply, call),
        onFailure: (error) => reject(hooks, error, call),
      })
    : outcome

/** `beforeFire` as the innermost middleware. */
export const firing =
  (beforeFire: Hook): Link =>
  (request, next, call) =>
    Effect.suspend(() =>
      Effect.flatMap(afterVeto(call.target, request, beforeFire(request as never, call as never)), next),
    ) as ReturnType<Link>
