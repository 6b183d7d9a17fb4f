/**
 * The one way through a list: it says which call to make, and reads each reply. It makes no call itself.
 *
 * `paginate` and `Query.pages` both use it. It holds back a page that equals the one before, until the list shows that
 * it moves on.
 */
import type { AnyInput } from "../../api/inference.js"
import { LinkedId, type Sent, SentId } from "../../call/context.js"
import { withReply } from "../../call/evidence.js"
import type { Reply } from "../../call/reply.js"
import { invalidCall, type Route } from "../../call/routes.js"
import { RequestError } from "../../errors.js"
import { printableParserCause } from "../../wire/secrets.js"
import { pairsIn } from "../../wire/urls/url.js"
import { once } from "../../wire/values/once.js"
import type { CallOptions } from "../context.js"
import { itemsAt, stepAfter, withFirstNumber } from "./declared.js"
import { fingerprint } from "./fingerprint.js"
import type { Paging } from "./options.js"
import { fromJson, givenSecrets, type Saved, toJson, VERSION, withoutSecrets, withSecrets } from "./positions.js"
import { inputAt, joinSteps, placeUrl, queryOf, type Step } from "./steps.js"

export interface Read {
  /** Empty where the items cannot be found, and nothing has needed them. */
  readonly items: ReadonlyArray<unknown>
  readonly reply: Reply
  readonly next: Saved | undefined
}

/** What a list needs to know of its endpoint. */
export type ListRoute = Pick<Route, "target" | "endpoint" | "base">

// A server that ignores the page number, or stays on its last page, answers the same for ever.
const MAX_REPEATS = 10

export class Pager {
  private sent: Array<Sent> = []
  /** The fingerprints of the places that were asked for, and of each with the items that were found there. */
  private readonly visited = new Set<string>()
  private last: { readonly place: string; readonly url: string } | undefined
  /** Pages that equal the one before. They are given only once the list has shown that it moves on. */
  private readonly held: Array<Read> = []
  private isStuck = false

  constructor(
    private readonly route: ListRoute,
    private readonly input: AnyInput,
    private readonly paging: Paging,
    /** Where the next call goes, or `undefined` after the last page. */
    public position: Saved | undefined,
    /** Whether a page must have items that can be found, even if `next` does not look at them. */
    private readonly needsItems: boolean,
  ) {}

  /** The input and the options of the next call. Throws a `RequestError`. */
  call(): [input: AnyInput, options: CallOptions] {
    return this.guard(undefined, () => {
      if (this.isStuck) throw this.loop()
      const { next: _next, items: _items, each: _each, from: _from, ...options } = this.paging
      const { url, omitted, ...step } = fromJson(this.position ?? {})
      const link = url !== undefined && { url: withSecrets(url, this.secrets(), omitted), [LinkedId]: true }
      this.sent = []
      return [inputAt(this.first, step), { ...options, ...link, [SentId]: this.sent }]
    })
  }

  /** Takes the reply to that call, and gives the pages that are now ready. Throws a `RequestError`. */
  read(reply: Reply): Array<Read> {
    return this.guard(reply, () => {
      const { paging, visited, held } = this
      const step = fromJson(this.position ?? {})
      const [place, url] = [this.placeOf(step), this.placeOf({ ...step, ...this.linkTo(reply.url) })]
      if (step.url === undefined && url === this.last?.url && place !== this.last.place)
        throw this.invalid("the next page was asked for at the same URL. Does the query schema have its param?")
      this.last = { place, url }

      const { items, next, isPromised } = this.turn(step, reply)
      const content = fingerprint(items ?? reply.body)
      if (visited.has(url + content)) throw this.loop()
      for (const each of [place, url, url + content]) visited.add(each)

      const nextPlace = next ? this.placeOf(next) : ""
      const staysHere = nextPlace === place || nextPlace === url
      const isDry = items?.length === 0 && !isPromised
      // A scroll that has run out gives its id again, with no items.
      const goesOn = next && !(staysHere && isDry)
      // The rest of the body may tell equal items apart, for a function of the app's or on an empty page.
      const previous = items && (paging.next || items.length === 0) ? fingerprint(reply.body) : content
      const isRepeat = goesOn && !isDry && previous === step.previous
      if (isRepeat && (visited.has(nextPlace) || held.length + 1 === MAX_REPEATS)) throw this.loop()
      // A first page that links to itself is no scroll.
      this.isStuck = staysHere && step.previous === undefined && next?.url !== undefined

      this.position = goesOn ? toJson({ version: VERSION, ...next, previous }) : undefined
      held.push({ items: items ?? [], reply, next: this.position })
      return isRepeat ? [] : held.splice(0)
    })
  }

  /** A page's items, and the step after it. */
  private turn(step: Saved, reply: Reply): { items?: Array<unknown>; next?: Saved; isPromised?: boolean } {
    const { first, paging, route } = this
    const { endpoint } = route
    const input = inputAt(first, step)
    const itemsOf = once(() => this.itemsIn(reply))
    const known = (this.needsItems || paging.items || endpoint.pagination || Array.isArray(reply.body)) && {
      items: itemsOf(),
    }
    const page = {
      reply,
      query: queryOf(input),
      body: input.body,
      endpoint,
      get items() {
        return itemsOf()
      },
    }
    const given = paging.next ? paging.next(page) : endpoint.pagination && stepAfter(route, endpoint.pagination, page)
    if (!given) return { ...known }
    if (typeof given !== "object")
      throw new TypeError(
        "next must give { url }, { query } or { body }. Is it Pagination.page, for Pagination.page()?",
      )
    const url = given.url === undefined ? undefined : String(given.url)
    const link = url === undefined ? { omitted: step.omitted } : this.linkTo(placeUrl(route.base, reply.url, url))
    return {
      ...known,
      next: { ...joinSteps(first, step, given), ...link },
      isPromised: "isPromised" in given && given.isPromised === true,
    }
  }

  private itemsIn(reply: Reply): Array<unknown> {
    const { items: find } = this.paging
    const path = this.route.endpoint.pagination?.items
    // A server may leave out an empty list, or write it as `null`.
    const items = (find ? find(reply.body) : path ? itemsAt(this.route, reply, path) : reply.body) ?? []
    if (typeof items === "object" && Symbol.iterator in items) return [...(items as Iterable<unknown>)]
    if (find) throw this.invalid("the items option must give an array")
    throw this.invalid(
      path
        ? `the reply's "${path}" is not an array of items`
        : "the page has no array of items: say where they are with the items option, or in the endpoint's pagination",
    )
  }

  private placeOf(step: Step): string {
    const { query, body } = inputAt(this.first, step)
    return fingerprint([step.url ?? query ?? {}, body])
  }

  private get first(): AnyInput {
    return this.paging.next ? this.input : withFirstNumber(this.route, this.input)
  }

  private secrets(): URLSearchParams {
    return givenSecrets(this.route.base.query, queryOf(this.first))
  }

  private linkTo(url: string): Saved {
    return withoutSecrets(url, this.secrets(), this.sent)
  }

  private invalid(detail: string): RequestError {
    return invalidCall(this.route.target, detail)
  }

  private loop(): RequestError {
    return new RequestError({
      target: this.route.target,
      reason: "PageLoop",
      detail: "the server gives the same page again",
    })
  }

  /** Anything else that is thrown may quote the page's `url`. */
  private guard<A>(page: Reply | undefined, work: () => A): A {
    try {
      return work()
    } catch (thrown) {
      const error =
        thrown instanceof RequestError
          ? thrown
          : new RequestError({
              target: this.route.target,
              reason: "InvalidCall",
              detail: "the next page cannot be worked out",
              cause: printableParserCause(thrown, [...pairsIn(page?.url ?? "").values()]),
            })
      throw page ? withReply(error, page) : error
    }
  }
}
