import { expect, it, vi } from "@effect/vitest"
import * as Stream from "effect/Stream"
import * as HttpBody from "#http/HttpBody"
import * as HttpClientRequest from "#http/HttpClientRequest"
import { overEveryTransport } from "../support/transports.js"

overEveryTransport("a streamed upload", ({ start }) => {
  it("that fails half way never reaches the server as a whole body", async () => {
    const { call, server } = await start({ key: "PUT /" })
    async function* body() {
      yield "first half"
      await vi.waitFor(() => expect(server.unanswered.size).toBe(1), { timeout: 30_000 })
      throw new Error("the disk is gone")
    }
    await expect(call({ body: body() })).rejects.toMatchObject({
      reason: "Transport",
      message: expect.stringContaining("the disk is gone"),
    })
    await vi.waitFor(() => expect(server.unanswered.size).toBe(0), { timeout: 30_000 })
    expect(server.requests).toEqual([])
  })

  it.each([
    [2, "longer"],
    [4, "shorter"],
  ])("of 3 bytes, to which a middleware gives the length %i, fails as %s", async (length, word) => {
    const body = HttpBody.stream(Stream.make(new Uint8Array(3)), "application/octet-stream", length)
    const middleware = [(request, next) => next(HttpClientRequest.setBody(request, body))]
    const { call, server } = await start({ key: "PUT /", middleware })
    await expect(call()).rejects.toMatchObject({ reason: "InvalidCall", message: expect.stringContaining(word) })
    expect(server.requests).toEqual([])
  })
})
