import * as Effect from "effect/Effect"
import { RequestError } from "../errors.js"
import type { Call, Middleware, Next } from "./call.js"

const Role: unique symbol = Symbol.for("effect-request-service/MiddlewareRole")

/** A middleware without a role may add a credential to the request. */
type Classified = Middleware & { readonly [Role]?: "shares replies" | "adds no credential" }

/** Declares that a middleware answers one call with the reply to another. */
export const sharesReplies = <M extends object>(middleware: M): M =>
  Object.assign(middleware, { [Role]: "shares replies" })

/** Declares that a middleware never changes whose request it is. */
export const addsNoCredential = <M extends object>(middleware: M): M =>
  Object.assign(middleware, { [Role]: "adds no credential" })

const shares = (middleware: Classified): boolean => middleware[Role] === "shares replies"

/**
 * A middleware that shares replies tells users apart by their headers, so it must see them all. It is moved behind the
 * last middleware that could add one. It is left out when a read has a client of its own, which could add any.
 */
export const arrange = (list: ReadonlyArray<Classified>, ownClient: boolean): ReadonlyArray<Middleware> => {
  if (!list.some(shares)) return list
  if (ownClient) return list.filter((each) => !shares(each))
  const signed = list.findLastIndex((each) => !each[Role]) + 1
  const early = list.slice(0, signed)
  return [...early.filter((each) => !shares(each)), ...early.filter(shares), ...list.slice(signed)]
}

const NOT_AN_EFFECT =
  "a middleware gave no effect. Call a built-in one, as in retry(), and wrap an async one in fromAsync"

/** Wraps `last` in the middleware, of which the first is the outermost. */
export const chain = (list: ReadonlyArray<Middleware>, call: Call, last: Next): Next =>
  list.reduceRight(
    (next: Next, middleware): Next =>
      (request) => {
        const result = middleware(request, next, call)
        return Effect.isEffect(result)
          ? result
          : Effect.fail(new RequestError({ target: call.target, reason: "InvalidCall", detail: NOT_AN_EFFECT }))
      },
    last,
  )
