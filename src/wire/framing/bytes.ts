export const NO_BYTES: Uint8Array = /* @__PURE__ */ new Uint8Array()

/** Bytes that arrive in pieces. They are copied, so that memory is in line with their number however small the pieces. */
export class ByteBuffer {
  length = 0
  private store: Uint8Array = NO_BYTES

  /** `expected` is how many bytes to make room for at first. */
  constructor(private readonly expected = 256) {}

  append(bytes: Uint8Array): void {
    const length = this.length + bytes.length
    if (length > this.store.length) {
      const larger = new Uint8Array(Math.max(length, this.expected, this.store.length * 2))
      larger.set(this.view())
      this.store = larger
    }
    this.store.set(bytes, this.length)
    this.length = length
  }

  /** The bytes so far. They change when `length` is reset and more are appended. */
  view(): Uint8Array {
    return this.store.subarray(0, this.length)
  }
}

export const concat = (parts: ReadonlyArray<Uint8Array>): Uint8Array => {
  const whole = new ByteBuffer(parts.reduce((length, part) => length + part.length, 0))
  for (const part of parts) whole.append(part)
  return whole.view()
}

/** Text for an error to hold. Unlike a reply's text, it may have replacement characters. */
export const lossyText = (bytes: Uint8Array, charset?: string): string => {
  try {
    return new TextDecoder(charset).decode(bytes)
  } catch {
    return charset ? lossyText(bytes) : ""
  }
}

/** The most of a reply that an error holds, where the reply is not kept whole. */
export const MAX_QUOTED_BYTES = 64 * 1024
