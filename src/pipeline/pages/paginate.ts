import * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import * as Stream from "effect/Stream"
import { repeatPull } from "#runtime/pulls.js"
import type { AnyInput } from "../../api/inference.js"
import { invalidCall, type Route } from "../../call/routes.js"
import { aborted } from "../../runtime/cancelling/fibers.js"
import { type Lifetime, withSignal } from "../../runtime/cancelling/lifetime.js"
import type { Pull } from "../../runtime/streams/reader.js"
import { FUNCTION, findWrongOption, type Kind } from "../../settings.js"
import type { Send } from "../context.js"
import type { Paging } from "./options.js"
import { Pager } from "./pager.js"
import { VERSION } from "./positions.js"

const KINDS: Readonly<Record<string, Kind>> = {
  next: FUNCTION,
  items: FUNCTION,
  each: [`"item" or "page"`, (value) => value === "item" || value === "page"],
  from: ["the next of a page", (value) => Object(value).version === VERSION],
}

/** The items of every page, or the pages. A page is fetched only when all that is before it has been taken. */
export const paginate = (
  { send, routeOf }: { readonly send: Send; readonly routeOf: (target: string) => Route },
  target: string,
  first: AnyInput | undefined,
  paging: Paging | undefined,
  lifetime?: Lifetime,
): Stream.Stream<unknown, unknown> =>
  Stream.suspend(() => {
    const route = routeOf(target)
    const { next, items, each, from, signal } = paging ?? {}
    const problem =
      next || route.endpoint.pagination
        ? findWrongOption("paginate", { next, items, each, from }, KINDS, new Set())
        : "the endpoint has no pagination, so paginate takes (target, input, { next: Pagination.link() }), or another next"
    const error = route.error ?? (problem && invalidCall(target, problem))
    if (error) return Stream.fail(error)

    const pager = new Pager(route, first ?? {}, paging ?? {}, from ?? {}, true)
    /** What has been read and not yet taken, the next one last. */
    let unread: Array<unknown> = []
    const read = Effect.gen(function* () {
      const reply = yield* send(target, ...(yield* Effect.try({ try: () => pager.call(), catch: identity })))
      const pages = yield* Effect.try({ try: () => pager.read(reply), catch: identity })
      unread = (each === "page" ? pages : pages.flatMap((page) => page.items)).reverse()
    })

    const cancellation = withSignal(lifetime, signal)
    const pull: Pull<unknown, unknown> = Effect.suspend(() => {
      if (unread.length === 0) return pager.position ? Effect.andThen(read, pull) : Effect.succeed(undefined)
      if (cancellation?.hasEnded) return Effect.fail(aborted(target, cancellation))
      // A signal may fire between any two items.
      return Effect.succeed(unread.splice(cancellation ? -1 : 0).reverse())
    })
    return repeatPull(pull)
  })
