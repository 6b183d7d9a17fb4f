import * as zlib from "node:zlib"
import { describe, expect, it } from "@effect/vitest"
import { Api, Endpoint, PromiseClient, Transport } from "effect-request-service"
import { randomFrom } from "../support/random.js"
import { answer, drain, failure } from "../support/server.js"
import { overEveryTransport } from "../support/transports.js"

const headers = { "content-type": "text/plain", "content-encoding": "zstd" }
const frame = (content, params = {}) => zlib.zstdCompressSync(content, { params })
const skippable = (size, kind = 0) =>
  Buffer.from([0x50 + kind, 0x2a, 0x4d, 0x18, size, 0, 0, 0, ...Array(size).fill(7)])

describe.runIf(zlib.zstdCompressSync)("zstd", () => {
  overEveryTransport("a body", ({ start, transport }) => {
    // Node's `fetch` decodes before the client sees a byte. On Node 24 it drops frames, and accepts half of one.
    const isFetch = /fetch|fromHandler/.test(transport)
    const isLossy = isFetch && process.versions.undici.startsWith("7.")
    const serving = (body, endpoint = {}) => start({ endpoint, handler: () => answer(200, body, headers) })

    it("that is a compressed file is decoded once", async () => {
      const file = frame("hello")
      const { call } = await serving(frame(file), { response: Endpoint.bytes() })
      expect(Buffer.concat(await drain((await call()).body))).toEqual(file)
    })

    it.skipIf(isLossy)("of several frames, some of them skippable, is read whole", async () => {
      const { call } = await serving(
        Buffer.concat([skippable(3), frame("a"), skippable(0, 15), frame("b"), frame("c")]),
      )
      expect((await call()).body).toBe("abc")
    })

    it.skipIf(isLossy).each(isFetch ? [1, 5] : [1, 5, 12])("that lacks its last %i bytes fails", async (count) => {
      const { call } = await serving(Buffer.concat([frame("a"), frame("hello")]).subarray(0, -count))
      expect(await failure(call())).toMatchObject({ _tag: "RequestError", reason: "Transport" })
    })

    it.runIf(isLossy)("is not asked for where it would be decoded wrongly", async () => {
      expect((await (await start()).sent()).headers["accept-encoding"]).not.toContain("zstd")
    })
  })

  it("any frames in any pieces give their content, and fail when the last is cut or is no frame", async () => {
    const { below, pick, oneIn, times } = randomFrom(5)
    const { ZSTD_c_checksumFlag, ZSTD_c_contentSizeFlag } = zlib.constants
    const send = (body) => {
      const pieces = []
      for (let at = 0; at < body.length; at += pieces.at(-1).length)
        pieces.push(body.subarray(at, at + (at === 0 ? 4 : 1) + below(pick([1, 9, 9999]))))
      const httpClient = Transport.fromHandler(() => new Response(ReadableStream.from(pieces), { headers }))
      return PromiseClient.make(Api.make({ "GET /": {} }), { baseUrl: "http://shop.invalid", httpClient }).send("GET /")
    }
    const anyText = () => pick(["", "a", "ab", `${below(1e9)}`]).repeat(pick([1, 300, 16_384, 140_000]))
    for (let run = 0; run < 60; run++) {
      const texts = ["start", ...times(3, anyText)]
      const parts = texts.flatMap((text) => [
        ...(oneIn(3) ? [skippable(below(9), below(16))] : []),
        frame(text, { [ZSTD_c_checksumFlag]: below(2), [ZSTD_c_contentSizeFlag]: below(2) }),
      ])
      if (oneIn(3)) parts.push(skippable(below(9)))
      const body = Buffer.concat(parts)
      expect((await send(body)).body === texts.join("")).toBe(true)
      const cut = body.subarray(0, -1 - below(parts.at(-1).length - 1))
      for (const bad of [cut, Buffer.concat([body, Buffer.from("other")])])
        expect((await failure(send(bad))).reason).toBe("Transport")
    }
  })
})
