import { type Effect, Schema, type Stream } from "effect"
import { Api, Endpoint, PromiseClient, type Reply, type RequestService } from "effect-request-service"
import { TestClient } from "effect-request-service/testing"
import type { Arguments } from "effect-request-service/types"
import { expectTypeOf } from "vitest"
import { z } from "zod"

const Result = Schema.Struct({ total: Schema.Number })
const Job = z.object({ job: z.string() })

export const api = Api.make({
  "POST /jobs": {
    responses: { 200: Result, 202: Job },
    responseHeaders: Schema.Struct({ "X-Left": Schema.NumberFromString }),
  },
  "GET /report": { response: Result },
  "GET /search": { body: Job },
  "PROPFIND /files/:name": {},
  copy: { method: "COPY", path: "/files" },
})
export const client = PromiseClient.make(api)
declare const service: RequestService.RequestService<typeof api>
type Succeeds<T> = T extends Effect.Effect<infer A, unknown, unknown> ? A : never

// Replies by status, and their headers
export const reply = await client.send("POST /jobs")
expectTypeOf(reply.parsedHeaders).toEqualTypeOf<{ readonly "X-Left": number }>()
if (reply.declared === 202) expectTypeOf(reply.body).toEqualTypeOf<{ job: string }>()
if (reply.declared === 200) expectTypeOf(reply.body).toEqualTypeOf<typeof Result.Type>()
if (reply.declared === undefined) expectTypeOf(reply.body).toEqualTypeOf<Api.Body<typeof api, "POST /jobs">>()
expectTypeOf<Api.Body<typeof api, "POST /jobs">>().toEqualTypeOf<typeof Result.Type | { job: string }>()
// @ts-expect-error it may be a result
reply.body.job
// @ts-expect-error no such status is listed
reply.declared === 201
// @ts-expect-error the endpoint has no schema for them
;(await client.send("GET /report")).parsedHeaders
// @ts-expect-error a stream belongs in response
Api.make({ "GET /": { responses: { 200: Endpoint.bytes() } } })
TestClient.make(api, { "POST /jobs": () => ({ job: "a" }) })
// @ts-expect-error it fits no status
TestClient.make(api, { "POST /jobs": () => ({ job: 1 }) })

// A body as it is
expectTypeOf(await client.send("GET /report", {}, { responseType: "text" })).toEqualTypeOf<Reply<string>>()
expectTypeOf((await client.safeSend("GET /report", {}, { responseType: "bytes" })).reply).toEqualTypeOf<
  Reply<Uint8Array> | undefined
>()
const { report } = client.getEntry({ report: "GET /report" })
expectTypeOf(await report({}, { responseType: "stream" })).toEqualTypeOf<Reply<AsyncIterable<Uint8Array>>>()
expectTypeOf<Awaited<ReturnType<typeof report>>>().toEqualTypeOf<Reply<typeof Result.Type>>()
expectTypeOf((await client.send("POST /jobs", {}, { responseType: "text" })).parsedHeaders["X-Left"]).toBeNumber()
const streamed = service.send("GET /report", {}, { responseType: "stream" })
expectTypeOf<Succeeds<typeof streamed>["body"]>().toExtend<Stream.Stream<Uint8Array, unknown>>()
declare const options: PromiseClient.CallOptions<typeof api>
expectTypeOf(await client.send("GET /report", {}, options)).toEqualTypeOf<Reply<typeof Result.Type>>()
// @ts-expect-error there is no such type
client.send("GET /report", {}, { responseType: "blob" })

// Generic code still gets a reply
export const replyOf = <A extends Api.Any, Key extends Api.Target<A>>(
  from: PromiseClient.PromiseClient<A>,
  target: Key,
  input: Api.Input<A, Key>,
): Promise<Reply<PromiseClient.Body<A, Key>>> => from.send(target, input)
export const effectOf = <A extends Api.Any, Key extends Api.Target<A>>(
  from: RequestService.RequestService<A>,
  target: Key,
  input: Api.Input<A, Key>,
): Effect.Effect<Reply<Api.Body<A, Key>>, unknown, unknown> => from.send(target, input)

// Any call
client.send("GET /search", { body: { job: "a" } })
client.send("PROPFIND /files/:name", { params: { name: "a" } }, { method: "REPORT" })
expectTypeOf(api.endpoints["GET /report"].method).toExtend<Uppercase<string>>()
export const web = PromiseClient.make(Api.untyped())
expectTypeOf(await web.send("PROPFIND /files", { headers: { depth: "1" }, query: { a: 1 }, body: "" })).toEqualTypeOf<
  Reply<unknown>
>()
web.send("GET /items/:id", { params: { id: 1 } })
// @ts-expect-error a target has a method and a path
web.send("/files")
export const both = PromiseClient.make(Api.merge(api, Api.untyped()))
expectTypeOf(await both.send("GET /report")).toEqualTypeOf<Reply<typeof Result.Type>>()
expectTypeOf(await both.send("DELETE /other")).toEqualTypeOf<Reply<unknown>>()
// @ts-expect-error a described endpoint is still checked
both.send("GET /search", { body: { job: 1 } })

// A call that names its target's type, or passes on options of any type, still takes hooks and middleware
client.send<"GET /report">("GET /report", {}, { hooks: { beforeFire: (_, call) => void call.api.endpoints.copy } })
client.send("GET /report", {}, { middleware: [(request, next, call) => call.api.endpoints.copy && next(request)] })
export const passOn = <Options extends PromiseClient.CallOptions<typeof api>>(given: Options, maybe?: typeof options) =>
  Promise.all([client.send("GET /report", {}, given), client.send("GET /report", {}, maybe)])
expectTypeOf<NonNullable<Parameters<typeof client.send>[2]>>().toHaveProperty("hooks")
export const byKey = <Key extends Api.Target<typeof api>>(
  target: Key,
  ...rest: Arguments<Api.Input<typeof api, Key>, typeof options>
) => client.send(target, ...rest)
