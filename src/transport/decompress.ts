import type { Transform } from "node:stream"
import type * as Zlib from "node:zlib"
import { startsAs } from "../wire/framing/codings.js"
import { ZstdFrames } from "../wire/framing/zstd.js"
import type { Chunks } from "./chunks.js"

const CODINGS = ["gzip", "x-gzip", "deflate", "br"]
const MAX_CODINGS = 5

const hasZlibHeader = (bytes: Uint8Array): boolean => ((bytes[0] ?? 0) & 0x0f) === 8

/** Node has this from version 22.15. */
const zstdOf = (zlib: typeof Zlib): (() => Transform) | undefined =>
  (zlib as { createZstdDecompress?: () => Transform }).createZstdDecompress

const decoderFor = (zlib: typeof Zlib, coding: string, first: Uint8Array): Transform => {
  if (coding === "zstd") return zstdOf(zlib)?.() as Transform
  if (coding === "br") return zlib.createBrotliDecompress()
  if (coding !== "deflate") return zlib.createGunzip()
  // Some servers leave out the zlib wrapper that "deflate" stands for.
  return hasZlibHeader(first) ? zlib.createInflate() : zlib.createInflateRaw()
}

const looksEncoded = (zlib: typeof Zlib, coding: string, first: Uint8Array): boolean => {
  if (coding.endsWith("gzip")) return first[0] === 0x1f
  if (coding === "deflate") return hasZlibHeader(first)
  if (coding === "zstd") return startsAs(coding, first)
  try {
    zlib.brotliDecompressSync(first, { finishFlush: zlib.constants.BROTLI_OPERATION_FLUSH, maxOutputLength: 1 })
    // Brotli has no signature, and a short text can pass for its start.
    return first.some((byte) => byte < 0x09 || byte > 0x7e)
  } catch (thrown) {
    return thrown instanceof RangeError
  }
}

/**
 * The same bytes, cut at the end of each frame, and failing if the last frame is not whole. Node 24's decoder drops
 * what follows a frame in one chunk, and takes a body that is cut short for a whole one.
 */
const byZstdFrame = (source: Chunks): Chunks => {
  const frames = new ZstdFrames()
  let rest: Uint8Array | undefined
  return {
    read: async () => {
      do {
        if (!rest?.length) rest = await source.read()
      } while (rest?.length === 0)
      if (rest === undefined) {
        if (frames.isInsideFrame) throw new Error("The body ends inside a zstd frame")
        return undefined
      }
      const piece = rest.subarray(0, frames.take(rest))
      rest = rest.subarray(piece.length)
      return piece
    },
    close: () => source.close(),
  }
}

const startingWith = (first: Uint8Array, source: Chunks): Chunks => {
  const waiting = [first]
  return { read: async () => waiting.pop() ?? source.read(), close: () => source.close() }
}

const decodeOnce = (zlib: typeof Zlib, source: Chunks, coding: string, maybeDecoded: boolean): Chunks => {
  let decoder: Transform | undefined
  const feed = async (into: Transform, input: Chunks): Promise<void> => {
    for (let chunk = await input.read(); chunk && !into.destroyed; chunk = await input.read()) {
      await new Promise((written) => into.write(chunk, written))
    }
    into.end()
  }
  let read: Chunks["read"] = async () => {
    const first = await source.read()
    if (first?.length === 0) return read()
    if (first === undefined || (maybeDecoded && !looksEncoded(zlib, coding, first))) {
      read = () => source.read()
      return first
    }
    const into = decoderFor(zlib, coding, first)
    const output = into[Symbol.asyncIterator]()
    decoder = into
    const input = startingWith(first, source)
    feed(into, coding === "zstd" ? byZstdFrame(input) : input).catch((cause) => into.destroy(cause))
    read = async () => (await output.next()).value
    return read()
  }
  return {
    read: () => read(),
    close: () => {
      decoder?.destroy()
      source.close()
    },
  }
}

/** Node's `fetch` is undici, which decodes zstd from its version 7.11. */
const fetchDecodesZstd = (): boolean => {
  const [major = 0, minor = 0] = globalThis.process?.versions?.undici?.split(".").map(Number) ?? []
  return major > 7 || (major === 7 && minor >= 11)
}

/**
 * Whether a response's body is known to be decoded. Only `fetch` gives a response a URL, and every `fetch` decodes the
 * older codings. The bytes cannot tell, since a decoded body may be a compressed file.
 */
export const isDecodedByFetch = (response: Response, header: string | undefined): boolean =>
  Boolean(response.url) &&
  (header?.toLowerCase() !== "zstd" || (fetchDecodesZstd() && typeof response.body?.getReader === "function"))

/**
 * Undoes a `Content-Encoding` for the clients that do not. An unknown coding is left as it is, as `fetch` leaves it.
 * With `maybeDecoded`, so is a body that does not start as its coding must: its header has outlived the decoding.
 */
export const decompress = (chunks: Chunks, header: string | undefined, maybeDecoded: boolean): Chunks => {
  if (header === undefined) return chunks
  // Not imported, so that bundlers for browsers never see it. A browser has decoded every body already.
  const zlib = globalThis.process?.getBuiltinModule?.("node:zlib")
  const codings = header
    .toLowerCase()
    .split(/\s*,\s*/)
    .filter((coding) => coding !== "identity")
  if (!zlib || codings.length > MAX_CODINGS) return chunks
  if (!codings.every((coding) => CODINGS.includes(coding) || (coding === "zstd" && zstdOf(zlib)))) return chunks
  return codings.reduceRight((source, coding) => decodeOnce(zlib, source, coding, maybeDecoded), chunks)
}
