/** The ways in which users wrap and join middleware. None changes what it does. */
import { Effect } from "effect"
import { Middleware } from "effect-request-service"

export const bare = (middleware) => middleware

export const only = (middleware) => (request, next, call) => middleware(request, next, call)

/** Also hides `next`, and hands on a copy of the call. */
export const hidden = (middleware) => (request, next, call) =>
  Effect.suspend(() => middleware(request, (changed) => next(changed), { ...call }))

export const always = (middleware) => Middleware.when(() => true, middleware)

export const joined = (outer, inner) => (request, next, call) =>
  outer(request, (changed) => inner(changed, next, call), call)

export const WRAPPERS = Object.entries({ bare, only, hidden, always })
