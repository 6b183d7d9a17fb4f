import * as Effect from "effect/Effect"
import { RequestError } from "../errors.js"
import type { Call, Middleware, Next } from "./call.js"

const Role: unique symbol = Symbol.for("effect-request-service/MiddlewareRole")

/** A middleware without a role may add a credential to the request. */
type Classified = Middleware & { readonly [Role]?: "shares replies" | "adds no credential" | "guards the server" }

/** Declares that a middleware answers one call with the reply to another. */
export const sharesReplies = <M extends object>(middleware: M): M =>
  Object.assign(middleware, { [Role]: "shares replies" })

/** Declares that a middleware never changes whose request it is. */
export const addsNoCredential = <M extends object>(middleware: M): M =>
  Object.assign(middleware, { [Role]: "adds no credential" })

/** Declares that a middleware adds no credential, and must see only the requests that really go out. */
export const guardsServer = <M extends object>(middleware: M): M =>
  Object.assign(middleware, { [Role]: "guards the server" })

const AuthId: unique symbol = Symbol.for("effect-request-service/MiddlewareAuth")

interface Auth {
  /** Where it puts credentials, such as `"header authorization"`. */
  readonly places: ReadonlyArray<string>
  readonly appliesTo: (call: Call) => boolean
}

/** Declares that a middleware sends credentials: in which places, and with which calls. */
export const authenticates = <M extends object>(
  middleware: M,
  places: Auth["places"],
  appliesTo: Auth["appliesTo"] = (call) => call.secure,
): M => Object.assign(middleware, { [AuthId]: { places, appliesTo } })

const authOf = (middleware: unknown): Auth | undefined => (middleware as { readonly [AuthId]?: Auth })[AuthId]

/** Whether there is auth middleware in the list, and all of it lets this call pass without credentials. */
export const skipsAuth = (list: ReadonlyArray<unknown>, call: Call): boolean => {
  const auths = list.flatMap((each) => authOf(each) ?? [])
  return auths.length > 0 && !auths.some(({ appliesTo }) => appliesTo(call))
}

/**
 * The inherited middleware, then that of a child or a call. Inherited auth is left out where the other has auth for the
 * same place: it would sign first, and so send the parent's credential in place of the child's.
 */
export const inherit = (inherited: ReadonlyArray<unknown> = [], own: ReadonlyArray<unknown> = []): Array<unknown> => {
  const taken = own.flatMap((each) => authOf(each)?.places ?? [])
  return [...inherited.filter((each) => !authOf(each)?.places.some((place) => taken.includes(place))), ...own]
}

type Test = (middleware: Classified) => boolean

const shares: Test = (middleware) => middleware[Role] === "shares replies"
const guards: Test = (middleware) => middleware[Role] === "guards the server"
const maySign: Test = (middleware) => !middleware[Role]

/** The list with each middleware that `moves` somewhere behind the last one that `leads`. */
const moveBehind = (list: ReadonlyArray<Classified>, moves: Test, leads: Test): ReadonlyArray<Classified> => {
  const early = list.slice(0, list.findLastIndex(leads) + 1)
  return [...early.filter((each) => !moves(each)), ...early.filter(moves), ...list.slice(early.length)]
}

/**
 * A middleware that shares replies tells users apart by their headers, so it must see every header. It is therefore
 * moved behind the last middleware that could add one, and a circuit breaker is moved behind it. It is left out when a
 * read has a client of its own, since that client could add any header.
 */
export const arrange = (list: ReadonlyArray<Classified>, ownClient: boolean): ReadonlyArray<Middleware> => {
  if (!list.some(shares)) return list
  if (ownClient) return list.filter((each) => !shares(each))
  return moveBehind(moveBehind(list, shares, maySign), guards, shares)
}

const NOT_AN_EFFECT =
  "a middleware gave no effect. Call a built-in one, as in retry(), and wrap an async one in fromAsync"

/** Wraps `last` in the middleware, of which the first is the outermost. */
export const chain = (list: ReadonlyArray<Middleware>, call: Call, last: Next): Next =>
  list.reduceRight(
    (next: Next, middleware): Next =>
      (request) => {
        // An outer middleware may have set a stream, which this one may be slow to send, or never send.
        if (request.body?._tag === "Raw") call.context?.().uploads.take(request.body.body)
        const result = middleware(request, next, call)
        return Effect.isEffect(result)
          ? result
          : Effect.fail(new RequestError({ target: call.target, reason: "InvalidCall", detail: NOT_AN_EFFECT }))
      },
    last,
  )
