/** Runs a call's middleware, in the order of its list. */

import * as Effect from "effect/Effect"
import { makeLocal, withLocal } from "#runtime/locals.js"
import type { Call, Chain, Entry, Middleware, Next } from "./call.js"
import { invalidCall } from "./routes.js"
import { takeBody } from "./uploads.js"

/** Middleware in order. A list inside it is a group: the middleware of a child client, of a call or of `when`. */
export type MiddlewareList = ReadonlyArray<unknown>

/** For a middleware that stands for a group, the members that apply to a call. */
export const groups = new WeakMap<object, (call: Call) => MiddlewareList>()

/** The entry that is running. It is set only in a chain that has more than one rank. */
export const currentEntry = makeLocal<Entry | undefined>(undefined)

export const PlaceId: unique symbol = Symbol("place")

/** A `next` that the chain has made knows the index of the entry that it leads to. */
export type Link = Next & { readonly [PlaceId]?: number }

/** The entry that was given this `next`, unless a wrapper has put a function of its own in its place. */
export const entryBefore = (next: Link, { entries }: Chain): Entry | undefined => entries[(next[PlaceId] ?? 0) - 1]

export const entriesOf = (list: MiddlewareList, call: Call): Array<Entry> => {
  const entries: Array<Entry> = []
  let ranks = 0
  const add = (members: MiddlewareList, rank: number): void => {
    for (const each of members) {
      const group = Array.isArray(each) ? each : groups.get(each as Middleware)?.(call)
      if (group) add(group, ++ranks)
      else entries.push({ middleware: each as Middleware, rank, isOwn: true })
    }
  }
  add(list, 0)
  return entries
}

/** The inherited middleware, and then that of a child client or a call as a group. */
export const inherit = (inherited: MiddlewareList = [], own: MiddlewareList = []): MiddlewareList =>
  inherited.length > 0 && own.length > 0 ? [...inherited, [...own]] : [...inherited, ...own]

export const isRanked = ({ entries }: Chain): boolean => entries.some(({ rank }) => rank > 0)

const NOT_AN_EFFECT =
  "a middleware gave no effect. Call a built-in one, as in retry(), and wrap an async one in fromAsync"

/** Wraps `exchange` in the chain, whose first entry is the outermost. */
export const link = (chain: Chain, call: Call, exchange: Next): Next => {
  const { entries } = chain
  const hasRanks = isRanked(chain)
  const linkTo = (index: number): Link => {
    const entry = entries[index]
    const next = entry && linkTo(index + 1)
    const enter: Next & { [PlaceId]?: number } = (request) => {
      if (!entry || !next) return chain.last ? chain.last(request, exchange, call) : exchange(request)
      // An outer middleware may have set a stream, which this one may be slow to send, or never send.
      if (request.body?._tag === "Raw" && call.context) takeBody(call.context(), request.body.body)
      const result = entry.middleware(request, next, call)
      if (!Effect.isEffect(result)) return Effect.fail(invalidCall(call.target, NOT_AN_EFFECT))
      return hasRanks ? withLocal(result, currentEntry, entry) : result
    }
    enter[PlaceId] = index
    return enter
  }
  return linkTo(0)
}
