/** Collects garbage, and lets the finalizers of what was collected run. */
export const collectGarbage = async () => {
  for (let round = 0; round < 2; round++) {
    await new Promise((resolve) => setTimeout(resolve))
    globalThis.gc()
  }
  await new Promise((resolve) => setTimeout(resolve))
}
