import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import type { RawReply } from "../../../call/reply.js"
import { detach } from "../../../transport/chunks.js"
import { digest } from "../../../wire/values/digest.js"
import { uuid } from "../../../wire/values/uuid.js"
import type { Entry, EntryStore } from "./entryStore.js"
import { ageOf } from "./freshness.js"
import type { Read } from "./reads.js"

/** An entry that no write has dropped, and its age in seconds. */
export interface Hit {
  readonly entry: Entry
  readonly age: number
}

const PATH_ENTRY = { time: 0, status: 0, statusText: "", headers: {}, body: /* @__PURE__ */ new Uint8Array() }

/** What was `found` under a read's key, if it is still valid. */
export const toHit = /* @__PURE__ */ Effect.fnUntraced(function* (
  entries: EntryStore,
  { pathKey }: Read,
  found: Entry | undefined,
) {
  if (!found || found.generation !== (yield* entries.get(pathKey))?.generation) return undefined
  return { entry: found, age: ageOf(found, found.time, yield* Clock.currentTimeMillis) } satisfies Hit
})

export const findHit = (entries: EntryStore, read: Read): Effect.Effect<Hit | undefined> =>
  Effect.flatMap(entries.get(read.key), (found) => toHit(entries, read, found))

/**
 * A cache learns of the writes through other caches from a mark in their store, which each write changes. Paths share
 * 256 marks, so that writes to ever new paths leave no more than that behind.
 */
const markKeyOf = (pathKey: string): string => digest(`write ${pathKey.slice(0, 2)}`)

export const readMark = (entries: EntryStore, { pathKey }: Read): Effect.Effect<string | undefined> =>
  Effect.map(entries.get(markKeyOf(pathKey)), (mark) => mark?.generation)

/** Drops the replies of a path. The mark changes first, for `save` to rely on. */
export const dropPath = (entries: EntryStore, pathKey: string, isShared: boolean): Effect.Effect<unknown> =>
  Effect.andThen(
    isShared ? entries.set(markKeyOf(pathKey), { ...PATH_ENTRY, generation: uuid() }) : Effect.void,
    entries.remove(pathKey),
  )

/**
 * Stores a reply under its path's generation, unless `isOvertaken` by a write. That is asked once the generation is in
 * the store. So a write that it misses has yet to remove the generation, and the reply is invalid from then on.
 */
export const save = /* @__PURE__ */ Effect.fnUntraced(function* (
  entries: EntryStore,
  { key, pathKey }: Read,
  reply: RawReply,
  time: number,
  isOvertaken: Effect.Effect<boolean>,
) {
  const found = yield* entries.get(pathKey)
  const generation = found?.generation ?? uuid()
  if (!found && !(yield* entries.set(pathKey, { ...PATH_ENTRY, generation }))) return
  if (yield* isOvertaken) return
  const { status, statusText, headers, body } = reply
  yield* entries.set(key, { generation, time, status, statusText, headers, body: detach(body) })
})

export const toReply = ({ entry: { status, statusText, headers, body }, age }: Hit, url: string): RawReply => ({
  status,
  statusText,
  headers: { ...headers, age: `${Math.floor(age)}` },
  url,
  body,
})
