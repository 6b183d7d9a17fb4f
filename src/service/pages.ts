import * as Chunk from "effect/Chunk"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Stream from "effect/Stream"
import type { AnyInput } from "../api/inference.js"
import { reveal } from "../call/parts.js"
import type { Reply } from "../call/reply.js"
import { invalidCall } from "../call/routes.js"
import { RequestError } from "../errors.js"
import type { NextPage } from "../response/Pagination.js"
import type { CallOptions, Send } from "./steps.js"

/** How to walk an endpoint's pages. `items` may be left out when the body is the array. */
export type PageOptions<Body, Item> = {
  /** Where the next page is: `Pagination.link()`, `Pagination.cursor(…)`, `Pagination.page()`, or a function of your own. */
  readonly next: NextPage<Body>
} & (Body extends ReadonlyArray<unknown>
  ? { readonly items?: (body: Body) => Iterable<Item> }
  : { readonly items: (body: Body) => Iterable<Item> })

/** The items of a body that is an array. */
export type ElementOf<Body> = Body extends ReadonlyArray<infer Item> ? Item : unknown

interface Position {
  readonly input: AnyInput
  readonly options: CallOptions
}

export type Paging = CallOptions & { readonly next: NextPage; readonly items?: (body: unknown) => unknown }

// A server that ignores the page number, or stays on its last page, answers the same for ever.
const MAX_REPEATS = 10

/** The same for equal values, or `undefined` for one that cannot be written. */
const fingerprint = (value: unknown): string | undefined => {
  try {
    return JSON.stringify(reveal(value), (_, item) =>
      typeof item === "bigint" ? `${item}` : item instanceof Set || item instanceof Map ? [...item] : item,
    )
  } catch {
    return undefined
  }
}

/** The items of every page. A page is fetched only when the items before it have been taken. */
export const paginate = (
  send: Send,
  target: string,
  first: AnyInput | undefined,
  paging: Paging,
): Stream.Stream<unknown, unknown> =>
  Stream.suspend(() => {
    if (typeof paging?.next !== "function")
      return Stream.fail(
        invalidCall(target, "paginate takes (target, input, { next: Pagination.link() }), or another next"),
      )
    const { next, items: itemsOf, ...shared } = paging
    const visited = new Set<string | undefined>()
    let previous: string | undefined
    let repeats = 0
    const loop = (detail: string) => Effect.fail(new RequestError({ target, reason: "PageLoop", detail }))

    const advance = (
      { input, options }: Position,
      reply: Reply,
      items: ReadonlyArray<unknown>,
    ): Position | undefined => {
      const step = next({ reply, items, query: input.query ?? {} })
      if (!step) return undefined
      if (typeof step !== "object")
        throw new TypeError("next must give { url } or { query }. Is it Pagination.page, for Pagination.page()?")
      return "url" in step
        ? { input, options: { ...options, url: step.url, linked: true } }
        : { input: { ...input, query: { ...input.query, ...step.query } }, options: shared }
    }

    const read = (position: Position) =>
      Effect.gen(function* () {
        const { input, options } = position
        const address = options.linked ? String(options.url) : fingerprint(input.query ?? {})
        if (address && visited.has(address)) return yield* loop("the next page is one that has been read already")
        const reply = yield* send(target, input, options)
        if (!options.linked && visited.has(reply.url))
          return yield* invalidCall(
            target,
            "the next page was asked for at the same URL. Does the query schema have its param?",
          )
        visited.add(address).add(reply.url)

        const items = yield* Effect.try({
          try: () => [...((itemsOf ? itemsOf(reply.body) : reply.body) as Iterable<unknown>)],
          catch: () => invalidCall(target, "the page has no array of items: say where they are with the items option"),
        })
        const following = yield* Effect.try({
          try: () => advance(position, reply, items),
          catch: (cause) =>
            new RequestError({ target, reason: "InvalidCall", detail: "the next page cannot be worked out", cause }),
        })
        const content = fingerprint(reply.body)
        repeats = content && content === previous && items.length > 0 ? repeats + 1 : 0
        previous = content
        if (following && repeats === MAX_REPEATS) return yield* loop("the server gives the same page again and again")
        return [Chunk.unsafeFromArray(items), Option.fromNullable(following)] as const
      })

    return Stream.paginateChunkEffect({ input: first ?? {}, options: shared }, read)
  })
