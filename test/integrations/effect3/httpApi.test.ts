import { createServer } from "node:http"
import {
  HttpApi,
  HttpApiBuilder,
  HttpApiEndpoint,
  HttpApiError,
  HttpApiGroup,
  HttpApiSchema,
  HttpServer,
  HttpServerResponse,
} from "@effect/platform"
import * as NodeHttpServer from "@effect/platform-node/NodeHttpServer"
import { expect, it } from "@effect/vitest"
import { Effect, Layer, Redacted, Schema } from "effect"
import { Api, Middleware, PromiseClient, RequestService } from "effect-request-service"
import { fromHttpApi } from "effect-request-service/http-api"
import { NodeTransport } from "effect-request-service/node"
import { answer, failure, listen } from "../../support/server.js"
import { Auth, Missing, ShopApi } from "./shopHttpApi.js"

const items = HttpApiBuilder.group(ShopApi, "items", (handlers) =>
  handlers
    .handle("get", ({ path: { id }, urlParams: { days = [] }, headers }) =>
      id === 0
        ? new Missing({ id })
        : Effect.succeed({ id, added: new Date(Date.UTC(headers["x-year"], 0, days[1] ?? 1)) }),
    )
    .handle("search", ({ payload }) => Effect.succeed(`found ${payload.text}`))
    .handleRaw("save", ({ request }) =>
      Effect.map(Effect.orDie(request.json), (body) => HttpServerResponse.unsafeJson(body, { status: body.id })),
    )
    .handle("remove", () => Effect.void),
)

const files = HttpApiBuilder.group(ShopApi, "files", (handlers) =>
  handlers
    .handle("upload", ({ payload: { note, file } }) => Effect.succeed(`${note} ${file.name}`))
    .handle("echo", ({ payload }) => Effect.succeed(payload))
    .handle("form", ({ payload }) => Effect.succeed(payload)),
)

const auth = Layer.succeed(Auth, {
  bearer: (token) => (Redacted.value(token) === "good" ? Effect.void : new HttpApiError.Unauthorized()),
})

const server = HttpApiBuilder.serve().pipe(
  Layer.provide(HttpApiBuilder.api(ShopApi).pipe(Layer.provide([items, files]), Layer.provide(auth))),
  Layer.provideMerge(NodeHttpServer.layer(createServer, { port: 0, host: "127.0.0.1" })),
)

it.live("calls a real HttpApi server through that server's own declaration", () =>
  Effect.gen(function* () {
    const { address } = yield* HttpServer.HttpServer
    const shop = yield* RequestService.make(fromHttpApi(ShopApi), { baseUrl: `http://127.0.0.1:${address.port}` })
    const bodyOf = (...call) => Effect.map(shop.send(...call), ({ body }) => body)
    const headers = { "x-year": 2020 }
    const added = new Date("2020-01-05")

    expect(yield* bodyOf("items.get", { params: { id: 7 }, query: { days: [4, 5] }, headers })).toEqual({
      id: 7,
      added,
    })
    expect(yield* bodyOf("items.search", { query: { text: "a&b" } })).toBe("found a&b")
    expect(yield* bodyOf("items.save", { body: { id: 200, added } })).toEqual({ id: 200 })
    expect(yield* bodyOf("items.save", { body: { id: 201, added } })).toEqual({ id: 201, added })
    expect(yield* bodyOf("files.echo", { body: Uint8Array.of(0, 255) })).toEqual(Uint8Array.of(0, 255))
    expect(yield* bodyOf("files.form", { body: { text: "é &" } })).toEqual({ text: "é &" })
    const [file, form] = [new File(["x"], "a.txt"), new FormData()]
    form.append("note", "n")
    form.append("file", file)
    for (const body of [form, { note: "n", file }]) expect(yield* bodyOf("files.upload", { body })).toBe("n a.txt")

    const missing = yield* Effect.flip(shop.send("items.get", { params: { id: 0 }, headers }))
    expect([missing.declared, missing.body]).toStrictEqual([404, new Missing({ id: 0 })])
    const baseUrl = `http://127.0.0.1:${address.port}`
    const unwrapped = yield* RequestService.make(Api.unwrapErrors(fromHttpApi(ShopApi)), { baseUrl })
    const getting = unwrapped.send("items.get", { params: { id: 0 }, headers })
    expect(yield* Effect.catchTag(getting, "Missing", Effect.succeed)).toBeInstanceOf(Missing)
    const removing = unwrapped.send("items.remove", { params: { id: 1 }, headers: { authorization: "Bearer bad" } })
    expect(yield* Effect.flip(removing)).toBeInstanceOf(HttpApiError.Unauthorized)
    expect(yield* Effect.flip(shop.send("files.upload", { body: { note: "n" } }))).toMatchObject({
      declared: 400,
      body: { _tag: "HttpApiDecodeError" },
    })
    expect(yield* Effect.flip(shop.send("items.get", { params: { id: 1 } }))).toMatchObject({ part: "headers" })

    const remove = (token) =>
      shop.send("items.remove", { params: { id: 1 } }, { middleware: [Middleware.bearer({ token })] })
    expect(yield* remove("good")).toMatchObject({ status: 204, body: undefined })
    expect(yield* Effect.flip(remove("bad"))).toMatchObject({ declared: 401, body: { _tag: "Unauthorized" } })
  }).pipe(Effect.provide(NodeTransport.layer()), Effect.provide(server)),
)

const carrying = (endpoint) => fromHttpApi(HttpApi.make("api").add(HttpApiGroup.make("group").add(endpoint)))
const named = (...names) => Schema.Struct(Object.fromEntries(names.map((name) => [name, Schema.String])))

it.each([
  ["/a/:name.:type", ["name", "type"], "/a/{name}.{type}"],
  ["/a::b/*", ["*"], "/a:b/{+*}"],
])("carries the path %s over", (path, names, expected) => {
  expect(carrying(HttpApiEndpoint.get("call", path).setPath(named(...names))).endpoints["group.call"].path).toBe(
    expected,
  )
})

it.each([
  ["an optional param", HttpApiEndpoint.get("call", "/a/:id?").setPath(named("id"))],
  ["no schema for them", HttpApiEndpoint.get("call", "/a/:id")],
  ["no placeholder", HttpApiEndpoint.get("call", "/a").setPath(named("id"))],
  ["several media types", HttpApiEndpoint.post("call", "/").setPayload(Schema.Union(named("a"), HttpApiSchema.Text()))],
  ["only a 2xx", HttpApiEndpoint.get("call", "/").addSuccess(HttpApiSchema.Empty(302))],
  [
    "labels JSON as",
    HttpApiEndpoint.get("call", "/").addSuccess(
      HttpApiSchema.withEncoding(named("a"), { kind: "Json", contentType: "a/b" }),
    ),
  ],
])("names the endpoint that cannot be carried over: %s", (why, endpoint) => {
  expect(() => carrying(endpoint)).toThrow(
    expect.objectContaining({ name: "TypeError", message: expect.stringMatching(`"group.call".*${why}`) }),
  )
})

it.each(["application/json", "application/x-www-form-urlencoded"])(
  "text that is labelled %s stays text",
  async (contentType) => {
    const text = HttpApiSchema.Text({ contentType })
    const server = await listen(({ text }) => answer(text === "[]" ? 409 : 200, text, { "content-type": contentType }))
    const shop = PromiseClient.make(
      carrying(HttpApiEndpoint.post("call", "/").setPayload(text).addSuccess(text).addError(text, { status: 409 })),
      { baseUrl: server.url },
    )
    for (const body of ['{"é": 1}', '"a"', "no JSON", ""])
      expect((await shop.send("group.call", { body })).body).toBe(body)
    expect(await failure(shop.send("group.call", { body: "[]" }))).toMatchObject({ declared: 409, body: "[]" })
  },
)
