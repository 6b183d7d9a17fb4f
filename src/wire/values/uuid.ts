import { refuse } from "../faults.js"

/** A random UUID. `crypto.randomUUID` is missing on pages that are served without TLS. */
export const uuid = (): string => {
  if (typeof globalThis.crypto?.getRandomValues !== "function")
    refuse("This runtime has no crypto.getRandomValues. Import a polyfill, such as react-native-get-random-values")
  const random = crypto.getRandomValues(new Uint8Array(36))
  return "xxxxxxxx-xxxx-4xxx-vxxx-xxxxxxxxxxxx".replace(/[xv]/g, (slot, index: number) => {
    const nibble = (random[index] ?? 0) & 0xf
    return (slot === "v" ? 8 | (nibble & 3) : nibble).toString(16)
  })
}
