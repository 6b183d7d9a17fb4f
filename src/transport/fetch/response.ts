/** Reads a web `Response` as an `Incoming`. */
import { failingReader, isSource, mapReader, toReader } from "../../runtime/streams/reader.js"
import type { HeaderRecord } from "../../wire/http/headers.js"
import { statusPhrase } from "../../wire/http/status.js"
import type { Chunks } from "../chunks.js"
import { decompress, isDecodedByFetch } from "../decompress.js"
import { type Incoming, linesOf } from "../incoming.js"

const headersOfWeb = (source: Headers): HeaderRecord => {
  const headers: Record<string, string> = {}
  source.forEach((value, name) => {
    headers[name] = name === "set-cookie" && name in headers ? `${headers[name]}, ${value}` : value
  })
  return headers
}

/** A body that is read in one piece, by a function that may throw. */
const inOnePiece = (read: () => Promise<Uint8Array | undefined> | undefined): Chunks => {
  let isRead = false
  return {
    read: async () => {
      if (isRead) return undefined
      isRead = true
      return read()
    },
    close: () => {},
  }
}

const bodyOf = (response: Response): Chunks => {
  const { body } = response
  if (body === null) return inOnePiece(() => undefined)
  if (response.bodyUsed || body?.locked)
    return failingReader(new TypeError("its body has been read already. Read a clone() of it"))
  // React Native's `fetch` has no `body`.
  return isSource(body) ? toReader(body) : inOnePiece(async () => new Uint8Array(await response.arrayBuffer()))
}

/**
 * Takes a response's body over. `abort` is called when it is closed before its end: cancelling alone leaves the
 * connection open while a clone is being read.
 */
const chunksOf = (response: Response, abort: (() => void) | undefined): Chunks => {
  const body = bodyOf(response)
  /** Held until the end, since Node cancels a clone's share of the body when a response is collected. */
  let unfinished = response.body === null ? undefined : response
  const { read } = mapReader(body, (chunk) => {
    if (chunk === undefined) unfinished = undefined
    return chunk
  })
  const close = (): void => {
    body.close()
    if (unfinished) abort?.()
    unfinished = undefined
  }
  return { read, close }
}

/** node-fetch has `raw` in place of `getSetCookie`. */
const cookiesOf = (headers: Headers & { raw?(): Record<string, Array<string>> }): Array<string> | undefined =>
  headers.getSetCookie?.() ?? headers.raw?.()["set-cookie"]

export const fromWeb = (response: Response, abort?: () => void): Incoming => {
  const headers = headersOfWeb(response.headers)
  const chunks = chunksOf(response, abort)
  const coding = headers["content-encoding"]
  return {
    status: response.status,
    statusText: response.statusText || statusPhrase(response.status),
    headers,
    setCookie: headers["set-cookie"] ? (cookiesOf(response.headers) ?? linesOf(headers["set-cookie"])) : undefined,
    url: response.redirected ? response.url : undefined,
    chunks: isDecodedByFetch(response, coding) ? chunks : decompress(chunks, coding, true),
  }
}
