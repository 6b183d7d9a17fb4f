/** Content codings that may reach the client undecoded. */
import { Unreadable } from "../faults.js"

const SIGNATURES: Readonly<Record<string, ReadonlyArray<number>>> = {
  zstd: [0x28, 0xb5, 0x2f, 0xfd],
  compress: [0x1f, 0x9d],
}

/** A zstd body may also start with a skippable frame (RFC 8878, 3.1.2). */
const startsAsSkippable = ([a = 0, b, c, d]: Uint8Array): boolean =>
  a >> 4 === 5 && b === 0x2a && c === 0x4d && d === 0x18

/** Whether these bytes, of which there is at least one, start as that coding does. */
export const startsAs = (coding: string, bytes: Uint8Array): boolean =>
  (coding === "zstd" && startsAsSkippable(bytes)) ||
  (Object.hasOwn(SIGNATURES, coding) &&
    SIGNATURES[coding]?.every((byte, index) => (bytes[index] ?? byte) === byte) === true)

const hasZstd = (): boolean => "createZstdDecompress" in (globalThis.process?.getBuiltinModule?.("node:zlib") ?? {})

/** The fault of a body that is still in its `Content-Encoding`. Servers also put words there that name no coding. */
export const findUndecoded = (header: string | undefined, bytes: Uint8Array): Unreadable | undefined => {
  const coding = header?.split(",").at(-1)?.trim().toLowerCase().replace(/^x-/, "")
  if (!coding || bytes.length === 0 || !startsAs(coding, bytes)) return undefined
  // This body has been decoded, and is a compressed file.
  if (header?.toLowerCase() === "zstd" && hasZstd()) return undefined
  return new Unreadable("Unsupported", `this runtime cannot decode its content-encoding, ${coding}`)
}
