import { refuse, writeEach } from "./faults.js"
import { writeJson } from "./json.js"
import type { QueryStyle } from "./styles.js"
import { uuid } from "./uuid.js"
import { bytesOf, type Entries, isAbsent, isBlob, isFields, own, scalarText } from "./values.js"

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

const writePart = (name: string, value: unknown, asJson: boolean): Pieces["pieces"] => {
  const head = `Content-Disposition: form-data; name="${fieldName(name)}"`
  const file = isBlob(value) ? value : bytesOf(value)
  if (file) {
    const type = ("type" in file && file.type) || "application/octet-stream"
    return [`${head}; filename="${fileName(file)}"\r\nContent-Type: ${type}\r\n\r\n`, file]
  }
  if (asJson || isFields(value) || Array.isArray(value))
    return [`${head}\r\nContent-Type: application/json\r\n\r\n`, writeJson(value)]
  return [`${head}\r\n\r\n`, scalarText(value)]
}

/**
 * A `multipart/form-data` body. An array repeats its name. An object is a JSON part, as is any value with the style `json`.
 * `FormData` is not used because it rewrites line ends in text, and cannot label a part without making it a file.
 */
export const writeMultipart = (entries: Entries, styles?: Readonly<Record<string, QueryStyle>>): Pieces => {
  const boundary = uuid()
  const pieces: Array<Pieces["pieces"][number]> = []
  writeEach(entries, (name, given) => {
    const values = [given].flat()
    const asJson = own(styles, name)?.style === "json" && !values.some(isBlob)
    for (const value of asJson ? [given] : values) {
      if (!isAbsent(value)) pieces.push(`--${boundary}\r\n`, ...writePart(name, value, asJson), "\r\n")
    }
  })
  return { type: `multipart/form-data; boundary=${boundary}`, pieces: [...pieces, `--${boundary}--\r\n`] }
}
