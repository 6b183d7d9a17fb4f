import { expect, it } from "@effect/vitest"
import { run } from "../support/run.js"

it("one-byte chunks, and short data between long comments, fit in a heap of 64 MB", async () => {
  const { output } = await run(process.execPath, ["--max-old-space-size=64", "test/response/smallHeap.js"])
  expect(output).toBe("3000000\n300000\n99999\n95000\n")
})
