// The package's index would also bundle its content sniffer.
import MIMEType from "whatwg-mimetype/lib/mime-type.js"

export interface MediaType {
  /** `type/subtype` in lower case, or `""` when there is no usable label. */
  readonly essence: string
  readonly charset: string | undefined
  /** The whole label, normalised. */
  readonly label: string
}

const UNLABELLED: MediaType = { essence: "", charset: undefined, label: "" }

// A run up to a comma that is outside quotes.
const HEADER_VALUE = /(?:[^",]|"(?:[^"\\]|\\.?)*"?)+/gs

/** The Fetch standard's "extract a MIME type": of repeated values the last valid one wins. */
const extract = (header: string): MediaType => {
  let found = UNLABELLED
  let charset: string | undefined
  for (const value of header.match(HEADER_VALUE) ?? []) {
    const type = MIMEType.parse(value)
    if (type === null || type.essence === "*/*") continue
    if (type.essence !== found.essence) charset = type.parameters.get("charset")
    else if (charset !== undefined && !type.parameters.has("charset")) type.parameters.set("charset", charset)
    found = { essence: type.essence, charset: type.parameters.get("charset"), label: type.toString() }
  }
  return found
}

// An API answers with a handful of labels, and parsing one costs more than a small body does.
const recent = new Map<string, MediaType>()

export const mediaTypeOf = (header: string | undefined): MediaType => {
  if (header === undefined) return UNLABELLED
  let type = recent.get(header)
  if (type === undefined) {
    if (recent.size >= 64) recent.clear()
    type = extract(header)
    recent.set(header, type)
  }
  return type
}

/** The patterns that match a type, the most specific first. */
export const patternsFor = (essence: string): Array<string> => {
  const plus = essence.lastIndexOf("+")
  const [type] = essence.split("/", 1)
  const suffix = plus < 0 ? [] : [`${type}/*${essence.slice(plus)}`, essence.slice(plus)]
  return [essence, ...suffix, `${type}/*`, "*/*"]
}

/** Content types that servers give to any body, and that therefore say nothing about it. */
export const isGeneric = (essence: string): boolean =>
  essence === "" || essence === "text/plain" || essence === "application/octet-stream"

export const isJson = (essence: string): boolean => /[/+]json$/.test(essence)
