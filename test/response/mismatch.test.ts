import { inspect } from "node:util"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Option, Schema } from "effect"
import { Api, Endpoint, Pagination, PromiseClient } from "effect-request-service"
import { JsonSchema } from "effect-request-service/json-schema"
import { z } from "zod"
import {
  asOption,
  atLeast,
  checkedBy,
  converted,
  decodedBy,
  positive,
  recordOf,
  renamed,
  tuple,
  union,
  withDefault,
} from "#support/schemas.js"
import { DateFromText } from "#support/spelling.js"
import { answer, failure, inTurn, labelled } from "../support/server.js"
import { effectShop, promiseShop } from "../support/shop.js"

const at = "2020-01-02T03:04:05.000Z"
const Row = Schema.Struct({ id: Endpoint.Int64, at: DateFromText, state: Schema.Literal("open") })
const good = { id: 1, at, state: "open" }
const drifted = { id: 2, at, state: "merged" }
const decoded = (row) => ({ ...row, id: BigInt(row.id), at: new Date(at) })
const issue = (...path) => ({ path, message: 'Expected "open"' })

const keeping = async (response, handler, options = {}) =>
  (
    await promiseShop(
      handler,
      { onMismatch: "keep", ...options },
      Api.make({ "GET /": { response }, "POST /": { body: Row } }),
    )
  ).shop

describe('onMismatch: "keep"', () => {
  it("decodes what fits, keeps the rest as it was sent, and tells afterSuccess", async () => {
    const seen = []
    const hooks = { afterSuccess: ({ issues }) => void seen.push(issues) }
    const shop = await keeping(Schema.Array(Row), inTurn([good, drifted, null, { id: 3, at: "soon" }], [good]), {
      hooks,
    })
    const { body, issues } = await shop.send("GET /")
    expect(body).toStrictEqual([decoded(good), decoded(drifted), null, { id: 3n, at: "soon" }])
    expect(issues.map(({ path }) => path)).toEqual([[1, "state"], [2], [3, "at"], [3, "state"]])
    expect(await shop.send("GET /")).not.toHaveProperty("issues")
    expect(seen).toEqual([issues, undefined])
  })

  const slowly = checkedBy(DateFromText, () => Effect.promise(async () => true))
  const Wrapped = Schema.Struct({ data: Schema.Struct({ at: Schema.String, n: Schema.Number }) })
  const crash = converted(() => new URL(""))
  it.each([
    ["a nullable", Schema.NullOr(Row), drifted, decoded(drifted)],
    ["a record", recordOf(DateFromText), { a: at, b: 1 }, { a: new Date(at), b: 1 }],
    [
      "a class",
      class extends Schema.Class("Row")({ at: DateFromText, n: Schema.Number }) {},
      { at, n: "" },
      { at: new Date(at), n: "" },
    ],
    ["a list that is too short", atLeast(2, Schema.Array(DateFromText)), [at], [new Date(at)]],
    ["a refined transformation", tuple(positive(Schema.NumberFromString)), ["-1"], ["-1"]],
    ["an async step", tuple(slowly, Schema.Null), [at, 1], [new Date(at), 1]],
    ["a step that throws", tuple(crash, DateFromText), [1, at], [1, new Date(at)]],
    ["an unknown tag", union(Row, Schema.Struct({ state: Schema.Literal("x") })), drifted, drifted],
    [
      "defaults and new names",
      renamed(
        { size: withDefault(Schema.Number, 1), when: asOption(DateFromText), userId: Schema.Number },
        { userId: "user_id" },
      ),
      { when: at, user_id: "a" },
      { size: 1, when: Option.some(new Date(at)), userId: "a" },
    ],
    [
      "new names, of which one is missing",
      Schema.Array(renamed({ madeAt: DateFromText, userId: Schema.Number }, { madeAt: "made_at", userId: "user_id" })),
      [{ made_at: at }],
      [{ madeAt: new Date(at) }],
    ],
    [
      "an Option that holds the wrong part",
      Schema.OptionFromNullOr(Schema.Struct({ at: DateFromText, n: Schema.Number })),
      { at, n: "" },
      Option.some({ at: new Date(at), n: "" }),
    ],
    [
      "a transformation of the whole",
      decodedBy(Wrapped, Schema.Struct({ at: DateFromText, n: Schema.Number }), ({ data }) => data),
      { data: { at } },
      { at: new Date(at) },
    ],
    ["a transformation that needs the wrong part", decodedBy(Wrapped, Schema.Unknown, ({ data }) => [data.at]), {}, {}],
    [
      "a transformation to text",
      decodedBy(Wrapped, Schema.String, ({ data }) => `${data.n}`),
      { data: { at } },
      { data: { at } },
    ],
    ["Zod", z.object({ at: z.coerce.date(), state: z.literal("open") }), drifted, drifted],
    ["JSON Schema", JsonSchema.make({ properties: { state: { const: "open" } } }), drifted, drifted],
  ])("with %s", async (_, response, sent, kept) => {
    const { body, issues } = await (await keeping(response, () => sent)).send("GET /")
    expect([body, issues.length]).toEqual([kept, 1])
  })

  it("leaves inputs strict, and other errors as they are", async () => {
    const shop = await keeping(
      Row,
      inTurn(answer(500, drifted), labelled("text/html", "<p>"), labelled("application/json", "{")),
    )
    expect(await failure(shop.send("POST /", { body: drifted }))).toMatchObject({ part: "body" })
    for (const _tag of ["StatusError", "MimeError", "MimeError"])
      expect(await failure(shop.send("GET /"))).toMatchObject({ _tag })
  })

  it.effect("is set by the call, or else the endpoint, or else the service", () =>
    Effect.gen(function* () {
      const api = Api.make({ "GET /a": { response: Row }, "GET /b": { response: Row, onMismatch: "keep" } })
      const { shop } = yield* effectShop(() => drifted, {}, api)
      const calls = [
        ["GET /a"],
        ["GET /b"],
        ["GET /a", {}, { onMismatch: "keep" }],
        ["GET /b", {}, { onMismatch: "fail" }],
      ]
      expect(yield* Effect.forEach(calls, (call) => Effect.isSuccess(shop.send(...call)))).toEqual([
        false,
        true,
        true,
        false,
      ])
      expect(yield* Effect.flip(shop.send("GET /a", {}, { onMismatch: "ignore" }))).toMatchObject({
        reason: "InvalidCall",
      })
      expect(() => PromiseClient.make(api, { onMismatch: "ignore" })).toThrow("onMismatch")
      expect(() => Api.make({ "GET /": { onMismatch: true } })).toThrow("onMismatch")
    }),
  )

  it("holds for pages, lines and events", async () => {
    const pages = await keeping(Schema.Array(Row), inTurn([drifted], [good], []))
    const lines = await keeping(Endpoint.ndjson(Row), () => `${JSON.stringify(drifted)}\n${JSON.stringify(good)}\n`)
    const events = await keeping(Endpoint.events(Row), () =>
      [drifted, good].map((row) => `data: ${JSON.stringify(row)}\n\n`).join(""),
    )
    const all = async (items) => {
      const found = []
      for await (const item of items) found.push(item)
      return found
    }
    const rows = [drifted, good].map(decoded)
    expect(await all(pages.paginate("GET /", {}, { next: Pagination.page() }))).toEqual(rows)
    expect(await all((await lines.send("GET /")).body)).toEqual(rows)
    expect(await all((await events.send("GET /")).body)).toStrictEqual([
      { event: "message", id: undefined, data: rows[0], issues: [issue("state")] },
      { event: "message", id: undefined, data: rows[1] },
    ])
  })
})

it("a reply's ValidationError holds the parsed body, and does not print it", async () => {
  const error = await failure(
    (await keeping(Schema.Array(Row), () => [good, drifted], { onMismatch: "fail" })).send("GET /"),
  )
  expect([error.body, error.issues]).toEqual([[good, drifted], [issue(1, "state")]])
  expect(JSON.stringify(error) + inspect(error) + Object.keys(error)).not.toMatch(/merged/)
})
