import { describe, expect, it } from "@effect/vitest"
import { PromiseClient, Transport } from "effect-request-service"
import { failure, latch } from "../../support/server.js"
import { api } from "../../support/shop.js"

const over = (handler) =>
  PromiseClient.make(api, { baseUrl: "http://shop.test/v1", httpClient: Transport.fromHandler(handler) })

describe("Transport.fromHandler", () => {
  it("gives the handler the method, full URL, headers and body", async () => {
    const seen = []
    const shop = over((request) => seen.push(request) && { status: 204 })
    await shop.send("POST /open", { query: { a: "b c" }, body: { é: 1 } })
    await shop.send("POST /open", { body: Uint8Array.of(255) })
    expect(seen[0]).toEqual({
      method: "POST",
      url: "http://shop.test/v1/open?a=b%20c",
      headers: { "content-type": "application/json" },
      body: '{"é":1}',
      signal: expect.any(AbortSignal),
    })
    expect(seen[1].body).toEqual(Uint8Array.of(255))
  })

  it.each([
    [Response.json({ a: 1 }), { a: 1 }],
    [{ status: 200, body: { a: 1 } }, { a: 1 }],
    [{ status: 200, body: null }, null],
    [{ status: 200, body: 0 }, 0],
    [{ status: 200, body: "é" }, "é"],
    [{ status: 200, body: "[1]", headers: { "Content-Type": "application/json" } }, [1]],
    [
      { status: 200, body: "é", headers: { "content-type": "text/plain; charset=latin1", "content-encoding": "br" } },
      "é",
    ],
    [
      {
        status: 200,
        body: Buffer.from("[1]"),
        headers: new Headers({ "content-type": "application/json", "content-encoding": "br" }),
      },
      [1],
    ],
    [{ status: 200, body: Uint8Array.of(1) }, Uint8Array.of(1)],
    [{ status: 204, body: "" }, undefined],
  ])("reads what the handler gives (%#)", async (reply, body) => {
    expect((await over(async () => reply).send("GET /open")).body).toEqual(body)
  })

  it("makes a Transport failure of a throw, or of a result that is no reply", async () => {
    const cause = new Error("offline")
    const error = await failure(over(() => Promise.reject(cause)).send("GET /open"))
    expect([error.reason, error.cause]).toEqual(["Transport", cause])
    expect((await failure(over(() => {}).send("GET /open"))).message).toContain("must give a Response")
  })

  it("fires the handler's signal when the call times out", async () => {
    const fired = latch()
    const shop = over(
      ({ signal }) => new Promise(() => (signal.aborted ? fired.open() : signal.addEventListener("abort", fired.open))),
    )
    expect((await failure(shop.send("GET /open", {}, { timeout: 20 }))).reason).toBe("Timeout")
    await fired.opened
  })
})
