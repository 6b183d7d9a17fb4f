/** How the request for a page is made from that for the first. */
import type { AnyInput } from "../../api/inference.js"
import { isPairs, revealFields, toFields } from "../../call/parts.js"
import { addressIn, type Base, isAbsolute, joinUrl, locate, splitQuery } from "../../wire/urls/url.js"
import { isDeclared, isPlain } from "../../wire/values/instances.js"
import { type Fields, hasTag, isAbsent, isFields } from "../../wire/values/values.js"

/** How a page's request differs from the first page's. */
export interface Step {
  readonly url?: string | undefined
  readonly query?: Fields | undefined
  readonly body?: unknown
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

export const queryOf = ({ query }: AnyInput): Fields => (isPairs(query) ? toFields(query) : (query ?? {}))

/** The input of the call for a page. */
export const inputAt = (first: AnyInput, { query, body }: Step): AnyInput => ({
  ...first,
  ...(query && { query: laidOver(queryOf(first), query) as Fields }),
  ...(body !== undefined && { body: laidOver(first.body, body) }),
})

/** Leaves out what the first input has anyway. That may be a credential, which a saved position must not hold. */
const changesTo = (first: unknown, changes: unknown): unknown =>
  isPlain(first) && isPlain(changes)
    ? Object.fromEntries(Object.entries(changes).filter(([name, value]) => value !== first[name]))
    : changes

/** One step with another after it. A new query takes the place of a link. */
export const joinSteps = (first: AnyInput, step: Step, { url, query, body }: Step): Step => ({
  url: url ?? (query ? undefined : step.url),
  query: query ? (changesTo(queryOf(first), { ...step.query, ...query }) as Fields) : step.query,
  body: body === undefined ? step.body : changesTo(first.body, laidOver(step.body, body)),
})

/** A reference from the page at `here`, resolved as RFC 3986 says. What is no http or https URL is left for its call to refuse. */
export const resolveFrom = (here: string, reference: string): string => {
  const url = locate(reference, locate(here)?.href)
  return url ? addressIn(url) : reference
}

/**
 * The URL that a `next` function has given. It may come from the server, or be a path that is meant to be joined to the
 * base URL, as a call's `url` is. It is taken to be the server's where that fits the page's own path, or the base's.
 */
export const placeUrl = (base: Base, here: string, given: string): string => {
  if (isAbsolute(given)) return given
  const pathOf = (url: string): string => splitQuery(resolveFrom(here, url))[0]
  const [own, resolved, joined] = [pathOf(here), pathOf(given), pathOf(joinUrl(base, given))]
  const isInBase = /^\.*\//.test(given) && resolved.startsWith(pathOf(joinUrl(base, "/")))
  return joined !== own && joined !== resolved && (resolved === own || isInBase) ? resolveFrom(here, given) : given
}
