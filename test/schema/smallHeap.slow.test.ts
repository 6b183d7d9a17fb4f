import { expect, it } from "@effect/vitest"
import { run } from "../support/run.js"

it("200,000 bad items, and 40 MB of brackets, are reported within a heap of 256 MB", async () => {
  const { output } = await run(process.execPath, ["--max-old-space-size=256", "test/schema/smallHeap.js"])
  const each = ["ValidationError 101", "200000 items, 101 issues"]
  expect(output.trim().split("\n")).toEqual([...each, ...each, "MimeError TooDeep"])
})

it("10 MB of zeros against an object is a ValidationError within a heap of 192 MB, in every library", async () => {
  const { output } = await run(process.execPath, ["--max-old-space-size=192", "test/schema/smallHeap.js", "zeros"])
  expect(output.trim().split("\n")).toEqual(Array(10).fill("ValidationError 1"))
})
