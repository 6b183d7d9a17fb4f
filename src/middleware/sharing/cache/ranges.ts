import type { HeaderRecord } from "../../../wire/http/headers.js"
import { statusPhrase } from "../../../wire/http/status.js"

interface Content {
  readonly status: number
  readonly statusText: string
  readonly headers: HeaderRecord
  readonly body: Uint8Array
}

/** The 206 that a whole reply gives for one range of bytes (RFC 9110, 14). Any other range is left to the server. */
export const partOf = ({ status, headers, body }: Content, range: string): Content | undefined => {
  const [, from, to] = /^bytes=(\d*)-(\d*)$/i.exec(range) ?? []
  // A range counts encoded bytes, and the body has been decoded.
  if (status !== 200 || headers["content-encoding"] || !(from || to)) return undefined
  const start = from ? Number(from) : Math.max(0, body.length - Number(to))
  const end = from && to ? Math.min(Number(to) + 1, body.length) : body.length
  if (start >= end) return undefined
  const extent = { "content-range": `bytes ${start}-${end - 1}/${body.length}`, "content-length": `${end - start}` }
  return {
    status: 206,
    statusText: statusPhrase(206),
    headers: { ...headers, ...extent },
    body: body.slice(start, end),
  }
}
