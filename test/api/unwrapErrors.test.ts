import { expect, it } from "@effect/vitest"
import { Effect, Schema } from "effect"
import { Api, Endpoint, Middleware, Pagination, ResponseProcessor } from "effect-request-service"
import { z } from "zod"
import { answer, drain, failure, labelled } from "../support/server.js"
import { effectShop, promiseShop } from "../support/shop.js"

const NotFound = Schema.Struct({ _tag: Schema.Literal("NotFound"), id: Schema.Number })
const notFound = { _tag: "NotFound", id: 9 }
const wrapped = Api.make({ "GET /": { errors: { 404: NotFound } } })
const api = Api.unwrapErrors(wrapped)

const missing = () => answer(404, notFound)

it.live("catchTag catches a declared error, inside a span too, and hooks and middleware see what they saw", () =>
  Effect.gen(function* () {
    const seen = []
    const see = (error) => void seen.push(error._tag)
    const logging = Middleware.logging({ log: (_, { status }) => seen.push(status) })
    const { shop } = yield* effectShop(
      missing,
      { hooks: { beforeReject: see, afterFail: see }, middleware: [logging] },
      api,
    )
    const caught = Effect.catchTag(Effect.withSpan(shop.send("GET /"), "outer"), "NotFound", ({ id }) =>
      Effect.succeed(id),
    )
    expect(yield* caught).toBe(9)
    expect(seen).toEqual([404, "StatusError", "StatusError"])
  }),
)

it("a promise client rejects with it, safeSend gives it, and isError knows it", async () => {
  const { shop } = await promiseShop(missing, {}, api)
  const error = await failure(shop.send("GET /"))
  expect(error).toStrictEqual(notFound)
  expect(await shop.safeSend("GET /")).toStrictEqual({ reply: undefined, error: notFound })
  expect(await drain(shop.paginate("GET /", {}, { next: Pagination.page() }))).toStrictEqual([notFound])
  expect([Api.isError(api, "GET /", error), Api.isError(api, "GET /other", error)]).toEqual([true, false])
  expect([notFound, null, "text"].map((other) => Api.isError(api, "GET /", other))).toEqual([false, false, false])
})

it("safeSend still rejects with a tagged value that a hook throws", async () => {
  const { shop } = await promiseShop(missing, { hooks: { beforeFire: () => Promise.reject(notFound) } }, api)
  expect(await failure(shop.safeSend("GET /"))).toBe(notFound)
})

it("the original API is unchanged, and a merged one keeps each part's way", async () => {
  const other = Api.make({ "GET /other": { errors: { 404: NotFound } } })
  const { shop } = await promiseShop(missing, {}, Api.merge(api, other))
  expect((await failure(shop.send("GET /")))._tag).toBe("NotFound")
  expect((await failure(shop.send("GET /other")))._tag).toBe("StatusError")
  expect((await failure((await promiseShop(missing, {}, wrapped)).shop.send("GET /")))._tag).toBe("StatusError")
})

const GONE = { _tag: "Gone" }

it.each([
  ["a Zod schema with a tag", z.object({ _tag: z.literal("NotFound") }), missing, "NotFound"],
  ["an open struct with a tag", Endpoint.openStruct({ _tag: Schema.String }), missing, "NotFound"],
  ["a schema that adds the tag", z.unknown().transform(() => GONE), () => answer(404), "Gone"],
  ["a schema with no tag", Schema.Struct({ id: Schema.Number }), missing, "StatusError"],
  ["a tag that only the server has chosen", Endpoint.openStruct({ id: Schema.Number }), missing, "StatusError"],
  ["any value", Schema.Unknown, missing, "StatusError"],
  ["a body that does not fit", NotFound, () => answer(404, { _tag: "NotFound" }), "StatusError"],
  ["a proxy's page", NotFound, () => labelled("text/html", "<p>", 404), "StatusError"],
  ["a status that is not declared", NotFound, () => answer(500, notFound), "StatusError"],
])("with %s, the call fails as its type says", async (_, schema, handler, _tag) => {
  const { shop } = await promiseShop(handler, {}, Api.unwrapErrors(Api.make({ "GET /": { errors: { 404: schema } } })))
  expect((await shop.safeSend("GET /")).error._tag).toBe(_tag)
})

it.effect("a ResponseProcessor fails with it too", () =>
  Effect.gen(function* () {
    const processing = ResponseProcessor.make().process(
      Response.json(notFound, { status: 404 }),
      api.endpoints["GET /"],
    )
    expect(yield* Effect.flip(processing)).toEqual(notFound)
  }),
)
