import { createServer } from "node:http"
import * as NodeHttpServer from "@effect/platform-node/NodeHttpServer"
import { expect, it } from "@effect/vitest"
import { Effect, Layer, Redacted, Schema, Stream } from "effect"
import { HttpClientRequest, HttpRouter, HttpServer, HttpServerResponse } from "effect/http"
import {
  HttpApi,
  HttpApiBuilder,
  HttpApiClient,
  HttpApiEndpoint,
  HttpApiError,
  HttpApiGroup,
  HttpApiMiddleware,
  HttpApiSchema,
} from "effect/http-api"
import { Api, Middleware, PromiseClient, RequestService } from "effect-request-service"
import { fromHttpApi } from "effect-request-service/http-api"
import { NodeTransport } from "effect-request-service/node"
import { answer, failure, listen } from "../../support/server.js"
import { Auth, Missing, ShopApi } from "./shopHttpApi.js"

const added = new Date("2020-01-05")

const items = HttpApiBuilder.group(ShopApi, "items", (handlers) =>
  handlers
    .handle("get", ({ params: { id }, query: { days = [] }, headers }) =>
      id === 0
        ? Effect.fail(new Missing({ id }))
        : Effect.succeed({ id, added: new Date(Date.UTC(headers["x-year"], 0, days[1] ?? 1)) }),
    )
    .handle("search", ({ payload, query }) => Effect.succeed(`found ${payload.text} on ${query.page}`))
    .handleRaw("save", ({ request }) =>
      Effect.map(Effect.orDie(request.json), (body) => HttpServerResponse.jsonUnsafe(body, { status: body.id })),
    )
    .handle("remove", () => Effect.void)
    .handle("count", ({ params }) =>
      Effect.succeed(HttpApiSchema.withHeaders({ body: params.id, headers: { "x-shelf": "top" } })),
    )
    .handle("lines", () => Effect.succeed(Stream.make({ id: 1, added }, { id: 2, added }))),
)

const files = HttpApiBuilder.group(ShopApi, "files", (handlers) =>
  handlers
    .handle("upload", ({ payload: { note, file } }) => Effect.succeed(`${note} ${file.name}`))
    .handle("echo", ({ payload }) => Effect.succeed(payload))
    .handle("form", ({ payload }) => Effect.succeed(payload))
    .handle("pipe", ({ payload }) => Effect.map(Stream.runCollect(payload), Stream.fromIterable)),
)

const auth = Layer.succeed(Auth, {
  bearer: (next, { credential }) =>
    Redacted.value(credential) === "good" ? next : Effect.fail(new HttpApiError.Unauthorized()),
})

const routes = HttpApiBuilder.layer(ShopApi).pipe(Layer.provide([items, files]), Layer.provide(auth))
const server = HttpRouter.serve(routes, { disableLogger: true, disableListenLog: true }).pipe(
  Layer.provideMerge(NodeHttpServer.layer(createServer, { port: 0, host: "127.0.0.1" })),
)

it.live("calls a real HttpApi server through that server's own declaration", () =>
  Effect.gen(function* () {
    const { address } = yield* HttpServer.HttpServer
    const shop = yield* RequestService.make(fromHttpApi(ShopApi), { baseUrl: `http://127.0.0.1:${address.port}` })
    const bodyOf = (...call) => Effect.map(shop.send(...call), ({ body }) => body)
    const headers = { "x-year": 2020 }

    expect(yield* bodyOf("items.get", { params: { id: 7 }, query: { days: [4, 5] }, headers })).toEqual({
      id: 7,
      added,
    })
    expect(yield* bodyOf("items.search", { query: { text: "a&b", page: 2 } })).toBe("found a&b on 2")
    expect(yield* bodyOf("items.save", { body: { id: 200, added } })).toEqual({ id: 200 })
    expect(yield* bodyOf("items.save", { body: { id: 201, added } })).toEqual({ id: 201, added })
    expect(yield* shop.send("items.count", { params: { id: 3 } })).toMatchObject({
      body: 3,
      headers: { "x-shelf": "top" },
    })
    expect(yield* bodyOf("files.echo", { body: Uint8Array.of(0, 255) })).toEqual(Uint8Array.of(0, 255))
    expect(yield* bodyOf("files.form", { body: { text: "é &" } })).toEqual({ text: "é &" })
    const [file, form] = [new File(["x"], "a.txt"), new FormData()]
    form.append("note", "n")
    form.append("file", file)
    for (const body of [form, { note: "n", file }]) expect(yield* bodyOf("files.upload", { body })).toBe("n a.txt")

    expect(yield* Stream.runCollect(yield* bodyOf("items.lines"))).toEqual([1, 2].map((id) => ({ id, added })))
    const chunks = yield* Stream.runCollect(yield* bodyOf("files.pipe", { body: Uint8Array.of(0, 255) }))
    expect([...Buffer.concat(chunks)]).toEqual([0, 255])

    const missing = yield* Effect.flip(shop.send("items.get", { params: { id: 0 }, headers }))
    expect([missing.declared, missing.body]).toStrictEqual([404, new Missing({ id: 0 })])
    const baseUrl = `http://127.0.0.1:${address.port}`
    const unwrapped = yield* RequestService.make(Api.unwrapErrors(fromHttpApi(ShopApi)), { baseUrl })
    const getting = unwrapped.send("items.get", { params: { id: 0 }, headers })
    expect(yield* Effect.catchTag(getting, "Missing", Effect.succeed)).toBeInstanceOf(Missing)
    const removing = unwrapped.send("items.remove", { params: { id: 1 }, headers: { authorization: "Bearer bad" } })
    expect(yield* Effect.flip(removing)).toBeInstanceOf(HttpApiError.Unauthorized)
    expect(yield* Effect.flip(shop.send("files.upload", { body: { note: "n" } }))).toMatchObject({ status: 400 })
    expect(yield* Effect.flip(shop.send("items.get", { params: { id: 1 } }))).toMatchObject({ part: "headers" })

    const remove = (token) =>
      shop.send("items.remove", { params: { id: 1 } }, { middleware: [Middleware.bearer({ token })] })
    expect(yield* remove("good")).toMatchObject({ status: 204, body: undefined })
    expect(yield* Effect.flip(remove("bad"))).toMatchObject({ declared: 401, body: { _tag: "Unauthorized" } })
  }).pipe(Effect.provide(NodeTransport.layer()), Effect.provide(server)),
)

it.live("does not run the client middleware that HttpApiClient runs", () => {
  const signing = HttpApiMiddleware.layerClient(Auth, ({ request, next }) =>
    next(HttpClientRequest.bearerToken(request, "good")),
  )
  return Effect.gen(function* () {
    const { address } = yield* HttpServer.HttpServer
    const options = { baseUrl: `http://127.0.0.1:${address.port}` }
    const [theirs, ours] = [
      yield* HttpApiClient.make(ShopApi, options),
      yield* RequestService.make(fromHttpApi(ShopApi), options),
    ]
    yield* theirs.items.remove({ params: { id: 1 } })
    expect(yield* Effect.flip(ours.send("items.remove", { params: { id: 1 } }))).toMatchObject({ status: 401 })
  }).pipe(Effect.provide([signing, NodeTransport.layer()]), Effect.provide(server))
})

const carrying = (endpoint) => fromHttpApi(HttpApi.make("api").add(HttpApiGroup.make("group").add(endpoint)))
const named = (...names) => Schema.Struct(Object.fromEntries(names.map((name) => [name, Schema.String])))
const get = (path, options) => HttpApiEndpoint.get("call", path, options)
const post = (options) => HttpApiEndpoint.post("call", "/", options)

it.each([
  ["/a/:name.:type", ["name", "type"], "/a/{name}.{type}"],
  ["/a::b/*", ["*"], "/a:b/{+*}"],
])("carries the path %s over", (path, names, expected) => {
  expect(carrying(get(path, { params: named(...names) })).endpoints["group.call"].path).toBe(expected)
})

const fromHeaders = HttpApiSchema.encodeToWithHeaders(
  { body: Schema.String, headers: { a: Schema.String } },
  { decode: ({ headers }) => headers, encode: (headers) => ({ body: "", headers }) },
)

it.each([
  ["an optional param", get("/a/:id?", { params: named("id") })],
  ["no schema for them", get("/a/:id")],
  ["no placeholder", get("/a", { params: named("id") })],
  ["cannot be joined", get("/", { query: Schema.Record(Schema.String, Schema.String), payload: named("a").fields })],
  ["several media types", post({ payload: [named("a"), Schema.String.pipe(HttpApiSchema.asText())] })],
  ["a stream of NDJSON", post({ payload: HttpApiSchema.StreamNdjson({ schema: named("a") }) })],
  ["only a 2xx", get("/", { success: HttpApiSchema.Empty(302) })],
  ["labels JSON as", get("/", { success: named("a").pipe(HttpApiSchema.asJson({ contentType: "a/b" })) })],
  ["a StreamSse", get("/", { success: HttpApiSchema.StreamSse({ data: named("a") }) })],
  ["beside another success", get("/", { success: [HttpApiSchema.StreamUint8Array(), named("a")] })],
  ["upgrades", get("/", { success: HttpApiSchema.Upgrade({ protocol: "tcp" }) })],
  ["from its headers", get("/", { success: fromHeaders(named("a")) })],
])("names the endpoint that cannot be carried over: %s", (why, endpoint) => {
  expect(() => carrying(endpoint)).toThrow(
    expect.objectContaining({ name: "TypeError", message: expect.stringMatching(`"group.call".*${why}`) }),
  )
})

it.each(["application/json", "application/x-www-form-urlencoded"])(
  "text that is labelled %s stays text",
  async (contentType) => {
    const text = Schema.String.pipe(HttpApiSchema.asText({ contentType }))
    const server = await listen(({ text }) => answer(text === "[]" ? 409 : 200, text, { "content-type": contentType }))
    const shop = PromiseClient.make(
      carrying(post({ payload: text, success: text, error: text.pipe(HttpApiSchema.status(409)) })),
      { baseUrl: server.url },
    )
    for (const body of ['{"é": 1}', '"a"', "no JSON", ""])
      expect((await shop.send("group.call", { body })).body).toBe(body)
    expect(await failure(shop.send("group.call", { body: "[]" }))).toMatchObject({ declared: 409, body: "[]" })
  },
)
