/** Lays a list out as TanStack's infinite queries want it. */
import type { AnyInput } from "../../api/inference.js"
import type { Reply } from "../../call/reply.js"
import type { Paging } from "../../pipeline/pages/options.js"
import { type ListRoute, Pager, type Read } from "../../pipeline/pages/pager.js"
import type { Saved } from "../../pipeline/pages/positions.js"
import { codecOf } from "../../schema/codec.js"
import { defaultIn } from "../../schema/properties.js"
import { isFields } from "../../wire/values/values.js"

export type Send = (target: string, input: unknown, options: unknown) => Promise<Reply>

/**
 * TanStack keeps only the body of a page, and the next page may be named in a header. So the position after a page is kept
 * in that page's param, which TanStack stores and hydrates beside it.
 */
interface PageParam {
  readonly step: Saved
  /** How many pages lie between `step` and this one. */
  readonly skip?: number
  /** `null` after the last page. A page from `initialData` has none. */
  next?: Saved | null
}

/** The `next` of each param that has been frozen, as Immer does with all that it stores. */
const ofFrozen = new WeakMap<object, Saved | null>()

const isParam = (param: unknown): param is PageParam => isFields(Object(param).step)

const UNKNOWN_URL = "http://unknown.invalid/"

/** The position after a body that the app has supplied, or `undefined` if only its reply could tell. */
const positionAfter = (pager: Pager, body: unknown, { endpoint: { query } }: ListRoute): PageParam["next"] => {
  // The request would have had the schema's defaults, and a page's number may be among them.
  const defaults = (query && codecOf(query).fields())?.map((name) => [name, query && defaultIn(query, name)]) ?? []
  const search = new URLSearchParams(
    defaults.flatMap(([name, value]) => (typeof value === "number" ? [[`${name}`, `${value}`]] : [])),
  )
  let needsHeaders = false
  const reply = {
    ...{ ok: true, status: 200, statusText: "OK", url: `${UNKNOWN_URL}?${search}`, body },
    get headers() {
      needsHeaders = true
      return {}
    },
  }
  try {
    const [page] = pager.read(reply)
    const isUnknown = !page || needsHeaders || page.next?.url?.match(/^(?!\w+:\/\/)|^\w+:\/\/unknown\.invalid/)
    return isUnknown ? undefined : (page.next ?? null)
  } catch {
    return undefined // fetching the page reports the error
  }
}

/** A page like this one, with no items. */
const emptied = (body: unknown): unknown => {
  if (Array.isArray(body)) return []
  if (!isFields(body)) return body
  const fields = Object.entries(body).map(([name, value]) => [name, emptied(value)])
  return Object.assign(Object.create(Object.getPrototypeOf(body)), Object.fromEntries(fields))
}

export const infiniteOptions = (send: Send, route: ListRoute, first: AnyInput, paging: Paging): object => {
  const pagerAt = (position: Saved, signal?: AbortSignal): Pager =>
    new Pager(route, first, { ...paging, signal }, position, false)

  const paramAfter = (body: unknown, param: PageParam): PageParam | undefined => {
    let next = ofFrozen.has(param) ? ofFrozen.get(param) : param.next
    if (next === undefined && !param.skip) next = positionAfter(pagerAt(param.step), body, route)
    if (next === null) return undefined
    return next ? { step: next } : { step: param.step, skip: (param.skip ?? 0) + 1 }
  }

  return {
    // A new one for each query, since it is written to.
    get initialPageParam(): PageParam {
      return { step: {} }
    },

    queryFn: async ({ signal, pageParam }: { readonly signal: AbortSignal; readonly pageParam: unknown }) => {
      const param = isParam(pageParam) ? pageParam : { step: {} }
      const { step, skip = 0 }: PageParam = param
      const pager = pagerAt(step, signal)
      const pages: Array<Read> = []
      while (pages.length <= skip && pager.position)
        pages.push(...pager.read(await send(route.target, ...pager.call())))
      const next = pages[skip]?.next ?? null
      if (!Reflect.set(param, "next", next)) ofFrozen.set(param, next)
      return (pages[skip] ? pages[skip].reply.body : emptied(pages.at(-1)?.reply.body)) ?? null
    },

    getNextPageParam: (last: unknown, pages: ReadonlyArray<unknown>, param: unknown): PageParam | undefined =>
      isParam(param)
        ? paramAfter(last, param)
        : // The params of `initialData` may be the app's own.
          pages.reduce<PageParam | undefined>((each, body) => each && paramAfter(body, each), { step: {} }),
  }
}
