import * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import * as Stream from "effect/Stream"
import { repeatPull } from "#runtime/pulls.js"
import type { AnyInput } from "../api/inference.js"
import { LinkedId } from "../call/context.js"
import { isPairs, reveal, revealFields, toFields } from "../call/parts.js"
import type { Reply } from "../call/reply.js"
import { invalidCall } from "../call/routes.js"
import { RequestError } from "../errors.js"
import type { NextPage, Page } from "../response/Pagination.js"
import { aborted } from "../runtime/cancelling/fibers.js"
import { type Lifetime, withSignal } from "../runtime/cancelling/lifetime.js"
import type { Pull } from "../runtime/streams/reader.js"
import { printableParserCause } from "../wire/secrets.js"
import { isDeclared } from "../wire/values/instances.js"
import { type Fields, hasTag, isAbsent, isFields } from "../wire/values/values.js"
import type { CallOptions, Send } from "./context.js"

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

/** A copy of a form with other values for some fields. Its class decides how it is encoded, and so stays. */
const changeForm = (form: FormData, changes: Fields): unknown => {
  const copy = (hasTag(form, "FormData") ? new FormData() : new URLSearchParams()) as FormData // alike in `append`
  for (const [name, value] of form) if (!Object.hasOwn(changes, name)) copy.append(name, value)
  for (const [name, values] of Object.entries(revealFields(changes)))
    for (const value of [values].flat()) if (!isAbsent(value)) copy.append(name, value as string)
  return copy
}

/** A query or a body with `changes` in it, and with every other field that the last one sent. */
const laidOver = (last: unknown, changes: unknown): unknown => {
  if (!isFields(changes)) return changes
  if (hasTag(last, "FormData") || hasTag(last, "URLSearchParams")) return changeForm(last as FormData, changes)
  if (!isFields(last)) return changes
  // The schema of a `Schema.Class` takes only its instances.
  if (isDeclared(last)) return Object.assign(Object.create(Object.getPrototypeOf(last)), last, changes)
  return { ...toFields(last), ...changes }
}

const queryOf = ({ query }: AnyInput): Fields => (isPairs(query) ? toFields(query) : (query ?? {}))

/** The input and options of the call for a page. */
export const callAt = (first: AnyInput, options: CallOptions, step: Step): [input: AnyInput, options: CallOptions] => [
  {
    ...first,
    ...(step.query && { query: laidOver(queryOf(first), step.query) as Fields }),
    ...(step.body !== undefined && { body: laidOver(first.body, step.body) }),
  },
  step.url === undefined ? options : { ...options, url: step.url, [LinkedId]: true },
]

/**
 * The step after `step`, whose call had `input` and got `reply`. Throws a `RequestError` if the next page cannot be
 * worked out.
 */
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
      query: queryOf(input),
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
  } catch (thrown) {
    if (thrown instanceof RequestError) throw thrown
    const cause = printableParserCause(thrown, [...new URLSearchParams(reply.url.split("?")[1]).values()])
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
  lifetime?: Lifetime,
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
    /** The rest of the present page, the next item last. */
    let unread: Array<unknown> = []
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
        unread = items.reverse()
      })

    const cancellation = withSignal(lifetime, shared.signal)
    const pull: Pull<unknown, unknown> = Effect.suspend(() => {
      if (unread.length === 0) return upcoming ? Effect.andThen(read(upcoming), pull) : Effect.succeed(undefined)
      if (cancellation?.hasEnded) return Effect.fail(aborted(target, cancellation))
      // A signal may fire between any two items.
      return Effect.succeed(unread.splice(cancellation ? -1 : 0).reverse())
    })
    return repeatPull(pull)
  })
