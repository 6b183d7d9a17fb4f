import { expect, it } from "@effect/vitest"
import { JSDOM } from "jsdom"
import { onTestFinished, vi } from "vitest"
import { failure, hang, inTurn } from "../../support/server.js"
import { overEveryTransport } from "../../support/transports.js"

// Node's `fetch` learns which signals it takes when it loads, as it has by the time that a test runner sets jsdom up.
new Request("http://localhost")

overEveryTransport("under jsdom, whose AbortController is not Node's", ({ start }) => {
  it("a call works, and can be cancelled", async () => {
    const { call, server } = await start({ handler: inTurn([1], hang) })
    const { window } = new JSDOM()
    vi.stubGlobal("window", window)
    for (const name of ["AbortController", "AbortSignal"]) vi.stubGlobal(name, window[name])
    onTestFinished(() => void vi.unstubAllGlobals())

    expect((await call()).body).toEqual([1])
    const controller = new AbortController()
    const cancelled = failure(call({}, { signal: controller.signal }))
    const { closed } = await server.received(2)
    controller.abort()
    expect(await cancelled).toMatchObject({ reason: "Aborted" })
    await closed
  })
})
