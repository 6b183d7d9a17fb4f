import type * as HttpClientRequest from "@effect/platform/HttpClientRequest"
import * as Effect from "effect/Effect"
import { invalidCall } from "../call/routes.js"
import { RequestError } from "../errors.js"
import { lift } from "../runtime/lift.js"

/**
 * What a hook's result means for the value it was given. An object replaces the value, if it has the `required`
 * property; an error fails the call; anything else changes nothing.
 */
export const replacement = <A>(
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
export const afterVeto = (
  target: string,
  request: HttpClientRequest.HttpClientRequest,
  returned: unknown,
): Effect.Effect<HttpClientRequest.HttpClientRequest, unknown> =>
  Effect.flatMap(lift(returned), (result) =>
    result === false
      ? Effect.fail(new RequestError({ target, reason: "Vetoed", detail: "beforeFire vetoed the call" }))
      : replacement(target, "beforeFire", request, result, "urlParams"),
  )
