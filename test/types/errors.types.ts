import { Effect, Schema } from "effect"
import {
  Api,
  type MimeError,
  PromiseClient,
  type RequestError,
  type RequestService,
  type ServiceError,
  type StatusError,
  type ValidationError,
} from "effect-request-service"
import { Har } from "effect-request-service/har"
import { expectTypeOf } from "vitest"
import { z } from "zod"

const NotFound = Schema.Struct({ _tag: Schema.Literal("NotFound"), id: Schema.Number })
const Plain = z.object({ message: z.string() })
const Mixed = z.union([z.object({ _tag: z.literal("Busy") }), Plain])
const Perhaps = z.object({ _tag: z.literal("Gone").optional(), since: z.number() })

const wrapped = Api.make({
  "GET /items/:id": { response: Schema.Number, errors: { 404: NotFound, 400: Plain } },
  "GET /mixed": { errors: { "5XX": Mixed } },
  "GET /perhaps": { errors: { 410: Perhaps } },
  "GET /any": { errors: { default: Schema.Unknown } },
  "GET /open": {},
})
export const api = Api.unwrapErrors(wrapped)
export const client = PromiseClient.make(api)
declare const service: RequestService.RequestService<typeof api>

type Usual = ValidationError | MimeError | RequestError | StatusError<undefined>
type Said = { message: string }

expectTypeOf<Api.Error<typeof api, "GET /items/:id">>().toEqualTypeOf<
  Usual | typeof NotFound.Type | StatusError<400, Said>
>()
expectTypeOf<Api.Error<typeof api, "GET /mixed">>().toEqualTypeOf<Usual | { _tag: "Busy" } | StatusError<"5XX", Said>>()
expectTypeOf<Api.Error<typeof api, "GET /any">>().toEqualTypeOf<Usual | StatusError<"default", unknown>>()
expectTypeOf<Api.Error<typeof api, "GET /open">>().toEqualTypeOf<Usual>()
expectTypeOf<Api.Error<typeof api, "GET /perhaps">["_tag"]>().toEqualTypeOf<Usual["_tag"] | "Gone">()
expectTypeOf<Api.Error<typeof wrapped, "GET /items/:id">["_tag"]>().toEqualTypeOf<Usual["_tag"]>()

const getting = service.send("GET /items/:id", { params: { id: 1 } })
Effect.catchTag(getting, "NotFound", ({ id }) => Effect.succeed(expectTypeOf(id).toBeNumber()))
// @ts-expect-error another endpoint declares that error
Effect.catchTag(service.send("GET /open"), "NotFound", () => Effect.void)
// @ts-expect-error the params are still needed
service.send("GET /items/:id")

const { reply, error } = await client.safeSend("GET /items/:id", { params: { id: 1 } })
expectTypeOf(reply?.body).toEqualTypeOf<number | undefined>()
if (error?._tag === "NotFound") expectTypeOf(error.id).toBeNumber()

const merged = Api.merge(api, Api.make({ "GET /other": { errors: { 404: NotFound } } }))
expectTypeOf<Api.Error<typeof merged, "GET /mixed">["_tag"]>().toEqualTypeOf<Usual["_tag"] | "Busy">()
expectTypeOf<Api.Error<typeof merged, "GET /other">["_tag"]>().toEqualTypeOf<Usual["_tag"]>()
PromiseClient.make(Api.unwrapErrors(Api.untyped())).send("PROPFIND /files")

declare const caught: ServiceError
expectTypeOf(caught.attempts.map(({ status, reason }) => status ?? reason)).toEqualTypeOf<
  Array<number | RequestError["reason"] | undefined>
>()
expectTypeOf(caught.status).toEqualTypeOf<number | undefined>()
expectTypeOf(caught.headers?.["x-request-id"]).toEqualTypeOf<string | undefined>()

export const recorder = Har.recorder({ limit: 10, redact: ["pin"] })
PromiseClient.make(api, { middleware: [recorder.middleware] })
// @ts-expect-error the names are a list
Har.recorder({ redact: "pin" })
// @ts-expect-error a recorder is no middleware
PromiseClient.make(api, { middleware: [recorder] })
