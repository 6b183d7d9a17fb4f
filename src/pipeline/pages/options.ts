/** The options of `paginate`, and the types of what it gives. */
import type * as Api from "../../api/Api.js"
import type { AnyInput } from "../../api/inference.js"
import type { ItemIn } from "../../api/pagination.js"
import type { NextPage, Page, Position } from "../../response/Pagination.js"
import type { CallOptions } from "../context.js"
import type { Step } from "./steps.js"

type SentBody<Input> = Input extends { readonly body?: infer Sent } ? Sent : undefined

/** The next page is asked for with these fields laid over the request's body. */
type BodyStep<Sent> = [NonNullable<Sent>] extends [never]
  ? never
  : { readonly body: Partial<NonNullable<Sent>>; readonly query?: Readonly<Record<string, unknown>> }

/** Whether a list gives its items one by one, or whole pages. */
export type Each = "item" | "page"

type Walk<Body, Input, Unit> = {
  /**
   * Where the next page is: `Pagination.link()`, `Pagination.cursor(…)`, `Pagination.page()`, or a function of your
   * own.
   *
   * Your function gets `{ reply, items, query, body }`. It returns a `{ url }`, or a `{ query }` or `{ body }` to merge
   * into the last one, or `undefined` to end the list. A relative `url` is resolved against the page's URL if that
   * leads to the same path, or if it starts with the base URL's path. Any other is joined to the base URL.
   */
  readonly next: (
    page: Page<Body> & { readonly body: SentBody<Input> },
  ) => ReturnType<NextPage> | BodyStep<SentBody<Input>>
  /** With `"page"`, the list gives `{ items, reply, next }` for each page. Default: `"item"`. */
  readonly each?: Unit
  /** Goes on at the `next` of an earlier page. Give the same target and input as then. Default: the first page. */
  readonly from?: Position | null | undefined
}

/** How to walk an endpoint's pages. `items` may be left out when the body is the array. */
export type PageOptions<Body, Item, Input = AnyInput, Unit extends Each = "item"> = Walk<Body, Input, Unit> &
  (Body extends ReadonlyArray<unknown>
    ? { readonly items?: (body: Body) => Iterable<Item> }
    : { readonly items: (body: Body) => Iterable<Item> })

/** The same for an endpoint that has `pagination`, which `next` and `items` replace. */
export type PageOverrides<Body, Item, Input, Unit> = Partial<Walk<Body, Input, Unit>> & {
  /** Finds a page's items. Default: the endpoint's `pagination.items`. */
  readonly items?: (body: Body) => Iterable<Item>
}

/** The targets whose endpoints have `pagination`. */
export type PagedTarget<A extends Api.Any> = {
  [Key in Api.Target<A>]: A["endpoints"][Key] extends { readonly pagination: unknown } ? Key : never
}[Api.Target<A>]

/** A second signature of `paginate`. An API with no `pagination` has none, so that a stand-in needs only the first. */
export type IfPaged<A extends Api.Any, Signature> = [PagedTarget<A>] extends [never] ? unknown : Signature

/** The items of a body that is an array. */
export type ElementOf<Body> = Body extends ReadonlyArray<infer Item> ? Item : unknown

/** The items in a body from the endpoint `E`. */
export type ItemOf<E, Body> = E extends { readonly pagination: infer Paged } ? ItemIn<Body, Paged> : never

/** What a list gives under `each: "page"`. */
export interface ListPage<Item, Reply> {
  /** The page's items. The last page may have none. */
  readonly items: ReadonlyArray<Item>
  /** The page's whole reply. */
  readonly reply: Reply
  /** Where the list goes on, or `undefined` on its last page. */
  readonly next: Position | undefined
}

/** What a list gives. */
export type Listed<Unit, Item, Reply> = Unit extends "page" ? ListPage<Item, Reply> : Item

/** The same options without their types. */
export interface Paging extends CallOptions {
  readonly each?: Each | undefined
  readonly from?: Position | null | undefined
  readonly next?: ((page: Page & { readonly body: unknown }) => Step | undefined) | undefined
  readonly items?: ((body: unknown) => unknown) | undefined
}
