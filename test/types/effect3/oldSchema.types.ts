import { Schema } from "@effect/schema"
import { Api } from "effect-request-service"
import { TestClient } from "effect-request-service/testing"
import { expectTypeOf } from "vitest"

const Old = Schema.Struct({ n: Schema.NumberFromString })
const api = Api.make({ "POST /old/:n": { params: Old, body: Old, response: Old } })

expectTypeOf<Api.Input<typeof api, "POST /old/:n">["body"]["n"]>().toBeNumber()
expectTypeOf<Api.Body<typeof api, "POST /old/:n">["n"]>().toBeNumber()
const { calls } = TestClient.make(api, { "POST /old/:n": ({ params }) => ({ n: params.n + 1 }) })
for (const call of calls) expectTypeOf(call.input.params.n).toBeNumber()
