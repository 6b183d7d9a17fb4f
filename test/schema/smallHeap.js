import { Schema } from "effect"
import { Api, PromiseClient, Transport } from "effect-request-service"
import { JsonSchema } from "effect-request-service/json-schema"

const Item = Schema.Struct({ id: Schema.Number, state: Schema.NullOr(Schema.Literal("open")) })
const item = { properties: { id: { type: "number" }, state: { enum: ["open", null] } } }
const bad = JSON.stringify(Array(200_000).fill({ id: "none", state: "merged" }))

const send = (response, body, onMismatch) => {
  const httpClient = Transport.fromHandler(() => ({
    status: 200,
    headers: { "content-type": "application/json" },
    body,
  }))
  return PromiseClient.make(Api.make({ "GET /": { response } }), {
    baseUrl: "http://stub.test",
    httpClient,
    onMismatch,
  })
    .send("GET /")
    .then(
      ({ body, issues }) => `${body.length} items, ${issues.length} issues`,
      (error) => `${error._tag} ${error.issues?.length ?? error.reason}`,
    )
}

if (process.argv[2] === "zeros") {
  const zeros = `[${"0,".repeat(5_000_000)}0]`
  const [{ z }, v, { type }] = await Promise.all([import("zod"), import("valibot"), import("arktype")])
  const structs = [
    z.object({ id: z.number() }),
    v.object({ id: v.number() }),
    type({ id: "number" }),
    Schema.Struct({ id: Schema.Number }),
    JsonSchema.make({ type: "object", properties: { id: { type: "number" } } }),
  ]
  for (const response of structs) for (const body of [zeros, `{"id":${zeros}}`]) console.log(await send(response, body))
} else {
  for (const response of [Schema.Array(Item), JsonSchema.make({ items: item })])
    for (const onMismatch of ["fail", "keep"]) console.log(await send(response, bad, onMismatch))
  console.log(await send(Schema.Unknown, `${"[".repeat(20_000_000)}${"]".repeat(20_000_000)}`))
}
