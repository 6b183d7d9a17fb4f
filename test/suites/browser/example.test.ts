import { join } from "node:path"
import { expect, it } from "@effect/vitest"
import { build, preview } from "vite"
import { onTestFinished } from "vitest"
import { withBrowser } from "../../support/browser.js"
import { root, scratch } from "../../support/run.js"

const open = withBrowser()

it("the example page draws parallel, pending, failing and cancelled calls, under a strict content security policy", async () => {
  const config = { root: join(root, "examples/browser"), logLevel: "silent", build: { outDir: scratch() } }
  await build(config)
  const server = await preview({ ...config, preview: { host: "127.0.0.1", port: 0 } })
  onTestFinished(() => server.close())
  const { page, problems } = await open(server.resolvedUrls.local[0])

  await page.getByRole("button", { name: "Send a mix" }).click()
  const rows = page.locator("#timeline li")
  await rows.nth(6).getByRole("button", { name: "Cancel" }).click()
  await rows.nth(5).getByText("200 in").waitFor()
  if (process.env.SCREENSHOT) await page.screenshot({ path: process.env.SCREENSHOT })
  await page.getByText("0 running, 0 waiting").waitFor()

  const outcomes = (await rows.locator(".outcome").allTextContents()).map((text) => text.replace(/ in .*/, ""))
  expect(outcomes).toEqual(["200", "200", "200", "StatusError 500", "200", "200", "RequestError Aborted", "200", "200"])
  const bars = await rows.locator(".work").evaluateAll((all) => all.map((bar) => bar.getBoundingClientRect().toJSON()))
  for (const pending of [2, 5, 8]) {
    const earlier = bars.slice(0, pending).map(({ right }) => right)
    expect(bars[pending].left).toBeGreaterThan(Math.max(...earlier) - 10)
  }
  expect(bars[3].left, "a parallel call passes a pending one").toBeLessThan(bars[2].left)
  expect(problems).toEqual([])
})
