import { expect, it } from "@effect/vitest"
import { copyInto } from "./apps.js"
import { project, succeeds, tarball } from "./projects.js"

// Vitest 3 leaves jsdom's `AbortController` in place of Node's, which `fetch` refuses from Node 24.
const LIBRARIES = "vitest@3 jsdom@26 msw@2 react@19 react-dom@19 @testing-library/react@16 @tanstack/react-query@5"

it("a React app's tests pass under Vitest with jsdom and MSW", async () => {
  const folder = await project("jsdom", tarball, ...LIBRARIES.split(" "))
  copyInto(folder, "test/suites/package/jsdom/shop.spec.js")
  const args = "node_modules/vitest/vitest.mjs run --environment jsdom --testTimeout 120000 --reporter json".split(" ")
  for (const node of new Set([process.execPath, process.env.NEWER_NODE ?? process.execPath]))
    expect(JSON.parse(await succeeds(node, args, folder))).toMatchObject({ numPassedTests: 3, success: true })
})
