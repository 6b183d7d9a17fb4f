/** Cuts a body into lines. It works on bytes, so a bad byte costs only its own line and no text holds on to its chunk. */

import { Oversized } from "../faults.js"
import { ByteBuffer } from "./bytes.js"
import { decodeLine, streamDecoder } from "./charset.js"
import { joinRecords, RECORD_SEPARATOR } from "./sequences.js"

/** One item of a stream, before it is parsed. */
export interface Frame {
  readonly data: string
  readonly event?: string
  readonly id?: string | undefined
}

/** How far a stream of events has come, over all its connections. */
export interface Position {
  /** The id of the last whole event. */
  lastId: string | undefined
  /** The milliseconds that the server has asked for between connections. */
  retry: number | undefined
  /** How many events and ids have arrived. */
  count: number
  /** How its last connection ended, unless that was between two events. */
  end: "inside an event" | "until" | undefined
}

export interface FrameOptions {
  readonly charset: string | undefined
  readonly maxItemLength: number
  readonly until: string | undefined
  readonly position: Position
}

/** Takes a body piece by piece, and `undefined` at its end. */
export type Feed = (bytes: Uint8Array | undefined) => void

/** Gives the function that takes a body, and emits each frame as it is completed. */
export type Framer = (emit: (frame: Frame) => void, options: FrameOptions) => Feed

const [LF, CR] = [0x0a, 0x0d]

const withoutMark = (line: Uint8Array): Uint8Array =>
  line[0] === 0xef && line[1] === 0xbb && line[2] === 0xbf ? line.subarray(3) : line

/**
 * Splits UTF-8 at LF, CRLF and CR. What follows the last line end is given as a line that is not `whole`. A line that
 * starts with the byte `comment` is given as that byte alone, and may be of any length.
 */
export const splitLines = (
  onLine: (line: Uint8Array, whole: boolean) => void,
  maxLength: number,
  comment?: number,
): Feed => {
  const line = new ByteBuffer()
  let [isFirst, isComment, afterCr, counted, characters] = [true, false, false, 0, 0]
  /** Counts the characters of a line that has more bytes than it may have characters. A bad byte is one too. */
  let counter: TextDecoder | undefined
  const add = (piece: Uint8Array): void => {
    if (isComment || piece.length === 0) return
    isComment = line.length === 0 && piece[0] === comment
    line.append(isComment ? piece.subarray(0, 1) : piece)
    if (line.length <= maxLength) return
    counter ??= new TextDecoder()
    characters += counter.decode(line.view().subarray(counted), { stream: true }).length
    counted = line.length
    if (characters > maxLength) throw new Oversized()
  }
  const flush = (whole: boolean): void => {
    const bytes = isFirst ? withoutMark(line.view()) : line.view()
    isFirst = isComment = false
    line.length = counted = characters = 0
    counter = undefined
    onLine(bytes, whole)
  }
  return (bytes) => {
    if (bytes === undefined) return flush(false)
    let start = 0
    for (let index = 0; index < bytes.length; index++) {
      const byte = bytes[index]
      if (byte === CR || byte === LF) {
        add(bytes.subarray(start, index))
        if (byte === CR || !afterCr) flush(true)
        start = index + 1
      }
      afterCr = byte === CR
    }
    add(bytes.subarray(start))
  }
}

/** Converts to UTF-8 a line at a time, so that the lines before a bad byte still arrive. */
const transcoding = (charset: string, feed: Feed): Feed => {
  const decode = streamDecoder(charset)
  const width = new TextDecoder(charset).encoding === "utf-16le" ? 2 : 1
  const pass = (bytes?: Uint8Array): void => feed(new TextEncoder().encode(decode(bytes)))
  return (bytes) => {
    if (bytes === undefined) {
      pass()
      return feed(undefined)
    }
    for (let start = 0, end = 0; start < bytes.length; start = end) {
      const found = bytes.indexOf(LF, start)
      end = found < 0 ? bytes.length : found + width
      pass(bytes.subarray(start, end))
    }
  }
}

/** Frames each line that is not blank, or each record from the first record separator on. */
export const frameLines: Framer = (emit, { charset, maxItemLength }) => {
  let records: ReturnType<typeof joinRecords> | undefined
  const feed = splitLines((line, whole) => {
    const data = decodeLine(line)
    if (data.startsWith(RECORD_SEPARATOR)) records ??= joinRecords((record) => emit({ data: record }), maxItemLength)
    if (records) records(data, whole)
    else if (data.trim() !== "") emit({ data })
  }, maxItemLength)
  return !charset || /^utf-?8$/i.test(charset) ? feed : transcoding(charset, feed)
}
