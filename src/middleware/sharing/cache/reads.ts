import type { Lifetime } from "../../../runtime/cancelling/lifetime.js"

/** A GET in flight. */
export interface Read {
  readonly key: string
  readonly url: string
  readonly pathKey: string
  /** Whether a write to its path has ended meanwhile. Its reply may then be from before that write. */
  invalidated: boolean
  /** Its place among the requests that have been sent. */
  turn: number
}

interface ReadsOfKey {
  readonly reads: Set<Read>
  /** The turn of the latest request that has been answered. */
  answered: number
}

/** The GETs in flight through one cache, and which of their replies are out of date on arrival. */
export class Reads {
  private readonly byKey = new Map<string, ReadsOfKey>()
  private turns = 0

  /** Counts a read for the length of `lifetime`. */
  add(read: Read, lifetime: Lifetime): void {
    const same = this.byKey.get(read.key) ?? { reads: new Set(), answered: 0 }
    this.byKey.set(read.key, same)
    same.reads.add(read)
    lifetime.hold(() => same.reads.delete(read) && same.reads.size === 0 && this.byKey.delete(read.key))
  }

  markSent(read: Read): void {
    read.turn = ++this.turns
  }

  markAnswered(read: Read): void {
    const same = this.byKey.get(read.key)
    if (same) same.answered = Math.max(same.answered, read.turn)
  }

  /** Whether the same request was sent later, and has been answered. */
  isSuperseded(read: Read): boolean {
    return (this.byKey.get(read.key)?.answered ?? 0) > read.turn
  }

  invalidate(pathKeys: ReadonlyArray<string>): void {
    for (const { reads } of this.byKey.values())
      for (const read of reads) read.invalidated ||= pathKeys.includes(read.pathKey)
  }
}
