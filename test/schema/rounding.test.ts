import { expect, it } from "@effect/vitest"
import { type } from "arktype"
import { Schema } from "effect"
import { Api, Endpoint } from "effect-request-service"
import * as v from "valibot"
import { z } from "zod"
import { converted } from "#support/schemas.js"
import { drain, failure, labelled } from "../support/server.js"
import { promiseShop } from "../support/shop.js"

const LARGE = "9007199254740993"

const receive = async (endpoint, text, status = 200) =>
  (await promiseShop(() => labelled("application/json", text, status), {}, Api.make({ "GET /": endpoint }))).shop.send(
    "GET /",
  )

const tooLarge = (...path) => [{ path, message: expect.stringContaining("too large for a number") }]
const Id = z.object({ id: z.coerce.bigint() })

it.each([
  ["z.coerce.bigint()", Id],
  ["z.coerce.string()", z.object({ id: z.coerce.string() })],
  ["a transform that renames", z.object({ id: z.number() }).transform(({ id }) => ({ keys: new Set([BigInt(id)]) }))],
  ["Valibot", v.object({ id: v.pipe(v.number(), v.transform(BigInt)) })],
  ["ArkType", type({ id: type("number").pipe((id) => BigInt(id)) })],
  ["Effect", Schema.Struct({ id: converted(BigInt) })],
])("refuses an integer that was rounded before %s has made it look exact", async (_, response) => {
  for (const digits of [LARGE, "-1234567890123456789"])
    expect((await failure(receive({ response }, `{"id":${digits}}`))).issues).toEqual(tooLarge("id"))
  await expect(receive({ response }, '{"id":9007199254740991}')).resolves.not.toHaveProperty("issues")
})

it("refuses one as a whole reply, in a stream and in an error, and reports one under keep", async () => {
  expect((await failure(receive({ response: z.coerce.bigint() }, LARGE))).issues).toEqual(tooLarge())
  const lines = await receive({ response: Endpoint.ndjson(Id) }, `{"id":1}\n{"id":${LARGE}}\n`)
  expect(await drain(lines.body)).toMatchObject([{ id: 1n }, { issues: tooLarge("id") }])
  expect(await failure(receive({ errors: { 409: Id } }, `{"id":${LARGE}}`, 409))).toMatchObject({ declared: undefined })
  const kept = await receive({ response: z.array(Id), onMismatch: "keep" }, `[{"id":1},{"id":${LARGE}}]`)
  expect(kept.issues).toEqual(tooLarge(1, "id"))
})

it("leaves alone what is exact, and what stays a number", async () => {
  const response = z.object({ id: z.number(), text: z.coerce.bigint(), far: z.coerce.string() })
  const { body } = await receive({ response }, '{"id":9007199254740992,"text":"9007199254740992","far":1e300}')
  expect(body).toEqual({ id: 2 ** 53, text: 2n ** 53n, far: "1e+300" })
  const ids = await receive({ response: Schema.Array(Endpoint.Int64) }, `[${LARGE},9007199254740992]`)
  expect(ids.body).toEqual([BigInt(LARGE), 2n ** 53n])
})
