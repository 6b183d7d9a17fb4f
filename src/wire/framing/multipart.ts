import { refuse, writeEach } from "../faults.js"
import { isJson, mediaTypeOf } from "../http/mediaType.js"
import { writeJson } from "../json/write.js"
import type { QueryStyle } from "../urls/styles.js"
import { isHandle, refuseValue } from "../values/instances.js"
import { scalarText } from "../values/scalars.js"
import { uuid } from "../values/uuid.js"
import { bytesOf, type Entries, isAbsent, isBlob, isFields, own } from "../values/values.js"

/** A body in pieces, whose files have not been read. */
export interface Pieces {
  readonly type: string
  readonly pieces: ReadonlyArray<string | Uint8Array | Blob>
}

// Multipart has no escape that servers agree on, so a name that would need one cannot arrive unchanged.
const fieldName = (name: string): string =>
  /["\\\r\n]/.test(name) ? refuse("A multipart name cannot hold a quote, backslash or line break") : scalarText(name)

const fileName = (file: object): string =>
  "name" in file && file.name ? scalarText(file.name).replace(/["\\\r\n]/g, encodeURIComponent) : "blob"

export const isFile = (value: unknown): boolean => isBlob(value) || bytesOf(value) !== undefined

/** Parsing the label keeps line breaks out of the part's head. */
const partType = (given: string | undefined): string | undefined =>
  given && (mediaTypeOf(given).label || refuse("Its contentType is not a media type"))

const writePart = (name: string, value: unknown, asJson: boolean, label: string | undefined): Pieces["pieces"] => {
  const head = `Content-Disposition: form-data; name="${fieldName(name)}"`
  const file = isBlob(value) ? value : bytesOf(value)
  if (file) {
    const type = ("type" in file && file.type) || label || "application/octet-stream"
    return [`${head}; filename="${fileName(file)}"\r\nContent-Type: ${type}\r\n\r\n`, file]
  }
  if (isFields(value) && isHandle(value)) return refuseValue(value, "a Blob")
  if (asJson || isFields(value) || Array.isArray(value)) {
    const type = isJson(mediaTypeOf(label).essence) ? label : "application/json"
    return [`${head}\r\nContent-Type: ${type}\r\n\r\n`, writeJson(value)]
  }
  return [`${head}${label ? `\r\nContent-Type: ${label}` : ""}\r\n\r\n`, scalarText(value)]
}

const BOUNDARY = /;boundary=("[^"]*"|[^;]*)/

/** The caller's label, less its boundary, if it is a multipart one. */
const multipartType = (given: string | undefined): string => {
  const { essence, label } = mediaTypeOf(given)
  return essence.startsWith("multipart/") ? label.replace(BOUNDARY, "") : "multipart/form-data"
}

/**
 * A multipart body. An array repeats its name. An object is a JSON part, as is any value with the style `json`.
 * `FormData` is not used because it rewrites line ends in text, and cannot label a part without making it a file.
 */
export const writeMultipart = (
  entries: Entries,
  styles?: Readonly<Record<string, QueryStyle>>,
  type?: string,
): Pieces => {
  const boundary = uuid()
  const pieces: Array<Pieces["pieces"][number]> = []
  writeEach(entries, (name, given) => {
    const values = [given].flat()
    const { style, contentType } = own(styles, name) ?? {}
    const asJson = style === "json" && !values.some(isFile)
    const label = partType(contentType)
    for (const value of asJson ? [given] : values) {
      if (!isAbsent(value)) pieces.push(`--${boundary}\r\n`, ...writePart(name, value, asJson, label), "\r\n")
    }
  })
  return { type: `${multipartType(type)}; boundary=${boundary}`, pieces: [...pieces, `--${boundary}--\r\n`] }
}
