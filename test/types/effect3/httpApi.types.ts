import type { HttpApiError } from "@effect/platform"
import { Effect } from "effect"
import { Api, PromiseClient, type RequestService } from "effect-request-service"
import { fromHttpApi } from "effect-request-service/http-api"
import { expectTypeOf } from "vitest"
import { type Missing, ShopApi } from "../../integrations/effect3/shopHttpApi.js"

export const carried = PromiseClient.make(fromHttpApi(ShopApi))
const headers = { "x-year": 2020 }
const found = await carried.safeSend("items.get", { params: { id: 1 }, query: { days: [1] }, headers })
expectTypeOf(found.reply?.body.added).toEqualTypeOf<Date | undefined>()
if (found.error?._tag === "StatusError" && found.error.declared !== undefined)
  expectTypeOf(found.error.body).toEqualTypeOf<Missing | HttpApiError.HttpApiDecodeError>()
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

const unwrapped = Api.unwrapErrors(fromHttpApi(ShopApi))
declare const service: RequestService.RequestService<typeof unwrapped>
Effect.catchTag(service.send("items.get", { params: { id: 1 }, query: {}, headers }), "Missing", (missing) =>
  Effect.succeed(expectTypeOf(missing).toEqualTypeOf<Missing>()),
)
// @ts-expect-error another endpoint declares that error
Effect.catchTag(service.send("items.remove", { params: { id: 1 } }), "Missing", () => Effect.void)
