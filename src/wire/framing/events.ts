/**
 * Server-sent events, as the HTML standard defines them.
 *
 * They are read here, since the usual libraries read them loosely and so lose ids.
 */

import { Oversized, Unreadable } from "../faults.js"
import { ByteBuffer, lossyText, MAX_QUOTED_BYTES } from "./bytes.js"
import { decodeLossyLine } from "./charset.js"
import { type Framer, splitLines } from "./lines.js"

const COLON = 0x3a

// A line holds a field's name too.
const FIELD_ALLOWANCE = 1024

/** A line that could be a field of the server's own, such as `heartbeat: 1`. JSON, HTML and sentences could not. */
const FIELD = /^[\w.-]+(:|$)/

/** Unlike `EventSource`, it reports a body that ends inside an event, or that is some other text with no event in it. */
export const frameEvents: Framer = (emit, { maxItemLength, until, position }) => {
  let [data, length, event, id]: [Array<string>, number, string | undefined, string | undefined] = [
    [],
    0,
    undefined,
    position.lastId,
  ]
  /** The start of the body, until it has shown itself to hold events. */
  let start: ByteBuffer | undefined = new ByteBuffer()
  let [hasOtherText, hasOwnField, hasBlankLine] = [false, false, false]

  const dispatch = (): void => {
    if (data.length > 0 || id !== position.lastId) position.count++
    position.lastId = id
    hasBlankLine = true
    if (data.length > 0) emit({ event: event || "message", id, data: data.join("\n") })
    if (data.length > 0) start = undefined
    data = []
    length = 0
    event = undefined
  }

  const readField = (line: string): void => {
    const colon = line.indexOf(":")
    const name = colon < 0 ? line : line.slice(0, colon)
    const value = colon < 0 ? "" : line.slice(line[colon + 1] === " " ? colon + 2 : colon + 1)
    if (name === "data") {
      length += value.length + Math.min(data.length, 1)
      if (length > maxItemLength) throw new Oversized()
      data.push(value)
    } else if (name === "event") event = value
    else if (name === "id") id = value.includes("\0") ? id : value
    else if (name === "retry") position.retry = /^\d+$/.test(value) ? Number(value) : position.retry
    else if (FIELD.test(line)) hasOwnField = true
    else hasOtherText = true
  }

  const finish = (rest: string): void => {
    // Many servers leave out the blank line after their last word.
    const last = [...data, ...(rest === "" ? [] : [rest.replace(/^data: ?/, "")])]
    if (until !== undefined && last.length === 1 && last[0] === until) {
      emit({ data: until })
      return
    }
    const isCut = data.length > 0 || event !== undefined || rest !== ""
    // With no blank line after it, `Error: no quota` is more likely a message than a field.
    const mayBeText = hasOtherText || (hasOwnField && !hasBlankLine)
    if (!isCut && !(start && mayBeText)) return
    const isText = start && data.length === 0 && (hasOtherText || (rest !== "" && !FIELD.test(rest)))
    if (!isText) position.end = "inside an event"
    if (start && (isText || !isCut)) throw new Unreadable("Malformed", "it holds no events", lossyText(start.view()))
    const unfinished = [...data.map((line) => `data: ${line}\n`), rest].join("")
    throw new Unreadable("Malformed", "it ends inside an event", start ? lossyText(start.view()) : unfinished)
  }

  const feed = splitLines(
    (line, whole) => {
      const isComment = line[0] === COLON
      if (!whole) finish(isComment ? "" : lossyText(line))
      else if (line.length === 0) dispatch()
      else if (!isComment) readField(decodeLossyLine(line))
    },
    maxItemLength + FIELD_ALLOWANCE,
    COLON,
  )
  return (bytes) => {
    if (bytes) start?.append(bytes.subarray(0, MAX_QUOTED_BYTES - start.length))
    feed(bytes)
  }
}

/** One event, as a server writes it. */
export const writeEvent = ({
  event,
  id,
  data,
}: {
  readonly event?: unknown
  readonly id?: unknown
  readonly data: string
}): string => {
  const fields = [["event", event], ["id", id], ...data.split(/\r\n?|\n/).map((line) => ["data", line])]
  return `${fields.flatMap(([name, value]) => (value === undefined ? [] : `${name}: ${value}\n`)).join("")}\n`
}
