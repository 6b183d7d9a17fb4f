import { describe, expect, it } from "@effect/vitest"
import { type } from "arktype"
import { Effect, Schema } from "effect"
import { Api } from "effect-request-service"
import { JsonSchema } from "effect-request-service/json-schema"
import * as v from "valibot"
import { z } from "zod"
import { checkedBy, converted, SCHEMA_MODULES } from "#support/schemas.js"
import { answer, failure, inTurn, labelled } from "../support/server.js"
import { promiseShop } from "../support/shop.js"

const allowed = async (name) => name !== "root"

const users = {
  ...Object.fromEntries(
    Object.entries(SCHEMA_MODULES).map(([name, S]) => [name, S.Struct({ id: S.Number, name: S.String })]),
  ),
  zod: z.object({ id: z.number(), name: z.string() }),
  "zod union": z
    .union([z.object({ id: z.number(), name: z.string() }), z.null()])
    .pipe(z.object({ id: z.number(), name: z.string() })),
  valibot: v.object({ id: v.number(), name: v.string() }),
  arktype: type({ id: "number", name: "string" }),
  "JSON Schema": JsonSchema.make({
    type: "object",
    properties: { id: { type: "number" }, name: { type: "string" } },
    required: ["id", "name"],
  }),
}

const user = { id: 1, name: "Ada" }

describe.each(Object.entries(users))("%s", (library, User) => {
  const api = Api.make({
    "PUT /users/:id/:name": { params: User, query: User, body: User, response: User, errors: { 409: User } },
  })
  const put = (shop, body = user) => shop.send("PUT /users/:id/:name", { params: user, query: user, body })

  it("checks every part of a call", async () => {
    const { shop, server } = await promiseShop(inTurn(user, answer(409, user), { id: 1 }), {}, api)
    expect((await put(shop)).body).toEqual(user)
    expect(server.requests[0]).toMatchObject({ url: "/users/1/Ada?id=1&name=Ada", text: JSON.stringify(user) })
    expect(await failure(put(shop))).toMatchObject({ declared: 409, body: user })
    expect(await failure(put(shop))).toMatchObject({ _tag: "ValidationError", part: "response" })
  })

  it("lists every issue, without the rejected values", async () => {
    const { shop } = await promiseShop(undefined, {}, api)
    const error = await failure(put(shop, { id: "hunter2", name: 31337 }))
    expect(error.issues.map(({ path }) => path)).toEqual(library === "zod union" ? [[]] : [["id"], ["name"]])
    expect(JSON.stringify(error)).not.toMatch(/hunter2|31337/)
  })

  it("takes JSON under a vague label, and refuses a page of HTML", async () => {
    const json = JSON.stringify(user)
    const { shop } = await promiseShop(
      inTurn(labelled("text/plain", json), labelled("", json), labelled("text/html", "<p>")),
      {},
      api,
    )
    expect([(await put(shop)).body, (await put(shop)).body]).toEqual([user, user])
    expect(await failure(put(shop))).toMatchObject({ _tag: "MimeError", mimeType: "text/html" })
  })
})

describe("schemas", () => {
  it.each([
    checkedBy(Schema.String, (name) => Effect.promise(() => allowed(name))),
    z.string().refine(allowed),
    v.pipeAsync(v.string(), v.checkAsync(allowed)),
  ])("may be async (%#)", async (body) => {
    const { shop, server } = await promiseShop(undefined, {}, Api.make({ "POST /x": { body } }))
    await shop.send("POST /x", { body: "ada" })
    expect(await failure(shop.send("POST /x", { body: "root" }))).toMatchObject({
      _tag: "ValidationError",
      part: "body",
    })
    expect(server.requests).toHaveLength(1)
  })

  it("of the Standard kind send and return their output", async () => {
    const api = Api.make({
      "POST /x": { body: z.object({ n: z.number().default(1) }), response: z.object({ at: z.coerce.date() }) },
    })
    const { shop, server } = await promiseShop(() => ({ at: 0 }), {}, api)
    expect((await shop.send("POST /x", { body: {} })).body).toEqual({ at: new Date(0) })
    expect(server.requests[0].text).toBe('{"n":1}')
  })

  const crash = () => new URL("nonsense")
  it.each([
    converted(crash),
    checkedBy(Schema.Unknown, () => Effect.sync(crash)),
    z.unknown().transform(crash),
    v.pipeAsync(
      v.unknown(),
      v.transformAsync(async () => crash()),
    ),
  ])("that throw give a ValidationError, not a defect (%#)", async (response) => {
    const { shop } = await promiseShop(undefined, {}, Api.make({ "GET /x": { response } }))
    expect(await failure(shop.send("GET /x"))).toMatchObject({
      _tag: "ValidationError",
      message: expect.stringContaining("threw"),
    })
  })
})

describe("Api.typed", () => {
  it("calls any METHOD /path key, and validates nothing", async () => {
    const { shop, server } = await promiseShop(() => ({ any: "thing" }), {}, Api.typed())
    expect((await shop.send("POST /items/:id", { params: { id: 1 }, query: { a: 2 }, body: [3] })).body).toEqual({
      any: "thing",
    })
    expect(server.requests[0]).toMatchObject({ method: "POST", url: "/items/1?a=2", text: "[3]" })
  })

  it("calls a key that is only a name by the call's method, and path or url", async () => {
    const { shop, server } = await promiseShop(undefined, {}, Api.typed())
    await shop.send("remove", { params: { id: 1 } }, { method: "delete", path: "/items/:id" })
    await shop.send("find", { params: { id: 2 }, query: { b: 1 } }, { url: `${server.url}/items/:id/:other?a=1` })
    expect(server.requests.map(({ method, url }) => `${method} ${url}`)).toEqual([
      "DELETE /items/1",
      "GET /items/2/:other?a=1&b=1",
    ])
    expect(await failure(shop.send("find"))).toMatchObject({
      reason: "InvalidCall",
      message: expect.stringContaining("path or a url"),
    })
  })
})
