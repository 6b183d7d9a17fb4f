import { expect, it } from "@effect/vitest"
import { JSDOM } from "jsdom"
import { onTestFinished, vi } from "vitest"
import { overEveryTransport } from "../support/transports.js"

overEveryTransport("under jsdom, whose Blob has no arrayBuffer", ({ start }) => {
  it("sends a FormData, a File and URLSearchParams", async () => {
    const { window } = new JSDOM()
    for (const name of ["Blob", "File", "FileReader", "FormData", "URLSearchParams"]) vi.stubGlobal(name, window[name])
    onTestFinished(() => void vi.unstubAllGlobals())
    const { sent } = await start({ key: "POST /" })
    const file = new window.File(["é"], "a.txt", { type: "text/plain" })
    const form = new window.FormData()
    form.append("note", "n")
    form.append("file", file)
    expect(file.arrayBuffer).toBeUndefined()
    expect((await sent({ body: form })).text).toMatch(
      /"note"\r\n\r\nn\r.*filename="a.txt"\r\nContent-Type: text\/plain\r\n\r\né\r/s,
    )
    expect(await sent({ body: file })).toMatchObject({ text: "é", headers: { "content-type": "text/plain" } })
    expect((await sent({ body: new window.URLSearchParams("a=1") })).text).toBe("a=1")
  })
})
