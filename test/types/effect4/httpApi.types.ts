import { Effect } from "effect"
import type { HttpApiError } from "effect/http-api"
import { Api, PromiseClient, type RequestService } from "effect-request-service"
import { fromHttpApi } from "effect-request-service/http-api"
import { expectTypeOf } from "vitest"
import { type Item, type Missing, ShopApi } from "../../integrations/effect4/shopHttpApi.js"

export const carried = PromiseClient.make(fromHttpApi(ShopApi))
const headers = { "x-year": 2020 }
const found = await carried.safeSend("items.get", { params: { id: 1 }, query: { days: [1] }, headers })
expectTypeOf(found.reply?.body.added).toEqualTypeOf<Date | undefined>()
if (found.error?._tag === "StatusError" && found.error.declared !== undefined)
  expectTypeOf(found.error.body).toEqualTypeOf<Missing>()
expectTypeOf((await carried.send("items.remove", { params: { id: 1 } })).body).toBeUndefined()
expectTypeOf((await carried.send("items.search", { query: { text: "a" } })).body).toBeString()
carried.send("files.upload", { body: new FormData() })
// @ts-expect-error the id is a number
carried.send("items.get", { params: { id: "1" }, headers })
// @ts-expect-error the header is needed
carried.send("items.get", { params: { id: 1 } })
// @ts-expect-error that endpoint is in another group
carried.send("files.get")
// @ts-expect-error a multipart payload is no text
carried.send("files.upload", { body: "text" })

const { error } = await carried.safeSend("items.remove", { params: { id: 1 } })
if (error?._tag === "StatusError" && error.declared !== undefined)
  expectTypeOf(error.body).toEqualTypeOf<HttpApiError.Unauthorized>()
expectTypeOf((await carried.send("items.count", { params: { id: 1 } })).body).toBeNumber()
expectTypeOf((await carried.send("items.lines")).body).toEqualTypeOf<AsyncIterable<typeof Item.Type>>()
expectTypeOf((await carried.send("files.pipe", { body: new Blob([]) })).body).toEqualTypeOf<AsyncIterable<Uint8Array>>()

const unwrapped = Api.unwrapErrors(fromHttpApi(ShopApi))
declare const service: RequestService.RequestService<typeof unwrapped>
Effect.catchTag(service.send("items.get", { params: { id: 1 }, query: {}, headers }), "Missing", (missing) =>
  Effect.succeed(expectTypeOf(missing).toEqualTypeOf<Missing>()),
)
// @ts-expect-error another endpoint declares that error
Effect.catchTag(service.send("items.remove", { params: { id: 1 } }), "Missing", () => Effect.void)
