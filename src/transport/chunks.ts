import { RequestError } from "../errors.js"
import type { Reader } from "../runtime/streams/reader.js"
import { ByteBuffer } from "../wire/framing/bytes.js"
import type { ProgressListener } from "./outgoing.js"

/** A body as it arrives. */
export interface Chunks extends Reader<Uint8Array> {
  /** The whole body, if it has all arrived in one piece and none has been read. */
  whole?(): Uint8Array | undefined
}

// A server may announce a length that it never sends.
const MAX_RESERVED_BYTES = 4 * 1024 * 1024

export const DEFAULT_MAX_RESPONSE_BYTES = 64 * 1024 * 1024

export const tooLarge = (target: string, limit: number): RequestError =>
  new RequestError({ target, reason: "TooLarge", detail: `the reply is larger than maxResponseBytes (${limit})` })

/** Reads a body to its end or its limit. Closing the chunks is left to whoever opened them. */
export const readWhole = async (chunks: Chunks, target: string, limit: number, announced = 0): Promise<Uint8Array> => {
  const first = (await chunks.read()) ?? new Uint8Array()
  if (first.length > limit) throw tooLarge(target, limit)
  let chunk = await chunks.read()
  if (chunk === undefined) return first
  const whole = new ByteBuffer(Math.min(announced, MAX_RESERVED_BYTES))
  for (whole.append(first); chunk; chunk = await chunks.read()) {
    if (whole.length + chunk.length > limit) throw tooLarge(target, limit)
    whole.append(chunk)
  }
  return whole.view()
}

/** The same bytes in a plain array of their own: a chunk may be a `Buffer` over memory that holds other replies. */
export const detach = (bytes: Uint8Array): Uint8Array<ArrayBuffer> => new Uint8Array(bytes)

export const PIECE_BYTES = 64 * 1024

/** A whole body, piece by piece. A piece counts as sent when the next is asked for, since the socket has then taken it. */
export const inPieces = (whole: Blob | Uint8Array, onProgress: ProgressListener | undefined): Chunks => {
  const total = whole instanceof Blob ? whole.size : whole.length
  let transferred = 0
  const read = async (): Promise<Uint8Array | undefined> => {
    const start = transferred
    if (start > 0) onProgress?.({ transferred, total })
    if (start === total) return undefined
    transferred = Math.min(start + PIECE_BYTES, total)
    return whole instanceof Blob
      ? new Uint8Array(await whole.slice(start, transferred).arrayBuffer())
      : whole.subarray(start, transferred)
  }
  return { read, close: () => {} }
}
