import * as Chunk from "effect/Chunk"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Stream from "effect/Stream"
import type { AnyInput } from "../api/inference.js"
import { isPairs, reveal } from "../call/parts.js"
import type { Reply } from "../call/reply.js"
import { invalidCall } from "../call/routes.js"
import { RequestError } from "../errors.js"
import type { NextPage, Page } from "../response/Pagination.js"
import { isFields } from "../wire/values.js"
import type { CallOptions, Send } from "./steps.js"

type SentBody<Input> = Input extends { readonly body?: infer Sent } ? Sent : undefined

/** The next page is asked for with these fields laid over the request's body. */
type BodyStep<Sent> = [NonNullable<Sent>] extends [never]
  ? never
  : { readonly body: Partial<NonNullable<Sent>>; readonly query?: Readonly<Record<string, unknown>> }

/** How to walk an endpoint's pages. `items` may be left out when the body is the array. */
export type PageOptions<Body, Item, Input = AnyInput> = {
  /** Where the next page is: `Pagination.link()`, `Pagination.cursor(…)`, `Pagination.page()`, or a function of your own. */
  readonly next: (
    page: Page<Body> & { readonly body: SentBody<Input> },
  ) => ReturnType<NextPage> | BodyStep<SentBody<Input>>
} & (Body extends ReadonlyArray<unknown>
  ? { readonly items?: (body: Body) => Iterable<Item> }
  : { readonly items: (body: Body) => Iterable<Item> })

/** The items of a body that is an array. */
export type ElementOf<Body> = Body extends ReadonlyArray<infer Item> ? Item : unknown

interface Position {
  readonly input: AnyInput
  readonly options: CallOptions
}

interface Step {
  readonly url?: string
  readonly query?: Readonly<Record<string, unknown>>
  readonly body?: unknown
}

export type Paging = CallOptions & {
  readonly next: (page: Page & { readonly body: unknown }) => Step | undefined
  readonly items?: (body: unknown) => unknown
}

// A server that ignores the page number, or stays on its last page, answers the same for ever.
const MAX_REPEATS = 10

/** The same for equal values, or `undefined` for one that cannot be written. */
const fingerprint = (value: unknown): string | undefined => {
  try {
    return JSON.stringify(reveal(value), (_, item) =>
      typeof item === "bigint" ? `${item}` : isPairs(item) && !Array.isArray(item) ? [...item] : item,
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
      const step = next({ reply, items, query: input.query ?? {}, body: input.body })
      if (!step) return undefined
      if (typeof step !== "object")
        throw new TypeError(
          "next must give { url }, { query } or { body }. Is it Pagination.page, for Pagination.page()?",
        )
      const body = isFields(input.body) && isFields(step.body) ? { ...input.body, ...step.body } : step.body
      const changed = "body" in step ? { ...input, body } : input
      if ("url" in step) return { input: changed, options: { ...options, url: step.url, linked: true } }
      if ("body" in step && !step.query) return { input: changed, options }
      return { input: { ...changed, query: { ...input.query, ...step.query } }, options: shared }
    }

    const read = (position: Position) =>
      Effect.gen(function* () {
        const { input, options } = position
        const sent = input.body === undefined ? "" : ` ${fingerprint(input.body) ?? visited.size}`
        const place = options.linked ? String(options.url) : fingerprint(input.query ?? {})
        const address = place && place + sent
        if (address && visited.has(address)) return yield* loop("the next page is one that has been read already")
        const reply = yield* send(target, input, options)
        if (!options.linked && visited.has(reply.url + sent))
          return yield* invalidCall(
            target,
            "the next page was asked for at the same URL. Does the query schema have its param?",
          )
        visited.add(address).add(reply.url + sent)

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
