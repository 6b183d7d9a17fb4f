import * as Effect from "effect/Effect"
import type { HeaderRecord } from "../../../wire/http/headers.js"
import { LruMap } from "../../lru.js"

/** A stored reply. Each path also has an entry of its own, in which only the generation is used. */
export interface Entry {
  /** A reply is valid while its path's entry has the same generation. A write removes the path's entry. */
  readonly generation: string
  /** When it was received or last revalidated, in milliseconds since 1970. */
  readonly time: number
  readonly status: number
  readonly statusText: string
  readonly headers: HeaderRecord
  readonly body: Uint8Array
}

/** Where entries are kept. It never fails: what cannot be read is a miss. */
export interface EntryStore {
  readonly get: (key: string) => Effect.Effect<Entry | undefined>
  /** Gives `true` if the store has done it. If it has not, it may still do so later. */
  readonly set: (key: string, entry: Entry) => Effect.Effect<boolean | undefined>
  readonly remove: (key: string) => Effect.Effect<unknown>
}

// About what an entry costs beside its body and headers.
const OVERHEAD = 512

const weigh = ({ body, headers }: Entry): number =>
  Object.entries(headers).reduce((sum, [name, value]) => sum + name.length + value.length, body.length + OVERHEAD)

export const inMemory = (maxBytes: number): EntryStore => {
  const entries = new LruMap(maxBytes, weigh)
  return {
    get: (key) => Effect.sync(() => entries.get(key)),
    set: (key, entry) =>
      Effect.sync(() => {
        entries.set(key, entry)
        return true
      }),
    remove: (key) => Effect.sync(() => entries.delete(key)),
  }
}
