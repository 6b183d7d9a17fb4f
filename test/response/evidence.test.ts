import { format } from "node:util"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Fiber, Schedule, Schema } from "effect"
import {
  Api,
  Endpoint,
  Fetcher,
  Middleware,
  MimeParser,
  Pagination,
  RequestError,
  ResponseProcessor,
} from "effect-request-service"
import * as FetchHttpClient from "#http/FetchHttpClient"
import { fork } from "#support/spelling.js"
import { answer, drain, drop, failure, hang, inTurn, labelled, latch, serve } from "../support/server.js"
import { api, effectShop, Item, item, promiseShop } from "../support/shop.js"
import { arrival, elapse } from "../support/time.js"
import { overEveryTransport } from "../support/transports.js"

const retrying = (times = 3) => Middleware.retry({ times, schedule: Schedule.spaced(1) })
const outcomesOf = ({ attempts }) => attempts.map(({ status, reason }) => status ?? reason)
const traced = { "x-request-id": "r1" }

overEveryTransport("an error", ({ start }) => {
  it.each([
    ["StatusError", answer(404), 404],
    ["ValidationError", { id: "one" }, 200],
    ["MimeError", labelled("application/json", "{"), 200],
    ["RequestError", drop, "Transport"],
  ])("a %s lists each attempt", async (_tag, last, outcome) => {
    const handler = inTurn(answer(503), drop, last)
    const { call } = await start({ endpoint: { response: Item }, handler, middleware: [retrying(2)] })
    const error = await failure(call())
    const millis = expect.toSatisfy((value) => value > 0)
    expect(error._tag).toBe(_tag)
    expect(error.attempts).toStrictEqual([
      { status: 503, millis },
      { reason: "Transport", millis },
      { [typeof outcome === "number" ? "status" : "reason"]: outcome, millis },
    ])
    expect(JSON.parse(JSON.stringify(error)).attempts).toEqual(error.attempts)
    expect(format(error)).toContain("status: 503")
  })

  it("of a write whose reply does not fit has that reply", async () => {
    const handler = () => answer(201, { id: 1 }, { location: "/items/1" })
    const { call, server } = await start({ key: "POST /items", endpoint: { response: Item }, handler })
    const error = await failure(call({ query: { a: 1 } }))
    const shown = { _tag: "ValidationError", status: 201, url: `${server.url}/items?a=REDACTED` }
    expect(error).toMatchObject({ ...shown, headers: { location: "/items/1" }, body: { id: 1 } })
    const printed = JSON.parse(JSON.stringify(error))
    expect(printed).toMatchObject(shown)
    expect(["headers", "body", "attempts"].filter((name) => name in printed)).toEqual([])
  })

  it.each([
    ["a proxy's page", "text/html", "<h1>Sign in</h1>", "<h1>Sign in</h1>"],
    ["a long page", "text/html", "x".repeat(100_000), "x".repeat(65_536)],
    ["a page in Latin-1", "text/html; charset=iso-8859-1", Buffer.from("Accès", "latin1"), "Accès"],
    ["a page in an unknown charset", "text/html; charset=none", "Sign in", "Sign in"],
    ["broken JSON", "application/json", `{"id":`, `{"id":`],
  ])("for %s has the start of its text", async (_, type, sent, body) => {
    const handler = () => answer(200, sent, { "content-type": type, ...traced })
    const { call, server } = await start({ endpoint: { response: Item }, handler })
    const error = await failure(call())
    expect(error).toMatchObject({ _tag: "MimeError", status: 200, url: `${server.url}/`, headers: traced })
    expect(error.body).toBe(body)
  })

  it.each([
    ["TooLarge", () => answer(200, "x".repeat(2000), traced), 200],
    ["Redirect", () => answer(302, "", { location: "/", ...traced }), 302],
  ])("with the reason %s has the head of the reply", async (reason, handler, status) => {
    const { call, server } = await start({ handler, maxResponseBytes: 1000, maxRedirects: 2 })
    const error = await failure(call())
    expect(error).toMatchObject({ reason, status, url: `${server.url}/`, headers: traced, attempts: [{ reason }] })
  })

  it("has no status when the reply is cut off", async () => {
    const handler = (_, response) =>
      void response.writeHead(200, { "content-length": 9 }).write("[", () => drop(_, response))
    const error = await failure((await start({ handler })).call())
    expect([error.reason, error.status, error.headers]).toEqual(["Transport", undefined, undefined])
  })

  it.each([
    ["ValidationError", `{"id":1}`, { id: 1 }],
    ["MimeError", "{", "{"],
    ["RequestError", "1".repeat(200), undefined],
  ])("a %s in a stream has the reply's head, and its item", async (_tag, line, body) => {
    const lines = answer(200, `${JSON.stringify(item)}\n${line}\n`, {
      "content-type": "application/x-ndjson",
      ...traced,
    })
    const endpoint = { response: Endpoint.ndjson(Item, { maxItemLength: 100 }) }
    const { call, server } = await start({ endpoint, handler: inTurn(answer(503), lines), middleware: [retrying()] })
    const [first, error] = await drain((await call()).body)
    expect(error).toMatchObject({ _tag, status: 200, url: `${server.url}/`, headers: traced })
    expect([first, error.body, outcomesOf(error)]).toEqual([item, body, [503, 200]])
  })
})

describe("attempts", () => {
  it.effect("are timed by Effect's clock", () =>
    Effect.gen(function* () {
      const middleware = [Middleware.retry({ times: 1, schedule: Schedule.spaced(70) })]
      const { shop, server } = yield* effectShop(inTurn(answer(503), hang), { middleware, timeout: 5000 })
      const failing = yield* fork(Effect.flip(shop.send("GET /open")))
      yield* elapse(70)
      yield* arrival(server, 2)
      yield* elapse(5000)
      expect((yield* Fiber.join(failing)).attempts).toEqual([
        { status: 503, millis: 0 },
        { reason: "Timeout", millis: 5000 },
      ])
    }),
  )

  const SURFACES = {
    "a promise client": async (handler, options, signal) =>
      failure((await promiseShop(handler, options)).shop.send("GET /open", {}, { signal })),
    "an Effect service": (handler, options, signal) =>
      Effect.runPromise(
        Effect.flatMap(effectShop(handler, options), ({ shop }) => Effect.flip(shop.send("GET /open", {}, { signal }))),
      ),
  }

  describe.each(Object.entries(SURFACES))("of %s", (_, fail) => {
    it.each([false, true])("are on a cancellation too (with a hook: %s)", async (hasHook) => {
      const [controller, seen] = [new AbortController(), []]
      const hooks = hasHook ? { afterFail: (error) => void seen.push(outcomesOf(error)) } : {}
      const handler = inTurn(answer(503), () => controller.abort())
      const error = await fail(handler, { middleware: [retrying()], hooks }, controller.signal)
      expect([error.reason, outcomesOf(error)]).toEqual(["Aborted", [503, "Aborted"]])
      expect(seen).toEqual(hasHook ? [[503, "Aborted"]] : [])
    })

    it("are on the error of a policy that stops a retry", async () => {
      let count = 0
      const error = await fail(() => answer(503), {
        middleware: [retrying()],
        hooks: { beforeFire: () => count++ < 2 },
      })
      expect([error.reason, outcomesOf(error)]).toEqual(["Vetoed", [503, 503]])
    })
  })

  it.live("are on the error of a Fetcher", () =>
    Effect.gen(function* () {
      const fetcher = yield* Fetcher.make(api, { baseUrl: (yield* serve(drop)).url })
      expect(outcomesOf(yield* Effect.flip(fetcher.send("GET /open")))).toEqual(["Transport"])
    }).pipe(Effect.provide(FetchHttpClient.layer)),
  )

  it("are none where nothing was sent", async () => {
    const { shop } = await promiseShop()
    const errors = [
      await failure(shop.send("GET /items/:id", { params: { id: "one" } })),
      await failure(shop.send("GET /open", { body: { a: 1 } })),
      new RequestError({ target: "GET /open", reason: "Vetoed" }),
    ]
    expect(errors.map(({ attempts, status }) => [attempts, status])).toEqual(Array(3).fill([[], undefined]))
  })

  it("of a call that a hook makes stay its own", async () => {
    const handler = ({ path }) => (path === "/token" ? answer(400) : {})
    const { shop } = await promiseShop(handler)
    const hooks = { beforeResolve: (_, call) => call.send("POST /token") }
    const error = await failure(shop.send("GET /open", {}, { hooks }))
    expect([error.target, outcomesOf(error)]).toEqual(["POST /token", [400]])
  })
})

it("an error that a hook throws gets nothing of the reply, since the hook may throw it for every user", async () => {
  const constant = new RequestError({ target: "GET /open", reason: "Vetoed" })
  const { shop } = await promiseShop(() => answer(200, {}, traced), { hooks: { beforeResolve: () => constant } })
  const error = await failure(shop.send("GET /open"))
  expect([error, error.headers, error.body]).toEqual([constant, undefined, undefined])
})

it("a call that joins another's request does not get its cookie through an error", async () => {
  const joined = latch()
  const handler = async () => {
    await joined.opened
    return answer(200, "x".repeat(2000), { "set-cookie": "id=first" })
  }
  const { shop, server } = await promiseShop(handler, { middleware: [Middleware.dedupe()], maxResponseBytes: 1000 })
  const failing = [failure(shop.send("GET /open")), failure(shop.send("GET /open"))]
  await server.received()
  joined.open()
  const [first, second] = await Promise.all(failing)
  expect(server.requests).toHaveLength(1)
  expect([first.headers["set-cookie"], second.headers["set-cookie"]]).toEqual(["id=first", undefined])
  expect(second).toMatchObject({ reason: "TooLarge", message: first.message, status: 200 })
})

it("a list that fails at a page has that page", async () => {
  const { shop } = await promiseShop(() => answer(200, { rows: 1 }, traced))
  const [error] = await drain(shop.paginate("GET /open", {}, { next: Pagination.page() }))
  expect(error).toMatchObject({ reason: "InvalidCall", status: 200, headers: traced, body: { rows: 1 } })
})

it.effect("the parts that work alone give the reply too", () =>
  Effect.gen(function* () {
    const reply = () => new Response("{", { status: 201, headers: { "content-type": "application/json", ...traced } })
    const errors = [
      yield* Effect.flip(MimeParser.make().parse(reply())),
      yield* Effect.flip(ResponseProcessor.make().process(reply())),
    ]
    expect(errors).toMatchObject(Array(2).fill({ status: 201, headers: traced, body: "{" }))
    const tooLarge = yield* Effect.flip(ResponseProcessor.make({ maxResponseBytes: 0 }).process(reply()))
    expect(tooLarge).toMatchObject({ reason: "TooLarge", status: 201, headers: traced })
  }),
)

it("headers that do not fit give an error with the reply", async () => {
  const counted = Api.make({ "GET /": { responseHeaders: Schema.Struct({ "x-left": Schema.String }) } })
  const { shop } = await promiseShop(() => answer(200, [1], traced), {}, counted)
  expect(await failure(shop.send("GET /"))).toMatchObject({ status: 200, headers: traced, body: [1] })
})
