import * as Chunk from "effect/Chunk"
import * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import * as Option from "effect/Option"
import * as Stream from "effect/Stream"
import type { AnyInput } from "../api/inference.js"
import { LinkedId } from "../call/context.js"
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

/** How a page's request differs from the first page's. It is plain data. */
export interface Step {
  readonly url?: string
  readonly query?: Readonly<Record<string, unknown>> | undefined
  readonly body?: unknown
}

export type Paging = CallOptions & {
  readonly next: (page: Page & { readonly body: unknown }) => Step | undefined
  readonly items?: (body: unknown) => unknown
}

const laidOver = (last: unknown, changes: unknown): unknown =>
  isFields(last) && isFields(changes) ? { ...last, ...changes } : changes

/** The input and options of the call for a page. */
export const callAt = (first: AnyInput, options: CallOptions, step: Step): [input: AnyInput, options: CallOptions] => [
  {
    ...first,
    ...(step.query && { query: { ...first.query, ...step.query } }),
    ...(step.body !== undefined && { body: laidOver(first.body, step.body) }),
  },
  step.url === undefined ? options : { ...options, url: step.url, [LinkedId]: true },
]

/** The step after `step`, whose call had `input` and got `reply`. Throws a `RequestError` when there is no telling. */
export const stepAfter = (
  target: string,
  next: Paging["next"],
  page: {
    readonly step: Step
    readonly input: AnyInput
    readonly reply: Reply
    readonly items: () => ReadonlyArray<unknown>
  },
): Step | undefined => {
  const { step, input, reply, items } = page
  try {
    const given = next({
      reply,
      query: input.query ?? {},
      body: input.body,
      get items() {
        return items()
      },
    })
    if (!given) return undefined
    if (typeof given !== "object")
      throw new TypeError(
        "next must give { url }, { query } or { body }. Is it Pagination.page, for Pagination.page()?",
      )
    const { url: _, ...unlinked } = step
    return {
      ...(given.query ? { ...unlinked, query: { ...step.query, ...given.query } } : step),
      ...("url" in given && { url: String(given.url) }),
      ...("body" in given && { body: laidOver(step.body, given.body) }),
    }
  } catch (cause) {
    if (cause instanceof RequestError) throw cause
    throw new RequestError({ target, reason: "InvalidCall", detail: "the next page cannot be worked out", cause })
  }
}

/** Throws a `RequestError` when a page has no items where `where` says. */
export const itemsIn = (target: string, { body }: Reply, where: Paging["items"]): Array<unknown> => {
  try {
    return [...((where ? where(body) : body) as Iterable<unknown>)]
  } catch {
    throw invalidCall(target, "the page has no array of items: say where they are with the items option")
  }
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
    let upcoming: Step | undefined = {}
    const loop = (detail: string) => Effect.fail(new RequestError({ target, reason: "PageLoop", detail }))

    const read = (step: Step) =>
      Effect.gen(function* () {
        const [input, options] = callAt(first ?? {}, shared, step)
        const sent = input.body === undefined ? "" : ` ${fingerprint(input.body) ?? visited.size}`
        const place = step.url ?? fingerprint(input.query ?? {})
        const address = place && place + sent
        if (address && visited.has(address)) return yield* loop("the next page is one that has been read already")
        const reply = yield* send(target, input, options)
        if (step.url === undefined && visited.has(reply.url + sent))
          return yield* invalidCall(
            target,
            "the next page was asked for at the same URL. Does the query schema have its param?",
          )
        visited.add(address).add(reply.url + sent)

        const items = yield* Effect.try({ try: () => itemsIn(target, reply, itemsOf), catch: identity })
        const following = yield* Effect.try({
          try: () => stepAfter(target, next, { step, input, reply, items: () => items }),
          catch: identity,
        })
        const content = fingerprint(reply.body)
        repeats = content && content === previous && items.length > 0 ? repeats + 1 : 0
        previous = content
        if (following && repeats === MAX_REPEATS) return yield* loop("the server gives the same page again and again")
        upcoming = following
        return Chunk.unsafeFromArray(items)
      })

    return Stream.repeatEffectChunkOption(
      Effect.suspend(() => (upcoming ? Effect.mapError(read(upcoming), Option.some) : Effect.fail(Option.none()))),
    )
  })
