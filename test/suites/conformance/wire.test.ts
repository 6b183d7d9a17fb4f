import { describe, expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { Api, MimeParser } from "effect-request-service"
import { corpusJson } from "../../support/corpus.js"
import { labelled } from "../../support/server.js"
import { promiseShop } from "../../support/shop.js"

// Both bytes are letters in each charset that these cases name.
const SAMPLE = Uint8Array.of(0xd0, 0xdd)

const readText = ({ text }) => {
  try {
    return text()
  } catch {
    return "refused"
  }
}

const mimeParser = MimeParser.make(
  ["*/*", "text/*", "+xml", "+json", "application/xml", "application/json", "text/json"].map((pattern) => [
    pattern,
    (content) => ({ label: content.contentType, text: readText(content) }),
  ]),
)

const receive = async (contentType) =>
  (await (await promiseShop(() => labelled(contentType, SAMPLE), { mimeParser })).shop.send("GET /open")).body

const textIn = (encoding) =>
  encoding === "windows-1252" ? "ÐÝ" : encoding ? new TextDecoder(encoding).decode(SAMPLE) : "refused"

describe("web-platform-tests", () => {
  it.each(corpusJson("wpt", "content-types.json"))(
    "Content-Type: $contentType",
    async ({ contentType, mimeType, encoding }) => {
      for (const header of [contentType, contentType.join(", ")])
        expect(await receive(header)).toEqual({ label: mimeType, text: textIn(encoding) })
    },
  )

  // Given to the parser directly, since many of these cannot be written in a header.
  it.effect.each(corpusJson("wpt", "mime-types.json").filter((entry) => typeof entry === "object"))(
    "MIME type $input",
    ({ input, output, encoding }) =>
      Effect.map(
        mimeParser.parse({ status: 200, headers: { "content-type": input }, body: SAMPLE }),
        ({ label, text }) => {
          expect(label).toBe(output ?? "")
          if (encoding) expect(text).toBe(textIn(encoding))
        },
      ),
  )
})

describe("OpenAPI styles", () => {
  it.each(corpusJson("openapi-styles", "cases.json"))(
    "$style, explode $explode, in $in: $expected",
    async ({ style, explode, in: place, name, value, expected }) => {
      const part = { path: "params", query: "query", header: "headers" }[place]
      const key = place === "path" ? `GET /{${name}}` : "GET /"
      const { shop, server } = await promiseShop(
        undefined,
        {},
        Api.make({ [key]: { styles: { [part]: { [name]: { style, explode } } } } }),
      )
      await shop.send(key, { [part]: { [name]: value } })
      const [{ url, headers }] = server.requests
      expect(place === "header" ? headers[name] : url.replace(/^\/\??/, "")).toBe(expected)
    },
  )
})
