import { type } from "arktype"
import { Effect, Schema } from "effect"
import {
  Api,
  Endpoint,
  Fetcher,
  PromiseClient,
  type RawReply,
  type Reply,
  ResponseProcessor,
} from "effect-request-service"
import { JsonSchema, ServiceFactory } from "effect-request-service/json-schema"
import { TestClient } from "effect-request-service/testing"
import * as v from "valibot"
import { expectTypeOf } from "vitest"
import { z } from "zod"
import * as mini from "zod/mini"
import type * as HttpClient from "#http/HttpClient"
import type { SchemaNeeding, ServicesOf, SuccessOf } from "#types/spelling.js"

const Zod = z.object({ n: z.string().transform(Number) })
const Valibot = v.object({ n: v.pipe(v.string(), v.transform(Number)) })
const Ark = type({ n: "string.numeric.parse" })
const Own = Schema.Struct({ n: Schema.NumberFromString })
const document = {
  type: "object",
  properties: { n: { type: "integer" }, tag: { enum: ["a", "b"], default: "a" } },
  required: ["n"],
  additionalProperties: false,
} as const
const Json = JsonSchema.make(document)

const api = Api.make({
  "POST /zod/:n": { params: Zod, body: Zod, response: Zod },
  "POST /valibot": { body: Valibot, response: Valibot },
  "POST /ark": { body: Ark, response: Ark },
  "POST /own/:n": { params: Own, body: Own, response: Own },
  "POST /json": { body: Json, response: Json },
  "GET /big": { response: Schema.Struct({ id: Endpoint.Int64 }) },
})
type In<Key extends Api.Target<typeof api>> =
  Api.Input<typeof api, Key> extends { readonly body?: infer Body } ? Body : never
type Out<Key extends Api.Target<typeof api>> = Api.Body<typeof api, Key>

expectTypeOf<
  [In<"POST /zod/:n">["n"], In<"POST /valibot">["n"], In<"POST /ark">["n"], In<"POST /own/:n">["n"]]
>().toEqualTypeOf<[string, string, string, number]>()
expectTypeOf<Out<"POST /zod/:n" | "POST /valibot" | "POST /ark" | "POST /own/:n">["n"]>().toBeNumber()
expectTypeOf<Out<"POST /json">["n"]>().toBeNumber()
expectTypeOf<Out<"POST /json">["tag"]>().toEqualTypeOf<"a" | "b" | undefined>()
expectTypeOf<Out<"GET /big">["id"]>().toEqualTypeOf<bigint>()

// A schema may not need services
declare const needy: SchemaNeeding<HttpClient.HttpClient>
// @ts-expect-error in a reply
Api.make({ "GET /": { response: needy } })
// @ts-expect-error in a field of a body
Api.make({ "POST /": { body: Schema.Struct({ text: needy }) } })
// @ts-expect-error in a stream
Endpoint.ndjson(needy)

// Types alone
const typed = PromiseClient.make(
  Api.typed<{
    "GET /items/:id": {
      request: { params: { id: number }; query?: { mode: "full" } }
      response: { body: { name: string } }
    }
    "GET /ping/:n": { response: { body: string } }
    add: { request: { body: { name: string } } }
  }>(),
)
expectTypeOf(typed.send("GET /items/:id", { params: { id: 1 } })).toEqualTypeOf<Promise<Reply<{ name: string }>>>()
typed.send("GET /items/:id", { params: { id: 1 }, query: { mode: "full" } })
typed.send("GET /ping/:n", { params: { n: 1 } })
expectTypeOf(typed.send("add", { body: { name: "a" } }, { method: "POST", path: "/items" })).toEqualTypeOf<
  Promise<Reply<unknown>>
>()
// @ts-expect-error a mistyped query
typed.send("GET /items/:id", { params: { id: 1 }, query: { mode: "half" } })
// @ts-expect-error a missing body
typed.send("add", {})
// @ts-expect-error an unknown target
typed.send("GET /nope")

// Services from metadata
const modules = {
  auth: [
    { method: "POST", url: "/login", handler: "login", schema: document },
    { method: "POST", url: "/logout/{{id}}", handlerName: "logout" },
  ],
} as const
const { authService } = ServiceFactory.promises(modules)
expectTypeOf(authService.login({ n: 1 })).toEqualTypeOf<Promise<Reply>>()
authService.logout(undefined, 1)
authService.request({ handlerName: "login", data: { n: 1 } })
authService.addHandler({ method: "GET", url: "/me", handler: "me" }).me()
// @ts-expect-error mistyped data
authService.login({ n: "1" })
// @ts-expect-error a missing id
authService.logout()
// @ts-expect-error an unknown handler
authService.request({ handlerName: "me" })
// @ts-expect-error an unknown method
authService.me()
const viaEffect = Effect.flatMap(ServiceFactory.make(modules), (services) => services.authService.login({ n: 1 }))
expectTypeOf<ServicesOf<typeof viaEffect>>().toEqualTypeOf<HttpClient.HttpClient>()
declare const fromFile: { user: Array<{ method: string; url: string; handler: string; schema: { type: string } }> }
ServiceFactory.promises(fromFile).userService.anything?.({ a: 1 })

// The parts
const raw = Effect.flatMap(Fetcher.make(api), (fetcher) => fetcher.send("GET /big"))
expectTypeOf<SuccessOf<typeof raw>>().toEqualTypeOf<RawReply>()
const processed = ResponseProcessor.make().process(new Response(), { response: Zod })
expectTypeOf<SuccessOf<typeof processed>["body"]>().toEqualTypeOf<{ n: number }>()

// The test client
const { calls } = TestClient.make(api, {
  "POST /own/:n": ({ params }) => ({ n: params.n + 1 }),
  "POST /json": () => TestClient.delay("1 second", { n: 1, tag: "a" }),
  "POST /ark": async () => TestClient.reply(500),
  "GET /big": () => TestClient.fail(),
})
for (const call of calls) if (call.target === "POST /own/:n") expectTypeOf(call.input.params.n).toBeNumber()
// @ts-expect-error a mistyped body
TestClient.make(api, { "GET /big": () => ({ id: 1 }) })
// @ts-expect-error an unknown target
TestClient.make(api, { "GET /nope": () => ({}) })

// Endpoint.twoWay
const Cents = z.object({ price: z.codec(z.string(), z.number(), { decode: Number, encode: String }) })
export const twoWayApi = Api.make({
  "PUT /:price": { params: Endpoint.twoWay(Cents), body: Endpoint.twoWay(Cents), response: Endpoint.twoWay(Cents) },
  "POST /": { body: Cents },
})
expectTypeOf<Api.Input<typeof twoWayApi, "PUT /:price">["body"]>().toEqualTypeOf<{ price: number }>()
expectTypeOf<Api.Body<typeof twoWayApi, "PUT /:price">>().toEqualTypeOf<{ price: number }>()
expectTypeOf<Api.Input<typeof twoWayApi, "POST /">["body"]>().toEqualTypeOf<{ price: string }>()
export const TwoWayMini = Endpoint.twoWay(mini.object({ a: mini.string() }))
// @ts-expect-error only Zod's schemas run backwards
Endpoint.twoWay(v.string())
