/** Content codings that may reach the client undecoded. */
import { Unreadable } from "./faults.js"

const SIGNATURES: Readonly<Record<string, ReadonlyArray<number>>> = {
  zstd: [0x28, 0xb5, 0x2f, 0xfd],
  compress: [0x1f, 0x9d],
}

/** Whether these bytes, of which there is at least one, start as that coding does. */
export const startsAs = (coding: string, bytes: Uint8Array): boolean =>
  Object.hasOwn(SIGNATURES, coding) &&
  SIGNATURES[coding]?.every((byte, index) => (bytes[index] ?? byte) === byte) === true

/** The fault of a body that is still in its `Content-Encoding`. Servers also put words there that name no coding. */
export const findUndecoded = (header: string | undefined, bytes: Uint8Array): Unreadable | undefined => {
  const coding = header?.split(",").at(-1)?.trim().toLowerCase().replace(/^x-/, "")
  return coding && bytes.length > 0 && startsAs(coding, bytes)
    ? new Unreadable("Unsupported", `this runtime cannot decode its content-encoding, ${coding}`)
    : undefined
}
