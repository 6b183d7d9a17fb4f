import { describe, expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { MimeParser, ResponseProcessor } from "effect-request-service"
import { answer, labelled, serve } from "../support/server.js"
import { effectShop, Item, item } from "../support/shop.js"

const web = (type, body = "a") => new Response(body, { headers: { "content-type": type } })

describe("MimeParser", () => {
  const named = MimeParser.make(
    ["text/CSV", "+cbor", "image/*+xml", "image/*", "*/*"].map((pattern) => [pattern, () => pattern]),
  )

  it.effect.each([
    ["text/csv; charset=utf-8", "text/CSV"],
    ["application/thing+cbor", "+cbor"],
    ["image/svg+xml", "image/*+xml"],
    ["image/png", "image/*"],
    ["font/woff2", "*/*"],
    ["application/json", 1],
    ["text/html", "1"],
  ])("parses %s by the most specific pattern, over the defaults", ([type, expected]) =>
    Effect.map(named.parse(web(type, "1")), (value) => expect(value).toBe(expected)),
  )

  it.effect("serves a service, with plain, async and Effect parsers", () =>
    Effect.gen(function* () {
      for (const wrap of [(value) => value, async (value) => value, Effect.succeed]) {
        const mimeParser = MimeParser.make([["text/csv", ({ text }) => wrap(text().split(","))]])
        const { shop } = yield* effectShop(() => labelled("text/csv", "a,b"), { mimeParser })
        expect((yield* shop.send("GET /open")).body).toEqual(["a", "b"])
      }
    }),
  )

  it.effect("when strict, fails on an unlisted type", () =>
    Effect.gen(function* () {
      const strict = MimeParser.make([["text/csv", ({ text }) => text()]], { strict: true })
      expect(
        yield* Effect.forEach(["text/csv", "text/plain", "application/json"], (type) => strict.parse(web(type, "1"))),
      ).toEqual(["1", "1", 1])
      for (const mimeType of ["text/html", "image/png"]) {
        expect(yield* Effect.flip(strict.parse(web(mimeType)))).toMatchObject({
          _tag: "MimeError",
          mimeType,
          reason: "Unsupported",
        })
      }
    }),
  )

  it.effect("turns a parser's failure into a MimeError", () =>
    Effect.gen(function* () {
      const cause = new Error("bad row")
      const parser = MimeParser.make([["text/csv", () => Promise.reject(cause)]])
      expect(yield* Effect.flip(parser.parse(web("text/csv")))).toMatchObject({ reason: "Malformed", cause })
    }),
  )
})

describe("ResponseProcessor", () => {
  it.effect("checks, parses and decodes a fetched Response", () =>
    Effect.gen(function* () {
      const server = yield* serve(({ path }) => (path === "/" ? item : answer(404, item)))
      const process = (path) =>
        Effect.flatMap(
          Effect.promise(() => fetch(server.url + path)),
          (response) => ResponseProcessor.make().process(response, { response: Item, errors: { 404: Item } }),
        )
      expect(yield* process("/")).toMatchObject({ ok: true, statusText: "OK", body: item })
      expect(yield* Effect.flip(process("/gone"))).toMatchObject({ declared: 404, body: item })
    }),
  )

  it.effect.each([
    [{}, [200]],
    [{ invalidStatuses: [404] }, [200, 500]],
    [{ acceptStatus: (status) => status >= 400 }, [404, 500]],
  ])("accepts statuses by its options (%#)", ([options, expected]) =>
    Effect.gen(function* () {
      const { process } = ResponseProcessor.make(options)
      expect(
        yield* Effect.filter([200, 404, 500], (status) => Effect.isSuccess(process(new Response("", { status })))),
      ).toEqual(expected)
    }),
  )

  it.effect("gives a typed error for a body that is too large, or read already", () =>
    Effect.gen(function* () {
      const used = web("text/plain")
      yield* Effect.promise(() => used.text())
      const { process } = ResponseProcessor.make({ maxResponseBytes: 2 })
      expect((yield* Effect.flip(process(web("text/plain", "abc")))).reason).toBe("TooLarge")
      expect((yield* Effect.flip(process(used))).reason).toBe("Transport")
    }),
  )
})
