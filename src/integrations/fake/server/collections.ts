/** The things under a path such as `/things`: those that are there from the start, and those that were written. */
import * as Effect from "effect/Effect"
import { formOfType } from "../../../schema/describe/alternatives.js"
import { describe } from "../../../schema/describe/describe.js"
import type { Described } from "../../../schema/describe/described.js"
import { fits } from "../../../schema/describe/fits.js"
import { partAt } from "../../../schema/describe/paths.js"
import { valueAt } from "../../../schema/issues.js"
import { percentDecode, plainPath } from "../../../wire/urls/matching.js"
import { once } from "../../../wire/values/once.js"
import { type Fields, isFields, own } from "../../../wire/values/values.js"
import { isNumeric, keyPropertyOf, propertyNamed } from "../values/names.js"
import type { Manner } from "../values/places.js"
import { distinct } from "../values/search.js"
import { between, seedFor } from "../values/seeds.js"
import { exampleOf, fitted, isScalar, nested, overlaid, whole } from "../values/wanted.js"
import { fakeBody } from "./bodies.js"
import { type Layout, layoutOf, nameIn } from "./layouts.js"
import type { Memory } from "./memory.js"
import type { Route, Routes } from "./routes.js"
import { fromText } from "./texts.js"

/** So many things are there from the start. A paged list has three pages of ten. */
const [FEW, MANY] = [5, 24]

export interface Server {
  readonly seed: number
  readonly routes: Routes
  readonly memory: Memory
}

/** The params of a path, under the names that an object has for them. */
export const paramsFor = (thing: Described, params: Fields): Fields => {
  const form = formOfType(thing, "object") ?? {}
  const found = Object.entries(params).map(([name, text]) => [propertyNamed(form, [name]), text])
  return Object.fromEntries(found.filter(([name]) => name !== undefined))
}

export class Collection {
  private readonly name: string
  private readonly list: Layout | undefined
  /** The reply that says most of one thing. The others show what it has, so that all agree. */
  private readonly model: Layout | undefined
  private readonly param: { readonly name: string; readonly schema: Described }

  /** `params` are those of `path`, and `lister` is the route that lists it, where that is no GET. */
  constructor(
    private readonly server: Server,
    outline: string,
    private readonly path: string,
    private readonly params: Fields,
    lister?: Route,
  ) {
    const [own, items] = [server.routes.at(outline), server.routes.at(`${outline}/{}`)]
    this.name = nameIn(outline)
    const layoutIn = (routes: ReadonlyArray<Route>, method: string, isList: boolean): Layout | undefined =>
      routes
        .flatMap((route) => (route.endpoint.method === method && layoutOf(route)) || [])
        .find(({ list }) => (list !== undefined) === isList)
    this.list = lister ? layoutOf(lister) : layoutIn(own, "GET", true)
    this.model = layoutIn(items, "GET", false) ?? this.list ?? layoutIn(own, "POST", false)
    const [{ params: names = [], endpoint = undefined } = {}] = items
    const name = names.at(-1) ?? "id"
    this.param = { name, schema: partAt(endpoint?.params && describe(endpoint.params, "request"), [name]) ?? {} }
  }

  pathOf(key: string): string {
    return `${this.path}/${plainPath(encodeURIComponent(key))}`
  }

  keyPropertyIn(thing: Described | undefined): string | undefined {
    const [form, { name, schema }] = [formOfType(thing, "object"), this.param]
    return form && keyPropertyOf(form, { param: name, owner: this.name, isNumber: isNumeric(schema) || !schema.type })
  }

  /** A key that fits both the thing and its path. Numbers count up from `number`. */
  private keyAt(number: number): string {
    const property = this.keyPropertyIn(this.model?.thing)
    const field = (property && partAt(this.model?.thing, [property])) || {}
    const name =
      /name$|^title$/i.test(property ?? "") && !/user/i.test(property ?? "") ? "slug" : (property ?? this.param.name)
    const made = (schema: Described) => () =>
      distinct(schema, { seed: seedFor(this.seedOf(this.path), number), name, owner: this.name })
    const counts = isNumeric(field) || isNumeric(this.param.schema) || (!property && !this.param.schema.type)
    for (const make of [() => (counts ? number : undefined), made(field), made(this.param.schema)]) {
      const key = make()
      const isUsable = isScalar(key) && key !== "" && fitted(field, key) !== undefined
      if (isUsable && fits(this.param.schema, fromText(this.param.schema, `${key}`))) return `${key}`
    }
    return `${made(property ? field : this.param.schema)()}`
  }

  private seedOf(path: string): number {
    return seedFor(this.server.seed, path)
  }

  /** The things in the list's own example, by key. */
  private readonly examples = once((): Map<string, unknown> => {
    const { list } = this
    const inEnvelope = list && valueAt(exampleOf(describe(list.schema, "reply"), 0, false), list.path)
    const items = [inEnvelope, list?.list && exampleOf(list.list, 0, false)].find(Array.isArray) ?? []
    const property = this.keyPropertyIn(list?.thing) ?? ""
    const keyOf = (item: unknown, index: number): string => {
      const key = Object(item)[property]
      return isScalar(key) && key !== "" && !Object.hasOwn(this.params, property) ? `${key}` : this.keyAt(index + 1)
    }
    return new Map(items.map((item, index) => [keyOf(item, index), item]))
  })

  /** Their numbers are not small, so that a call for the thing 1 or 2 gets the schema's example. */
  private readonly firstKeys = once((): Array<string> => {
    const keys = new Set(this.examples().keys())
    const start = between(this.seedOf(this.path), 11, 80) * 10
    for (let tried = 1; keys.size < MANY && tried <= 2 * MANY; tried++) keys.add(this.keyAt(start + tried))
    return [...keys]
  })

  /** The keys in the order of a list, with those that have been deleted. What was written comes first. */
  keys(isPaged: boolean): Array<string> {
    const first = this.firstKeys().slice(0, isPaged ? MANY : this.examples().size || FEW)
    const written = this.server.memory.segmentsUnder(this.path).map(percentDecode)
    return [...written.filter((key) => !first.includes(key)), ...first]
  }

  /** Those of the keys that have not been deleted. */
  existing(keys: ReadonlyArray<string>): Array<string> {
    return keys.filter((key) => !this.server.memory.isDeleted(this.pathOf(key)))
  }

  /** Whether a reply shows one of its things. */
  isShownIn({ thing, list }: Layout): boolean {
    const namesIn = (schema: Described | undefined) =>
      Object.keys(formOfType(schema, "object")?.properties ?? {}).join()
    return !list && namesIn(thing) !== "" && namesIn(thing) === namesIn(this.model?.thing)
  }

  /** The key that a request has given its thing. */
  keyIn(fields: Fields): string | undefined {
    const given = own(fields, this.keyPropertyIn(this.model?.thing) ?? this.param.name)
    return isScalar(given) && given ? `${given}` : undefined
  }

  /** A key that nothing has. */
  newKey(): string {
    const isTaken = (key: string): boolean =>
      this.firstKeys().includes(key) || !!this.server.memory.get(this.pathOf(key))
    let key = ""
    for (let tries = 0; tries < MANY && (key === "" || isTaken(key)); tries++)
      key = this.keyAt(1001 + this.server.memory.nextNumber())
    return key
  }

  /** What is settled of a thing, whatever reply shows it. */
  private settled(key: string, thing: Described): unknown {
    const { fields } = this.server.memory.get(this.pathOf(key)) ?? {}
    const example = this.examples().get(key)
    if (!formOfType(thing, "object")) return example
    const property = this.keyPropertyIn(thing)
    const { id: _, ...ofParents } = paramsFor(thing, this.params)
    return overlaid(overlaid(overlaid(example, ofParents), fields ?? {}), property ? { [property]: key } : {})
  }

  private mannerOf(key: string): Manner {
    if (this.server.memory.get(this.pathOf(key))?.isNew) return "new"
    return this.firstKeys().indexOf(key) > 0 ? "varied" : "first"
  }

  /** What a reply with this layout should show of a thing. */
  view(key: string, { thing, list }: Layout): Effect.Effect<unknown> {
    const { model } = this
    const settled = this.settled(key, thing)
    if (list && this.examples().has(key)) return Effect.succeed(whole(settled))
    if (!model) return Effect.succeed(settled)
    const path = [...model.path, ...(model.list ? [0 as const] : [])]
    const wish = { seed: this.seedOf(this.pathOf(key)), name: this.name, manner: this.mannerOf(key) }
    return Effect.match(fakeBody(model.schema, { ...wish, wanted: nested(path, this.settled(key, model.thing)) }), {
      onFailure: () => settled,
      onSuccess: (body) => {
        const full = valueAt(body, path)
        if (!isFields(full) || !isFields(settled)) return thing === model.thing ? full : settled
        const others = Object.keys(formOfType(thing, "object")?.properties ?? {}).filter(
          (name) => !partAt(model.thing, [name]),
        )
        const property = this.keyPropertyIn(thing)
        return whole({
          ...Object.fromEntries(others.map((name) => [name, own(settled, name)])),
          ...full,
          ...(property && { [property]: key }),
        })
      },
    })
  }
}
