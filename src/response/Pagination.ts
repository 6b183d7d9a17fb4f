import { defaultIn } from "../schema/properties.js"
import { checkOptions, FUNCTION, STRING } from "../settings.js"
import { linkIn, numberOf, type Page } from "./nextPage.js"

export type { Page }

/**
 * Where a list goes on: plain JSON with no credential in it. Save a page's `next`, and give it to `paginate` as `from`.
 *
 * If a server copies a credential from the request into its link, it is left out, and the next request adds it again. A
 * value in your own `query` counts as a credential if it is a `Redacted`, or has a name such as `api_key`. A cursor may
 * be JSON, a `bigint` or a `Date`. Any other class does not survive being stored.
 */
export type Position = {
  /** The version of its format. Its other fields are private. */
  readonly version: number
}

/** Where the page after this one is: at a URL, at a change to the query, or nowhere. */
export type NextPage<Body = unknown> = (
  page: Page<Body>,
) => { readonly url: string } | { readonly query: Readonly<Record<string, unknown>> } | undefined

/** Follows `Link: <…>; rel="next"`. A link to another origin fails unless it is in `allowedOrigins`. */
export const link =
  (): NextPage =>
  ({ reply }) =>
    linkIn(reply)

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

/** The number that the server assumes when a call gives none. */
const firstOf = ({ endpoint: { pagination, query } = {} }: Page, param: string): unknown =>
  (pagination?.by === "page" && pagination.param === param ? pagination.first : undefined) ??
  (query && defaultIn(query, param))

/**
 * Counts up from the query's page number until a page is empty. A query without one starts at the default that the
 * endpoint states, or else at 1.
 */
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
  return (read) =>
    read.items.length === 0 || isLast?.(read.reply.body)
      ? undefined
      : { query: { [param]: Number(numberOf(read, param) ?? firstOf(read, param) ?? 1) + 1 } }
}
