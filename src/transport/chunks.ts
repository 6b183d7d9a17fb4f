import { ByteBuffer } from "../wire/bytes.js"

/** A body as it arrives. Cheaper than a `Stream`, and unlike an async iterator it can be closed during a read. */
export interface Chunks {
  /** The next bytes, or `undefined` at the end. */
  read(): Promise<Uint8Array | undefined>
  /** The whole body, if it has all arrived in one piece and none has been read. */
  whole?(): Uint8Array | undefined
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

export const fromAsyncIterable = (source: AsyncIterable<Uint8Array>): Chunks => {
  let iterator: AsyncIterator<Uint8Array> | undefined
  return {
    read: async () => {
      iterator ??= source[Symbol.asyncIterator]()
      const { done, value } = await iterator.next()
      return done ? undefined : value
    },
    close: () =>
      void Promise.resolve()
        .then(() => iterator?.return?.())
        .catch(() => {}),
  }
}

export const toReadableStream = (chunks: Chunks): ReadableStream<Uint8Array> => {
  let isCancelled = false
  return new ReadableStream(
    {
      pull: async (controller) => {
        const chunk = await chunks.read()
        if (chunk) controller.enqueue(chunk)
        else if (!isCancelled) controller.close()
      },
      cancel: () => {
        isCancelled = true
        chunks.close()
      },
    },
    { highWaterMark: 0 },
  )
}

// A server may announce a length that it never sends.
const MAX_RESERVED_BYTES = 4 * 1024 * 1024

/** Reads to the end, or gives `undefined` as soon as there are more than `limit` bytes. */
export const collect = async (chunks: Chunks, limit: number, announced = 0): Promise<Uint8Array | undefined> => {
  const first = (await chunks.read()) ?? new Uint8Array()
  if (first.length > limit) return undefined
  let chunk = await chunks.read()
  if (chunk === undefined) return first
  const whole = new ByteBuffer(Math.min(announced, MAX_RESERVED_BYTES))
  for (whole.append(first); chunk; chunk = await chunks.read()) {
    if (whole.length + chunk.length > limit) return undefined
    whole.append(chunk)
  }
  return whole.view()
}

/** The same bytes in a plain array of their own: a chunk may be a `Buffer` over memory that holds other replies. */
export const detach = (bytes: Uint8Array): Uint8Array<ArrayBuffer> => new Uint8Array(bytes)
