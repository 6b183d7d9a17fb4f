/** One page of a list, with what the reply must say so that a client finds the next. */
import * as Effect from "effect/Effect"
import type { Pagination } from "../../../api/pagination.js"
import { formOfType } from "../../../schema/describe/alternatives.js"
import { describe } from "../../../schema/describe/describe.js"
import type { Described } from "../../../schema/describe/described.js"
import { fits } from "../../../schema/describe/fits.js"
import { valueAt } from "../../../schema/issues.js"
import { type Fields, isAbsent } from "../../../wire/values/values.js"
import { isNumeric, propertyNamed, wordsOf } from "../values/names.js"
import { distinct } from "../values/search.js"
import { fitted, nested, overlaid } from "../values/wanted.js"
import type { Collection } from "./collections.js"
import { keysOf, type Layout, partAt } from "./layouts.js"
import { type Call, PAGE_IN_LINK } from "./requests.js"

const [USUAL_SIZE, MAX_SIZE] = [10, 100]

const SIZES = [
  "limit",
  "per page",
  "page size",
  "page limit",
  "size",
  "max results",
  "max items",
  "count",
  "top",
  "take",
  "pagelen",
]

export interface Page {
  readonly wanted: unknown
  readonly headers: Fields
}

interface Inputs {
  /** The schema of a field of the query, or else of the body. */
  readonly schemaOf: (name: string) => Described | undefined
  readonly valueOf: (name: string) => unknown
  /** The first of these names that a number has there. */
  readonly numberNamed: (names: ReadonlyArray<string>) => string | undefined
}

const inputsOf = ({ route: { endpoint }, query, body }: Call): Inputs => {
  const forms = [endpoint.query, endpoint.body].map(
    (schema) => formOfType(schema && describe(schema, "request"), "object") ?? {},
  )
  const schemaOf = (name: string) => forms.map((form) => partAt(form, [name])).find(Boolean)
  return {
    schemaOf,
    valueOf: (name) => valueAt(query, [name]) ?? valueAt(body, [name]),
    numberNamed: (names) =>
      forms
        .flatMap((form) => propertyNamed(form, names) ?? [])
        .find((name) => fitted(schemaOf(name) ?? {}, "2") !== undefined),
  }
}

/** A list that does not say how it is paged must end too, for an app that counts its pages. */
const impliedBy = (inputs: Inputs): Pagination | undefined => {
  const [page, offset] = [inputs.numberNamed(["page", "page number"]), inputs.numberNamed(["offset", "skip"])]
  return page ? { by: "page", param: page } : offset ? { by: "offset", param: offset } : undefined
}

/** What stands for "no more" in a field. */
const endIn = (field: Described | undefined, isRequired: boolean): unknown =>
  (isRequired && field && !fits(field, null) ? ["", false].find((value) => fits(field, value)) : undefined) ?? null

/** Values for the usual fields of an envelope, such as `total` and `has_more`, also inside a `meta`. */
const usualFields = (
  envelope: Described | undefined,
  facts: Fields,
  skipped: string | undefined,
  depth = 0,
): Fields => {
  const form = formOfType(envelope, "object")
  const entries = Object.entries(form?.properties ?? {}).flatMap(([name, part]) => {
    const words = wordsOf(name)
    const fact = FIELDS.find(([pattern]) => pattern.test(words))?.[1]
    if (name === skipped || formOfType(part, "array")) return []
    if (formOfType(part, "object") && fact !== "none")
      return depth < 1 ? [[name, usualFields(part, facts, undefined, 1)]] : []
    const value = fact === "none" ? endIn(part, form?.required?.includes(name) === true) : fact && facts[fact]
    return value === undefined ? [] : [[name, value]]
  })
  return Object.fromEntries(entries)
}

const FIELDS: ReadonlyArray<readonly [RegExp, string]> = [
  [/\b(has (more|next)|more|truncated)\b/, "more"],
  [/^(is )?last( page)?$/, "isLast"],
  [/\b(total pages|page count|pages)$/, "pages"],
  [/\btotal\b|count$/, "total"],
  [/\b(per page|page size|limit|size)$/, "size"],
  [/^(current )?page( number)?$/, "page"],
  [/^(offset|skip|start)$/, "offset"],
  [/\b(next|prev|previous|cursor|continuation)\b|^incomplete/, "none"],
]

export const pageOf = (
  call: Call,
  layout: Layout,
  collection: Collection,
  isDeleted: (key: string) => boolean,
): Effect.Effect<Page> =>
  Effect.gen(function* () {
    const inputs = inputsOf(call)
    const pagination = call.route.endpoint.pagination ?? impliedBy(inputs)
    const envelope = describe(layout.schema, "reply")
    const all = collection.keys(pagination !== undefined)
    const keys = all.filter((key) => !isDeleted(key))
    const asked = Number(inputs.valueOf(inputs.numberNamed(SIZES) ?? ""))
    const most = Math.min(pagination ? MAX_SIZE : keys.length, layout.list?.maxItems ?? Number.POSITIVE_INFINITY)
    const size = Math.max(1, Math.min(asked >= 1 ? Math.floor(asked) : pagination ? USUAL_SIZE : most, most))

    const nextPath = pagination && "next" in pagination ? pagination.next : undefined
    const nextKeys = nextPath === undefined ? [] : keysOf(pagination?.by === "last" ? layout.thing : envelope, nextPath)
    const nextField = partAt(envelope, nextKeys)
    const param =
      pagination && "param" in pagination ? pagination.param : (inputs.numberNamed(["page"]) ?? PAGE_IN_LINK)
    const given = inputs.valueOf(param) ?? call.url.searchParams.get(param) ?? undefined
    const first =
      (pagination && "first" in pagination ? pagination.first : undefined) ?? (pagination?.by === "offset" ? 0 : 1)

    /** The cursor of the page that starts with this thing. It stays right whatever is written meanwhile. */
    const cursorOf = (key: string): unknown => {
      const [fromEnd, schemas] = [all.length - all.indexOf(key), [nextField ?? {}, inputs.schemaOf(param) ?? {}]]
      const usual = schemas.some(isNumeric) ? [fromEnd] : [`cursor_${fromEnd}`, `${fromEnd}`]
      const fitting = usual.find((value) => schemas.every((schema) => fitted(schema, value) !== undefined))
      return fitting ?? distinct({ allOf: schemas }, { seed: fromEnd, name: param })
    }
    const liveBefore = (index: number): number =>
      all.slice(0, Math.max(index, 0)).filter((key) => !isDeleted(key)).length

    let offset = 0
    if (pagination?.by === "cursor")
      offset = isAbsent(given) ? 0 : liveBefore(all.findIndex((key) => `${cursorOf(key)}` === `${given}`))
    else if (pagination?.by === "last") {
      const isKey = nextKeys.join() === collection.keyPropertyIn(layout.thing)
      for (const [index, key] of isAbsent(given) ? [] : all.entries()) {
        if (`${isKey ? key : valueAt(yield* collection.view(key, layout), nextKeys)}` !== `${given}`) continue
        offset = liveBefore(index + 1)
        break
      }
    } else if (pagination)
      offset = Math.max(0, Math.floor(Number(given ?? first) - first) || 0) * (pagination.by === "offset" ? 1 : size)

    const items = yield* Effect.forEach(keys.slice(offset, offset + size), (key) => collection.view(key, layout))
    const [following, page] = [pagination && keys[offset + size], Math.floor(offset / size) + first]
    const more = following !== undefined
    const link = new URL(call.url)
    link.searchParams.set(param, `${page + 1}`)

    const facts = { more, isLast: !more, total: keys.length, pages: Math.ceil(keys.length / size), size, page, offset }
    const isRequired = formOfType(partAt(envelope, nextKeys.slice(0, -1)), "object")?.required?.includes(
      nextKeys.at(-1) ?? "",
    )
    const next =
      following === undefined
        ? endIn(nextField, isRequired === true)
        : pagination?.by === "url"
          ? link.href
          : cursorOf(following)
    const parts = [
      layout.path.length > 0 && usualFields(envelope, facts, layout.path[0]),
      pagination?.more !== undefined && nested(keysOf(envelope, pagination.more), more),
      (pagination?.by === "url" || pagination?.by === "cursor") && nested(nextKeys, next),
      nested(layout.path, items),
    ]
    const isLinked = more && !/^(cursor|last|offset)$/.test(`${pagination?.by}`)
    const headers = { "x-total-count": `${keys.length}`, link: isLinked ? `<${link.href}>; rel="next"` : undefined }
    return { wanted: parts.filter(Boolean).reduce(overlaid), headers }
  })
