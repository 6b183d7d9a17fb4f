import { refuse, writeEach } from "./faults.js"
import { writeJson } from "./json.js"
import { uuid } from "./uuid.js"
import { type Fields, isAbsent, isFields, scalarText } from "./values.js"

// Multipart has no escape that servers agree on, so a name that would need one cannot arrive unchanged.
const fieldName = (name: string): string =>
  /["\\\r\n]/.test(name) ? refuse("A multipart name cannot hold a quote, backslash or line break") : scalarText(name)

const fileName = (blob: Blob): string =>
  "name" in blob && blob.name ? scalarText(blob.name).replace(/["\\\r\n]/g, encodeURIComponent) : "blob"

const writePart = (name: string, value: unknown): Array<BlobPart> => {
  const head = `Content-Disposition: form-data; name="${fieldName(name)}"`
  const file = value instanceof Uint8Array ? new Blob([new Uint8Array(value)]) : value
  if (file instanceof Blob) {
    return [
      `${head}; filename="${fileName(file)}"\r\nContent-Type: ${file.type || "application/octet-stream"}\r\n\r\n`,
      file,
    ]
  }
  if (isFields(value) || Array.isArray(value))
    return [`${head}\r\nContent-Type: application/json\r\n\r\n`, writeJson(value)]
  return [`${head}\r\n\r\n`, scalarText(value)]
}

/**
 * A `multipart/form-data` body whose `type` names its boundary. An array repeats its name and an object is a JSON part.
 * `FormData` is not used because it rewrites line ends in text, and cannot label a part without making it a file.
 */
export const writeMultipart = (fields: Fields): Blob => {
  const boundary = uuid()
  const parts: Array<BlobPart> = []
  writeEach(Object.keys(fields), (name) => {
    for (const value of [fields[name]].flat()) {
      if (!isAbsent(value)) parts.push(`--${boundary}\r\n`, ...writePart(name, value), "\r\n")
    }
  })
  return new Blob([...parts, `--${boundary}--\r\n`], { type: `multipart/form-data; boundary=${boundary}` })
}
