import { Unreadable } from "../faults.js"
import { once } from "../values/once.js"

// What windows-1252 has at 0x80 to 0x9F, where Node 20 gives the control codes of Latin-1.
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ"

/** Makes its decoder at the first use, so that a runtime with no `TextDecoder` can still import this. */
const lazyUtf8 = (options: TextDecoderOptions): (() => TextDecoder) => once(() => new TextDecoder("utf-8", options))

const utf8 = /* @__PURE__ */ lazyUtf8({ fatal: true })
const utf8WithMark = /* @__PURE__ */ lazyUtf8({ fatal: true, ignoreBOM: true })
const lossyUtf8WithMark = /* @__PURE__ */ lazyUtf8({ ignoreBOM: true })

/** The charset that a byte-order mark declares. It outranks the label, as in the Encoding standard. */
const markedCharset = ([a, b, c, d]: Uint8Array): string | undefined => {
  if (a === 0xef && b === 0xbb && c === 0xbf) return "utf-8"
  if (a === 0xff && b === 0xfe) return c === 0 && d === 0 ? "utf-32le" : "utf-16le"
  if (a === 0xfe && b === 0xff) return "utf-16be"
  return a === 0 && b === 0 && c === 0xfe && d === 0xff ? "utf-32be" : undefined
}

/** JSON starts with an ASCII character and holds no NUL, so its zero bytes give a wide encoding away. */
export const wideCharsetOfJson = ([a, b, c, d]: Uint8Array): string | undefined => {
  if (a === 0) return b === 0 ? "utf-32be" : "utf-16be"
  if (b === 0) return c === 0 && d === 0 ? "utf-32le" : "utf-16le"
  return undefined
}

const decoderFor = (charset: string): TextDecoder => {
  try {
    return new TextDecoder(charset, { fatal: true })
  } catch {
    throw new Unreadable("Charset", `the charset "${charset}" is not supported`)
  }
}

const decodeWith = (decoder: TextDecoder, bytes: Uint8Array | undefined, stream: boolean): string => {
  let text: string
  try {
    text = stream ? decoder.decode(bytes, { stream }) : decoder.decode(bytes)
  } catch {
    throw new Unreadable("Charset", `it has bytes that are not valid ${decoder.encoding}`)
  }
  if (decoder.encoding !== "windows-1252") return text
  return text.replace(/[\x80-\x9f]/g, (control) => WINDOWS_1252.charAt(control.charCodeAt(0) - 0x80))
}

/** Gives the right text or throws: never a replacement character. */
export const decodeText = (bytes: Uint8Array, label: string | undefined): string => {
  const charset = markedCharset(bytes.subarray(0, 4)) ?? label
  return decodeWith(!charset || /^utf-?8$/i.test(charset) ? utf8() : decoderFor(charset), bytes, false)
}

/** A part of a UTF-8 body, in which a byte-order mark is a character like any other. */
export const decodeLine = (bytes: Uint8Array): string => decodeWith(utf8WithMark(), bytes, false)

/** `decodeLine`, with U+FFFD for the bytes that are not UTF-8. */
export const decodeLossyLine = (bytes: Uint8Array): string => lossyUtf8WithMark().decode(bytes)

/** `decodeText` for a body that comes in pieces. Call it with nothing at the end. */
export const streamDecoder = (label: string): ((bytes?: Uint8Array) => string) => {
  const decoder = decoderFor(label)
  return (bytes) => decodeWith(decoder, bytes, bytes !== undefined)
}
