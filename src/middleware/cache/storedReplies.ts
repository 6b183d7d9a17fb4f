import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import type { RawReply } from "../../call/reply.js"
import { detach } from "../../transport/chunks.js"
import { ageOf } from "../../wire/freshness.js"
import { uuid } from "../../wire/uuid.js"
import type { Entry, EntryStore } from "./entryStore.js"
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

export const save = /* @__PURE__ */ Effect.fnUntraced(function* (
  entries: EntryStore,
  { key, pathKey }: Read,
  reply: RawReply,
  time: number,
) {
  const found = yield* entries.get(pathKey)
  const generation = found?.generation ?? uuid()
  if (!found) yield* entries.set(pathKey, { ...PATH_ENTRY, generation })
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
