/** The arguments that every command has: a document, its overlays, and where the output goes. */
import { resolve } from "node:path"
import type { Input } from "../document/open.js"

export class Misuse extends Error {}

export const COMMON_OPTIONS = {
  out: { type: "string", short: "o" },
  header: { type: "string", short: "H", multiple: true },
  overlay: { type: "string", multiple: true },
  help: { type: "boolean", short: "h" },
  version: { type: "boolean", short: "v" },
} as const

export interface CommonValues {
  readonly out?: string | undefined
  readonly header?: ReadonlyArray<string> | undefined
  readonly overlay?: ReadonlyArray<string> | undefined
}

// A URL or a header may hold a secret, so no message repeats one.
const toLocation = (given: string): string | URL => {
  if (!/^(https?:|[a-z][a-z\d+.-]+:\/\/)/i.test(given)) return given
  if (!/^https?:/i.test(given) || !URL.canParse(given))
    throw new Misuse("the document's URL is not a valid http or https URL")
  return new URL(given)
}

const toHeaders = (lines: ReadonlyArray<string>): Headers => {
  const headers = new Headers()
  for (const line of lines) {
    const [, name = "", value = ""] = /^([^:]*):(.*)$/s.exec(line) ?? []
    try {
      headers.append(name.trim(), value)
    } catch {
      throw new Misuse(`--header must be "name: value", on one line and in ASCII`)
    }
  }
  return headers
}

export const isSameFile = (path: string, other: string): boolean => resolve(path) === resolve(other)

export const toInput = (file: string, { out, header = [], overlay: overlays = [] }: CommonValues): Input => {
  const document = toLocation(file)
  if (header.length > 0 && typeof document === "string") throw new Misuse("--header needs a URL as the document")
  if (overlays.some((path) => /^https?:/i.test(path))) throw new Misuse("--overlay must be a local file")
  if (out && [file, ...overlays].some((path) => isSameFile(path, out)))
    throw new Misuse("--out would overwrite the document or an overlay")
  return { document, headers: toHeaders(header), overlays }
}
