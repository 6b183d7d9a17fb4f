/** A bundle in a runtime with React Native's globals: `whatwg-fetch` over `XMLHttpRequest`, and no web streams. */
import { expect, it } from "@effect/vitest"
import { build } from "esbuild"
import { JSDOM } from "jsdom"
import { onTestFinished } from "vitest"
import manifest from "../../../package.json" with { type: "json" }
import { root } from "../../support/run.js"
import { answer, failure, listen } from "../../support/server.js"

const APP = `
import "whatwg-fetch"
import * as z from "zod"
import { Api, Endpoint, Middleware, PromiseClient } from "effect-request-service"
const api = Api.make({ "POST /echo": { body: z.object({ name: z.string() }), response: z.object({ name: z.string() }) } })
globalThis.call = () => PromiseClient.make(api).send("POST /echo", { body: { name: "Zoë" } })
const any = Api.merge(Api.untyped(), Api.make({ lines: { method: "POST", path: "/", encoding: "text", response: Endpoint.ndjson(z.number()) } }))
const using = (...middleware) => PromiseClient.make(any, { middleware })
globalThis.readLines = async () => {
  const items = []
  for await (const item of (await using().send("lines", { body: "1\\n2\\n" })).body) items.push(item)
  return items
}
globalThis.features = {
  multipart: () => using().send("POST /", { body: new FormData() }),
  cache: () => using(Middleware.cache()).send("GET /"),
  dedupe: () => using(Middleware.dedupe()).send("GET /"),
  idempotencyKey: () => using(Middleware.retry({ idempotencyKey: true })).send("POST /"),
}
`

const start = async (globals) => {
  const server = await listen(({ path, text }) =>
    path === "/echo"
      ? JSON.parse(text)
      : answer(200, text, { "content-type": "application/x-ndjson", "cache-control": "max-age=60" }),
  )
  const { window } = new JSDOM("", { url: server.url, runScripts: "outside-only" })
  onTestFinished(() => window.close())
  for (const name of ["ReadableStream", "TextDecoder", "crypto", "fetch"]) delete window[name]
  Object.assign(window, { TextEncoder, ...globals })
  const { outputFiles } = await build({ stdin: { contents: APP, resolveDir: root }, bundle: true, write: false })
  window.eval(outputFiles[0].text)
  return window
}

it("sends and reads JSON with no ReadableStream, and a fetch whose reply has no body", async () => {
  const { call } = await start({ TextDecoder })
  expect((await call()).body.name).toBe("Zoë")
})

it("gives the items of a streamed reply that has ended", async () => {
  const { readLines } = await start({ TextDecoder })
  expect([...(await readLines())]).toEqual([1, 2])
})

it.each(["multipart", "cache", "dedupe", "idempotencyKey"])(
  "%s names the polyfill for crypto.getRandomValues, and works with it",
  async (feature) => {
    const window = await start({ TextDecoder })
    expect((await failure(window.features[feature]())).message).toContain("react-native-get-random-values")
    window.crypto = { getRandomValues: (array) => crypto.getRandomValues(array) }
    expect((await window.features[feature]()).status).toBe(200)
  },
)

// The HTTP modules of Effect 4 make a decoder when they are imported.
it.skipIf(manifest.name.endsWith("-v4"))(
  "is imported with no TextDecoder, and the first call names the polyfill",
  async () => {
    const { call } = await start({})
    expect(await failure(call())).toMatchObject({
      reason: "InvalidCall",
      message: expect.stringContaining("TextDecoder"),
    })
  },
)
