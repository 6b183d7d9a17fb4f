/** One page of a list, with what the reply must say so that a client finds the next. */
import * as Effect from "effect/Effect"
import type { Pagination } from "../../../api/pagination.js"
import { formOfType } from "../../../schema/describe/alternatives.js"
import { describe } from "../../../schema/describe/describe.js"
import type { Described } from "../../../schema/describe/described.js"
import { keysOf, partAt } from "../../../schema/describe/paths.js"
import { valueAt } from "../../../schema/issues.js"
import type { Fields } from "../../../wire/values/values.js"
import { isNumeric, propertyNamed } from "../values/names.js"
import { distinct } from "../values/search.js"
import { fitted, nested, overlaid } from "../values/wanted.js"
import type { Collection } from "./collections.js"
import { endAt, usualFields } from "./envelopes.js"
import type { Layout } from "./layouts.js"
import { type Call, PAGE_IN_LINK } from "./requests.js"

const [USUAL_SIZE, MAX_SIZE] = [10, 100]

const SIZES = "limit perPage pageSize pageLimit size maxResults maxItems count top take pagelen".split(" ")

/** A `Pagination` of any kind, with its defaults filled in. */
interface Paging {
  readonly by: Pagination["by"] | "nothing"
  readonly param: string
  readonly first: number
  readonly next?: string | undefined
  readonly more?: string | undefined
}

/** A client that has read a date writes it back in its own spelling. */
const isSame = (a: unknown, b: unknown): boolean =>
  `${a}` === `${b}` || (/^\d{4}-\d\d-\d\dT/.test(`${a}`) && Date.parse(`${a}`) === Date.parse(`${b}`))

export class Listing {
  /** The schemas of the query and of the body. */
  private readonly inputs: ReadonlyArray<Described>
  private readonly paging: Paging
  private readonly envelope: Described
  /** The keys to the field that leads on, in the envelope or in the last item. */
  private readonly nextKeys: ReadonlyArray<string>
  /** The things' keys, with those that have been deleted, which a cursor may still name. */
  private readonly all: ReadonlyArray<string>

  constructor(
    private readonly call: Call,
    private readonly layout: Layout,
    private readonly collection: Collection,
  ) {
    const { query, body, pagination } = call.route.endpoint
    this.inputs = [query, body].map((schema) => formOfType(schema && describe(schema, "request"), "object") ?? {})
    const [page, offset] = [this.numberNamed(["page", "pageNumber"]), this.numberNamed(["offset", "skip"])]
    // A list that does not say how it is paged must end too, for an app that counts its pages.
    const by = pagination?.by ?? (page ? "page" : offset ? "offset" : "nothing")
    const {
      param = (by === "offset" ? offset : page) ?? PAGE_IN_LINK,
      first = by === "offset" ? 0 : 1,
      next,
      more,
    }: Partial<Paging> = pagination ?? {}
    this.paging = { by, param: keysOf({ anyOf: this.inputs }, param).join("."), first, next, more }
    this.envelope = describe(layout.schema, "reply")
    this.nextKeys = next === undefined ? [] : keysOf(by === "last" ? layout.thing : this.envelope, next)
    this.all = collection.keys(by !== "nothing")
  }

  private schemaOf(name: string): Described {
    return this.inputs.map((form) => partAt(form, [name])).find(Boolean) ?? {}
  }

  private given(name: string): unknown {
    const { query, body, url } = this.call
    return valueAt(query, [name]) ?? valueAt(body, [name]) ?? url.searchParams.get(name) ?? undefined
  }

  /** The first field of the call that has one of these names, and takes a number. */
  private numberNamed(names: ReadonlyArray<string>): string | undefined {
    const found = this.inputs.flatMap((form) => propertyNamed(form, names) ?? [])
    return found.find((name) => fitted(this.schemaOf(name), "2") !== undefined)
  }

  private size(total: number): number {
    const asked = Math.floor(Number(this.given(this.numberNamed(SIZES) ?? "")))
    const [usual, most] = this.paging.by === "nothing" ? [total, total] : [USUAL_SIZE, MAX_SIZE]
    return Math.max(1, Math.min(asked >= 1 ? asked : usual, most, this.layout.list?.maxItems ?? most))
  }

  /** The cursor of the page that starts at this index. New things come first, so it counts from the end. */
  private cursorAt(index: number): unknown {
    const fromEnd = this.all.length - index
    const schemas = [partAt(this.envelope, this.nextKeys) ?? {}, this.schemaOf(this.paging.param)]
    const usual = schemas.some(isNumeric) ? [fromEnd] : [`cursor_${fromEnd}`, `${fromEnd}`]
    const fitting = usual.find((value) => schemas.every((schema) => fitted(schema, value) !== undefined))
    return fitting ?? distinct({ allOf: schemas }, { seed: fromEnd, name: this.paging.param })
  }

  /** The index after the thing whose field has this text, or 0 if there is none. */
  private indexAfter(text: string): Effect.Effect<number> {
    const { all, collection, layout, nextKeys } = this
    if (nextKeys.join() === collection.keyPropertyIn(layout.thing)) return Effect.succeed(all.indexOf(text) + 1)
    const things = Effect.forEach(all, (key) => collection.view(key, layout))
    return Effect.map(things, (found) => found.findIndex((thing) => isSame(valueAt(thing, nextKeys), text)) + 1)
  }

  /** How many things come before the page that the call asks for. */
  private offset(size: number): Effect.Effect<number> {
    const { by, param, first } = this.paging
    const given = this.given(param)
    const countBefore = (index: number): number =>
      this.collection.existing(this.all.slice(0, Math.max(index, 0))).length
    if (given === undefined || by === "nothing") return Effect.succeed(0)
    if (by === "last") return Effect.map(this.indexAfter(`${given}`), countBefore)
    if (by === "cursor")
      return Effect.succeed(countBefore(this.all.findIndex((_, index) => isSame(this.cursorAt(index), given))))
    return Effect.succeed(Math.max(0, Math.floor(Number(given) - first) || 0) * (by === "offset" ? 1 : size))
  }

  /** What is wanted of the reply's body, and its headers. */
  page(): Effect.Effect<{ readonly wanted: unknown; readonly headers: Fields }> {
    const { call, collection, envelope, layout, nextKeys, paging } = this
    const keys = collection.existing(this.all)
    const size = this.size(keys.length)
    const describePage = (offset: number, items: Array<unknown>) => {
      const following = paging.by === "nothing" ? undefined : keys[offset + size]
      const [more, page] = [
        following !== undefined,
        Math.floor(offset / size) + (paging.by === "offset" ? 1 : paging.first),
      ]
      const link = new URL(call.url)
      link.searchParams.set(paging.param, `${page + 1}`)
      const next = () => (paging.by === "url" ? link.href : this.cursorAt(this.all.indexOf(following ?? "")))
      const parts = [
        layout.path.length > 0 && usualFields(envelope, { more, total: keys.length, size, page, offset }),
        paging.more !== undefined && nested(keysOf(envelope, paging.more), more),
        (paging.by === "url" || paging.by === "cursor") && nested(nextKeys, more ? next() : endAt(envelope, nextKeys)),
        nested(layout.path, items),
      ]
      const isLinked = more && ["link", "page", "url"].includes(paging.by)
      const headers = { "x-total-count": `${keys.length}`, link: isLinked ? `<${link.href}>; rel="next"` : undefined }
      return { wanted: parts.filter(Boolean).reduce(overlaid), headers }
    }
    return Effect.flatMap(this.offset(size), (offset) => {
      const items = Effect.forEach(keys.slice(offset, offset + size), (key) => collection.view(key, layout))
      return Effect.map(items, (found) => describePage(offset, found))
    })
  }
}
