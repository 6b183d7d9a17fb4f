/** The ways to find the next page. `Pagination`'s functions and an endpoint's `pagination` are both made of them. */
import type { Definition } from "../api/definition.js"
import type { Reply } from "../call/reply.js"
import { findLink } from "../wire/urls/links.js"
import { addressIn, locate, pairsIn } from "../wire/urls/url.js"

/** A page that has been read. */
export interface Page<Body = unknown> {
  /** The page's whole reply. */
  readonly reply: Reply<Body>
  /** The page's items. */
  readonly items: ReadonlyArray<unknown>
  /** The query it was asked with. */
  readonly query: Readonly<Record<string, unknown>>
  /** @internal */
  readonly endpoint?: Definition
}

/** The URL of the `Link` header's next page. */
export const linkIn = ({ headers: { link }, url }: Reply): { readonly url: string } | undefined => {
  const base = link && locate(url)
  const next = base && findLink(link, "next", base)
  return next ? { url: /^https?:$/.test(next.protocol) ? addressIn(next) : next.href } : undefined
}

/** The number that a page was asked for with. A schema, a hook or the base URL may have given it, and not the caller. */
export const numberOf = ({ reply, query }: Page, param: string): unknown =>
  query[param] ?? pairsIn(reply.url).get(param) ?? undefined
