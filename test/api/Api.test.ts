import { describe, expect, it } from "@effect/vitest"
import { Schema } from "effect"
import { Api } from "effect-request-service"
import { z } from "zod"
import { api, promiseShop } from "../support/shop.js"

const id = Schema.Struct({ id: Schema.Number })

describe("Api.make", () => {
  it("fills in each endpoint's method and path", () => {
    expect(api.endpoints["GET /items/:id"]).toMatchObject({ method: "GET", path: "/items/:id" })
    expect(api.endpoints.logout).toMatchObject({ method: "POST", path: "/auth/logout/{{id}}", secure: true })
    expect(Api.make({ "get /x/": {} }).endpoints["get /x/"]).toEqual({ method: "GET", path: "/x/" })
  })

  it.each([
    ["login", { path: "/login" }, "no method"],
    ["login", { method: "POST" }, "no path"],
    ["fetch /x", {}, "no method"],
    ["x", { method: "GET IT", path: "/x" }, "method must be"],
    ["GET /items", { params: id }, 'no placeholder for the param "id"'],
    ["GET /items", { params: z.object({ id: z.number() }) }, 'no placeholder for the param "id"'],
    ["GET /items/:id/:part", { params: id }, 'params lacks "part"'],
    ["HEAD /items", { body: id }, "cannot have a body"],
    ["GET /items", { respons: id }, 'no option "respons"'],
    ["GET /items", { response: { id: Schema.Number } }, "response must be a schema"],
    ["GET /items", { errors: { 40: id } }, "errors must be"],
    ["GET /items", { timeout: "soon" }, "timeout must be"],
    ["GET /items", { mode: "serial" }, "mode must be"],
    ["GET /items", null, "must be an object"],
  ])("throws on %s with a definition that cannot work (%#), naming the key", (key, definition, problem) => {
    expect(() => Api.make({ [key]: definition })).toThrow(`Endpoint "${key}"`)
    expect(() => Api.make({ [key]: definition })).toThrow(problem)
  })
})

describe("Api.merge", () => {
  it("gives one API that calls the endpoints of all", async () => {
    const merged = Api.merge(Api.make({ "GET /a": {} }), Api.make({ "GET /b": {} }))
    const { shop, server } = await promiseShop(undefined, {}, merged)
    await shop.send("GET /a")
    await shop.send("GET /b")
    expect(server.requests.map(({ url }) => url)).toEqual(["/a", "/b"])
  })

  it("throws on a key that two of them have", () => {
    expect(() => Api.merge(api, api)).toThrow('"GET /items/:id"')
  })
})
