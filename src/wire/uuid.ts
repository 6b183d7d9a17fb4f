/** A random UUID. `crypto.randomUUID` is missing on pages that are served without TLS. */
export const uuid = (): string => {
  const random = crypto.getRandomValues(new Uint8Array(36))
  return "xxxxxxxx-xxxx-4xxx-vxxx-xxxxxxxxxxxx".replace(/[xv]/g, (slot, index: number) => {
    const nibble = (random[index] ?? 0) & 0xf
    return (slot === "v" ? 8 | (nibble & 3) : nibble).toString(16)
  })
}
