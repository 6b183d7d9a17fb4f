import type { Reply } from "../call/reply.js"
import { checkOptions, FUNCTION, STRING } from "../settings.js"
import { findLink } from "../wire/urls/links.js"
import { addressIn, isAbsolute, locate } from "../wire/urls/url.js"

/** A page that has been read. */
export interface Page<Body = unknown> {
  /** The page's whole reply. */
  readonly reply: Reply<Body>
  /** The page's items. */
  readonly items: ReadonlyArray<unknown>
  /** The query it was asked with. */
  readonly query: Readonly<Record<string, unknown>>
}

/** Where the page after this one is: at a URL, at a change to the query, or nowhere. */
export type NextPage<Body = unknown> = (
  page: Page<Body>,
) => { readonly url: string } | { readonly query: Readonly<Record<string, unknown>> } | undefined

/** Follows `Link: <…>; rel="next"`. A link to another origin fails unless it is in `allowedOrigins`. */
export const link =
  (): NextPage =>
  ({ reply }) => {
    const { link: header } = reply.headers
    const url = header && locate(reply.url)
    const next = url && findLink(header, "next", url)
    return next ? { url: isAbsolute(reply.url) ? next.href : addressIn(next) } : undefined
  }

/**
 * Sends back the cursor of each page, until it is `undefined`, `null` or empty.
 *
 * @example
 * Pagination.cursor((body) => body.nextCursor, { param: "after" })
 */
export const cursor = <Body>(
  read: (body: Body) => unknown,
  options: {
    /** The cursor's name in the query. Default: `"cursor"`. */
    readonly param?: string
  } = {},
): NextPage<Body> => {
  if (typeof read !== "function") throw new TypeError("Pagination.cursor takes a function, such as (body) => body.next")
  checkOptions("Pagination.cursor", options, { param: STRING })
  return ({ reply }) => {
    const value = read(reply.body) ?? ""
    return value === "" ? undefined : { query: { [options.param ?? "cursor"]: value } }
  }
}

/** Counts up from the query's page number until a page is empty. A query without one is taken to give page 1. */
export const page = <Body>(
  options: {
    /** The number's name in the query. Default: `"page"`. */
    readonly param?: string
    /** Ends the walk at a page that says it is the last, which saves asking for an empty one. */
    readonly isLast?: (body: Body) => boolean
  } = {},
): NextPage<Body> => {
  // Passed as `next` without being called, it gets a page, and `paginate` then says so.
  if (!("reply" in Object(options))) checkOptions("Pagination.page", options, { param: STRING, isLast: FUNCTION })
  const { param = "page", isLast } = options
  return ({ reply, items, query }) =>
    items.length === 0 || isLast?.(reply.body) ? undefined : { query: { [param]: Number(query[param] ?? 1) + 1 } }
}
