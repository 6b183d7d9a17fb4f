import { expect, it } from "@effect/vitest"
import { run } from "../support/run.js"

it("one-byte chunks, long comments, deep JSON, endless lines and a long string beside an Int64 fit in a heap of 64 MB", async () => {
  const { output } = await run(process.execPath, ["--max-old-space-size=64", "test/response/smallHeap.js"])
  expect(output).toBe("3000000\n300000\n99999\n95000\nTooDeep\nTooLarge\nTooLarge\n9007199254740993 3000000\n")
})
