import * as Effect from "effect/Effect"
import type { HeaderRecord } from "../../wire/headers.js"
import { Recent } from "../lru.js"

/** A stored reply. The mark of a path is an entry too, of which only the generation counts. */
export interface Entry {
  /** An entry holds while this is also the generation of its path's mark. A write removes the mark. */
  readonly generation: string
  /** When it was received or last revalidated, in milliseconds since 1970. */
  readonly time: number
  readonly status: number
  readonly statusText: string
  readonly headers: HeaderRecord
  readonly body: Uint8Array
}

/** Where entries are kept. It never fails: what cannot be read is a miss. */
export interface Shelf {
  readonly get: (key: string) => Effect.Effect<Entry | undefined>
  readonly set: (key: string, entry: Entry) => Effect.Effect<unknown>
  readonly remove: (key: string) => Effect.Effect<unknown>
}

// About what an entry costs beside its body and headers.
const OVERHEAD = 512

const weigh = ({ body, headers }: Entry): number =>
  Object.entries(headers).reduce((sum, [name, value]) => sum + name.length + value.length, body.length + OVERHEAD)

export const memoryShelf = (maxBytes: number): Shelf => {
  const entries = new Recent(maxBytes, weigh)
  return {
    get: (key) => Effect.sync(() => entries.get(key)),
    set: (key, entry) => Effect.sync(() => entries.set(key, entry)),
    remove: (key) => Effect.sync(() => entries.delete(key)),
  }
}
