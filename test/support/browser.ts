import { existsSync } from "node:fs"
import { delimiter, join } from "node:path"
import { afterAll, beforeAll } from "@effect/vitest"
import { chromium } from "playwright-core"
import { onTestFinished } from "vitest"

const findChromium = () => {
  const candidates = process.env.PATH.split(delimiter).flatMap((folder) =>
    ["chromium", "chromium-browser", "google-chrome"].map((name) => join(folder, name)),
  )
  const found = process.env.CHROMIUM ?? candidates.find(existsSync)
  if (!found) throw new Error("Chromium is not on PATH. Install it, or set CHROMIUM to its path.")
  return found
}

/** Starts a browser for this file's tests. Gives the function that opens a page, whose uncaught errors are in `problems`. */
export const withBrowser = () => {
  let browser = null
  beforeAll(async () => {
    const args = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
    browser = await chromium.launch({ executablePath: findChromium(), args })
  })
  afterAll(() => browser?.close())
  return async (url, options = {}) => {
    const page = await browser.newPage({ viewport: { width: 1000, height: 560 }, ...options })
    onTestFinished(() => page.close())
    const problems = []
    page.on("pageerror", (error) => problems.push(error.message))
    page.on("console", (message) => /Content Security Policy/i.test(message.text()) && problems.push(message.text()))
    await page.goto(url)
    return { page, problems }
  }
}
