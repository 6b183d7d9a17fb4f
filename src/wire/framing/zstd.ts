/** Where the frames of a Zstandard body begin and end (RFC 8878, 3.1). */

const MAGIC = 0xfd2fb528

// The low four bits of a skippable frame's magic number are free.
const isSkippable = (magic: number): boolean => magic >>> 4 === 0x184d2a5

const RUN_LENGTH_BLOCK = 1

/** Yields the size of each field of one frame, and is given the field's value if it has at most four bytes. */
function* fieldsOfFrame(): Generator<number, void, number> {
  const magic = yield 4
  if (isSkippable(magic)) {
    const size = yield 4
    yield size
    return
  }
  if (magic !== MAGIC) throw new Error("The body has bytes that are not a zstd frame")
  const descriptor = yield 1
  const isSingleSegment = (descriptor & 0x20) !== 0
  const dictionaryId = [0, 1, 2, 4][descriptor & 3] ?? 0
  const contentSize = [isSingleSegment ? 1 : 0, 2, 4, 8][descriptor >> 6] ?? 0
  yield (isSingleSegment ? 0 : 1) + dictionaryId + contentSize
  for (let isLast = false; !isLast; ) {
    const header = yield 3
    isLast = (header & 1) === 1
    yield ((header >> 1) & 3) === RUN_LENGTH_BLOCK ? 1 : header >> 3
  }
  const hasChecksum = (descriptor & 4) !== 0
  if (hasChecksum) yield 4
}

/** Follows a body that arrives in pieces, without decoding it. */
export class ZstdFrames {
  /** The frame that has begun and not ended. */
  private fields: Generator<number, void, number> | undefined
  private size = 0
  private seen = 0
  private value = 0

  get isInsideFrame(): boolean {
    return this.fields !== undefined
  }

  /** Takes bytes up to the end of the current frame, and gives how many it took. Throws at what is not a frame. */
  take(bytes: Uint8Array): number {
    this.fields ??= fieldsOfFrame()
    for (let index = 0; ; ) {
      if (this.seen === this.size) {
        const field = this.fields.next(this.value)
        this.size = field.done ? 0 : field.value
        this.seen = this.value = 0
        if (!field.done) continue
        this.fields = undefined
        return index
      }
      if (index === bytes.length) return index
      const count = this.size > 4 ? Math.min(this.size - this.seen, bytes.length - index) : 1
      if (this.size <= 4) this.value += (bytes[index] ?? 0) * 256 ** this.seen
      this.seen += count
      index += count
    }
  }
}
