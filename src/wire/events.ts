import { createParser } from "eventsource-parser"
import { streamDecoder } from "./charset.js"
import { Oversized } from "./faults.js"
import type { Framer } from "./lines.js"

// The parser counts a field's name too, and must not refuse what the exact check below would let through.
const FIELD_ALLOWANCE = 1024

/** Frames server-sent events. They are always UTF-8, and an event that the body ends in the middle of is dropped. */
export const frameEvents: Framer = (emit, { maxItemLength }) => {
  const decode = streamDecoder("utf-8")
  let lastId: string | undefined
  let afterCarriageReturn = false
  const parser = createParser({
    maxBufferSize: maxItemLength + FIELD_ALLOWANCE,
    onEvent: ({ event, id, data }) => {
      if (data.length > maxItemLength) throw new Oversized()
      lastId = id ?? lastId
      emit({ event: event || "message", id: lastId, data })
    },
    onError: (error) => {
      if (error.type === "max-buffer-size-exceeded") throw new Oversized()
    },
  })
  return (bytes) => {
    const text = bytes ? decode(bytes) : ""
    if (text === "") return
    // The parser holds a trailing CR back in case an LF follows, which would delay an event or lose the last one.
    parser.feed(text.slice(afterCarriageReturn && text.startsWith("\n") ? 1 : 0).replace(/\r\n?/g, "\n"))
    afterCarriageReturn = text.endsWith("\r")
  }
}
