import * as Effect from "effect/Effect"
import { RequestError } from "../errors.js"
import type { Call, Middleware, Next } from "./call.js"

/** A middleware inside the pipeline, where its errors and services have been accounted for by the typed surface. */
export type Link = Middleware

const traits = new WeakMap<object, "shares" | "passes">()

/** Marks a middleware that answers one call with the reply to another. */
export const sharing = <M extends object>(middleware: M): M => {
  traits.set(middleware, "shares")
  return middleware
}

/** Marks a middleware that never changes whose request it is. */
export const passing = <M extends object>(middleware: M): M => {
  traits.set(middleware, "passes")
  return middleware
}

const shares = (link: Link): boolean => traits.get(link) === "shares"

/**
 * A middleware that shares replies tells users apart by their headers, so it must see them all. It is moved behind the
 * last link that could add one, and is left out when a read has a client of its own, which could add any.
 */
export const arrange = (links: ReadonlyArray<Link>, ownClient: boolean): ReadonlyArray<Link> => {
  if (!links.some(shares)) return links
  if (ownClient) return links.filter((link) => !shares(link))
  const settled = links.findLastIndex((link) => !traits.has(link)) + 1
  const early = links.slice(0, settled)
  return [...early.filter((link) => !shares(link)), ...early.filter(shares), ...links.slice(settled)]
}

const NOT_AN_EFFECT =
  "a middleware gave no effect. Call a built-in one, as in retry(), and wrap an async one in fromAsync"

/** The first link is the outermost. */
export const chain = (links: ReadonlyArray<Link>, call: Call, last: Next): Next =>
  links.reduceRight(
    (next: Next, link): Next =>
      (request) => {
        const result = link(request, next, call)
        return Effect.isEffect(result)
          ? result
          : Effect.fail(new RequestError({ target: call.target, reason: "InvalidCall", detail: NOT_AN_EFFECT }))
      },
    last,
  )
