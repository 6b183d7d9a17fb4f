/** Reads the replies in a HAR file. No message quotes the file, since a browser's holds cookies. */
import { readFileSync, statSync } from "node:fs"
import { decodeText } from "../../wire/framing/charset.js"
import { mediaTypeOf } from "../../wire/http/mediaType.js"
import { isBodyless } from "../../wire/http/status.js"
import { isFields } from "../../wire/values/values.js"
import { Broken, decode, findStrayText } from "../document/parse.js"

/** One entry of a HAR. */
export interface Recorded {
  readonly method: string
  readonly url: string
  /** It is 0 or less if there was no reply. */
  readonly status: number
  /** `type/subtype`, or `""`. */
  readonly mimeType: string
  /** It is `undefined` if the body was not kept, or is not text. */
  readonly text: string | undefined
  /** Whether the reply is known to have had no body. */
  readonly isEmpty: boolean
}

/** A file is parsed whole, and one twice as large would not fit in a string. */
const MAX_MEGABYTES = 250

/** Past this size, the search for a comment or the like takes too long. */
const MAX_SEARCHED = 10_000_000

const bytesAt = (path: string): Buffer => {
  const stats = statSync(path, { throwIfNoEntry: false })
  if (!stats) throw new Broken(`${path}: there is no such file`)
  if (stats.isDirectory()) throw new Broken(`${path}: this is a folder. Name the HAR files in it`)
  if (stats.size > MAX_MEGABYTES * 1e6)
    throw new Broken(`${path}: a HAR may be ${MAX_MEGABYTES} MB at most. Record into several files, and name them all`)
  return readFileSync(path)
}

/** The engine gives a position, or else quotes the text from ten characters before it. */
const positionOf = (text: string, message: string): number => {
  const excerpt = /, \.\.\."(.*)"\.* is not valid/s.exec(message)?.[1]
  return excerpt ? text.indexOf(excerpt) + 10 : Number(/at position (\d+)/.exec(message)?.[1])
}

const whyMalformed = (text: string, thrown: unknown): readonly [offset: number | undefined, cause: string] => {
  const stray = text.length <= MAX_SEARCHED && findStrayText(text)
  if (stray) return stray
  if (text.trim() === "") return [undefined, "the file is empty"]
  if (!/^\s*[{[]/.test(text)) return [undefined, "this is not a HAR: it is not JSON"]
  const position = positionOf(text, String(thrown))
  const isCut = /end of JSON/.test(String(thrown)) || position >= text.trimEnd().length
  if (isCut) return [text.length, "the file is cut short: its JSON does not end"]
  return [Number.isNaN(position) ? undefined : position, "this is not valid JSON"]
}

const parse = (path: string): unknown => {
  const bytes = bytesAt(path)
  if (/^(1f8b|504b0304)/.test(bytes.toString("hex", 0, 4)))
    throw new Broken(`${path}: the file is compressed. Unpack it first`)
  const text = decode(path, bytes)
  try {
    return JSON.parse(text)
  } catch (thrown) {
    const [offset, cause] = whyMalformed(text, thrown)
    const lines = text.slice(0, offset).split(/\r\n?|\n/)
    const place = offset === undefined ? "" : `:${lines.length}:${(lines.at(-1)?.length ?? 0) + 1}`
    throw new Broken(`${path}${place}: ${cause}`)
  }
}

const textOf = (content: unknown, charset: string | undefined): string | undefined => {
  const { text, encoding } = Object(content)
  if (typeof text !== "string") return undefined
  if (!encoding) return text.replace(/^\ufeff/, "")
  try {
    return encoding === "base64" ? decodeText(Buffer.from(text, "base64"), charset) : undefined
  } catch {
    return undefined
  }
}

const headerIn = (headers: unknown, name: string): string =>
  String(Object([headers].flat().find((each) => String(Object(each).name).toLowerCase() === name)).value ?? "")

/** Some tools leave `mimeType` empty, or write `x-unknown`. */
const labelOf = (content: unknown, headers: unknown): string => {
  const { mimeType } = Object(content)
  return typeof mimeType === "string" && mimeType.includes("/") ? mimeType : headerIn(headers, "content-type")
}

export const readHar = (path: string): Array<Recorded> => {
  const { log, openapi, swagger } = Object(parse(path))
  if (!Array.isArray(log?.entries)) {
    const why = openapi || swagger ? "it is an OpenAPI document" : `it has no list under "log.entries"`
    throw new Broken(`${path}: this is not a HAR: ${why}`)
  }
  return log.entries.map((entry: unknown, index: number): Recorded => {
    const fail = (what: string): never => {
      throw new Broken(`${path} (#/log/entries/${index}): ${what}`)
    }
    const { request, response } = isFields(entry) ? entry : fail("an entry must be an object")
    const { method, url } = Object(request)
    if (typeof method !== "string" || typeof url !== "string") fail(`its "request" needs a "method" and a "url"`)
    const { status, content, headers } = Object(response ?? { status: 0 })
    if (!Number.isInteger(status)) fail(`its "response" needs a number as its "status"`)
    const { essence, charset } = mediaTypeOf(labelOf(content, headers))
    const isEmpty = isBodyless(status) || headerIn(headers, "content-length") === "0"
    return { method: method.toUpperCase(), url, status, mimeType: essence, text: textOf(content, charset), isEmpty }
  })
}
