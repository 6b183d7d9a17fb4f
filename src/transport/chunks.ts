/** A body as it arrives. Cheaper than a `Stream`, and unlike an async iterator it can be closed during a read. */
export interface Chunks {
  /** The next bytes, or `undefined` at the end. */
  read(): Promise<Uint8Array | undefined>
  /** Stops the transfer if it is still going. Safe to call twice. */
  close(): void
}

export const fromReadableStream = (stream: ReadableStream<Uint8Array> | null): Chunks => {
  let reader: ReadableStreamDefaultReader<Uint8Array> | undefined
  let ended = false
  return {
    read: async () => {
      reader ??= stream?.getReader()
      const chunk = (await reader?.read())?.value
      ended = chunk === undefined
      return chunk
    },
    close: () => {
      // Cancelling rejects if the stream has failed, which its reader has been told.
      if (!ended) (reader ?? stream)?.cancel().catch(() => {})
      ended = true
    },
  }
}

export const concat = (parts: ReadonlyArray<Uint8Array>): Uint8Array => {
  if (parts.length === 1) return parts[0] as Uint8Array
  const whole = new Uint8Array(parts.reduce((length, part) => length + part.length, 0))
  let offset = 0
  for (const part of parts) {
    whole.set(part, offset)
    offset += part.length
  }
  return whole
}

/** Reads to the end, or gives `undefined` as soon as there are more than `limit` bytes. */
export const collect = async (chunks: Chunks, limit: number): Promise<Uint8Array | undefined> => {
  const parts: Array<Uint8Array> = []
  let length = 0
  for (let chunk = await chunks.read(); chunk; chunk = await chunks.read()) {
    length += chunk.length
    if (length > limit) return undefined
    parts.push(chunk)
  }
  return concat(parts)
}

/** The same bytes in a plain array of their own: a chunk may be a `Buffer` over memory that holds other replies. */
export const detach = (bytes: Uint8Array): Uint8Array<ArrayBuffer> => new Uint8Array(bytes)
