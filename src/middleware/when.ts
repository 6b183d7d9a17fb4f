import * as Effect from "effect/Effect"
import { isPromiseLike } from "effect/Predicate"
import { readLocal, withLocal } from "#runtime/locals.js"
import type * as Api from "../api/Api.js"
import type { Call, Middleware, Next } from "../call/call.js"
import { groups } from "../call/chain.js"
import { invalidCall } from "../call/routes.js"
import { hiddenGroup } from "./auth/claims.js"
import { chainOf } from "./stages.js"

type ErrorOf<M> = M extends Middleware<infer E, unknown, never> ? E : never
type ServicesOf<M> = M extends Middleware<unknown, infer R, never> ? R : never

const failing =
  (error: unknown): Middleware<unknown> =>
  () =>
    Effect.fail(error)

/**
 * Applies middleware only to the calls for which `test` gives `true`. Auth in it replaces the auth around it.
 *
 * @example
 * Middleware.when((call) => call.route.startsWith("/search"), Middleware.cache(), Middleware.rateLimit())
 */
export const when = <A extends Api.Any, List extends ReadonlyArray<Middleware<unknown, unknown, A>>>(
  test: (call: Call<A>) => boolean,
  // The second member adds nothing, but gives a middleware that is written in the call the type of the API.
  ...middleware: List | ReadonlyArray<Middleware<never, never, A>>
): Middleware<ErrorOf<List[number]>, ServicesOf<List[number]>, A> => {
  if (![test, ...middleware].every((each) => typeof each === "function"))
    throw new TypeError("when takes a function of the call, and then middleware")
  const membersFor = (call: Call): ReadonlyArray<unknown> => {
    try {
      const applies: unknown = test(call as Call<A>) // a service gives its middleware the calls of its own API
      if (!isPromiseLike(applies) && !Effect.isEffect(applies)) return applies ? middleware : []
      return [failing(invalidCall(call.target, "the test of when must give a boolean, and not a promise or an effect"))]
    } catch (thrown) {
      return [failing(thrown)]
    }
  }
  // A service puts the members in its list. This runs only inside a wrapper.
  const group: Middleware = (request, next, call) =>
    Effect.flatMap(readLocal(hiddenGroup), (outer) => {
      const chain = chainOf(call)
      if (chain) chain.hasHiddenGroup = true
      const within =
        (value: typeof chain, inner: Next): Next =>
        (given) =>
          withLocal(
            Effect.suspend(() => inner(given)),
            hiddenGroup,
            value,
          )
      const members = (membersFor(call) as ReadonlyArray<Middleware>).reduceRight(
        (inner: Next, member): Next =>
          (given) =>
            member(given, inner, call),
        within(outer, next),
      )
      return within(chain, members)(request)
    })
  groups.set(group, membersFor)
  return group
}
