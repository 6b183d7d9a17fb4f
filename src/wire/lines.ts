import { streamDecoder } from "./charset.js"
import { Oversized } from "./faults.js"

/** One item of a stream, before it is parsed. */
export interface Frame {
  readonly data: string
  readonly event?: string
  readonly id?: string | undefined
}

/** Takes a body piece by piece, and `undefined` at its end, and emits each frame as it is completed. */
export type Framer = (
  emit: (frame: Frame) => void,
  options: { readonly charset: string | undefined; readonly maxItemLength: number },
) => (bytes: Uint8Array | undefined) => void

/** Frames text by LF, CRLF or CR, and skips blank lines. */
export const frameLines: Framer = (emit, { charset, maxItemLength }) => {
  const decode = streamDecoder(charset)
  let line = ""
  const flush = (): void => {
    if (line.trim() !== "") emit({ data: line })
    line = ""
  }
  return (bytes) => {
    for (const [index, piece] of decode(bytes)
      .split(/[\r\n]/)
      .entries()) {
      if (index > 0) flush()
      line += piece
      if (line.length > maxItemLength) throw new Oversized()
    }
    if (bytes === undefined) flush()
  }
}
