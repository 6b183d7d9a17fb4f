import type { Reply } from "../call/reply.js"
import { findLink } from "../wire/links.js"

/** A page that has been read. */
export interface Page<Body = unknown> {
  readonly reply: Reply<Body>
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
    const next = header && findLink(header, "next", new URL(reply.url, globalThis.location?.href))
    return next ? { url: next.href } : undefined
  }

/**
 * Sends back the cursor of each page, until it is `undefined`, `null` or empty.
 *
 * @example
 * Pagination.cursor((body) => body.nextCursor, { param: "after" })
 */
export const cursor =
  <Body>(
    read: (body: Body) => unknown,
    options: {
      /** The cursor's name in the query. Default: `"cursor"`. */
      readonly param?: string
    } = {},
  ): NextPage<Body> =>
  ({ reply }) => {
    const value = read(reply.body) ?? ""
    return value === "" ? undefined : { query: { [options.param ?? "cursor"]: value } }
  }

/** Counts up from the query's page number until a page is empty. A query without one is taken to give page 1. */
export const page =
  <Body>(
    options: {
      /** The number's name in the query. Default: `"page"`. */
      readonly param?: string
      /** Ends the walk at a page that says it is the last, which saves asking for an empty one. */
      readonly isLast?: (body: Body) => boolean
    } = {},
  ): NextPage<Body> =>
  ({ reply, items, query }) => {
    const { param = "page", isLast } = options
    return items.length === 0 || isLast?.(reply.body)
      ? undefined
      : { query: { [param]: Number(query[param] ?? 1) + 1 } }
  }
