import { inspect } from "node:util"
import { expect, it } from "@effect/vitest"
import { Effect, Fiber, Logger, Schedule, Tracer } from "effect"
import { Api, Middleware } from "effect-request-service"
import { fork, LOG_FORMATS, metrics, onlyLogger } from "#support/spelling.js"
import { answer, drop, failure, hang, inTurn } from "../../support/server.js"
import { effectShop, item, promiseShop } from "../../support/shop.js"
import { arrival, until } from "../../support/time.js"

const SECRET_INPUT = { query: { key: "s3cret" }, headers: { authorization: "Bearer s3cret" } }
const withCookie = (status) => answer(status, { token: "s3cret" }, { "set-cookie": "id=s3cret" })

const recorder = () => {
  const spans = []
  const native = Effect.runSync(Effect.tracer)
  const span = (...parts) => spans[spans.push(native.span(...parts)) - 1]
  return { spans, tracer: Tracer.make({ ...native, span }) }
}

it.effect("tracing makes one span for a call and its retries, under the caller's, and propagates it", () =>
  Effect.gen(function* () {
    const { spans, tracer } = recorder()
    const middleware = [Middleware.tracing(), Middleware.retry({ schedule: Schedule.once })]
    const { server, shop } = yield* effectShop(inTurn(answer(503), item), { middleware })
    const call = shop.send("GET /items/:id", { params: { id: 1 }, query: { mode: "full" } })
    yield* call.pipe(Effect.withSpan("checkout"), Effect.withTracer(tracer))
    const [parent, span] = spans
    expect(spans.map(({ name }) => name)).toEqual(["checkout", "GET /items/:id"])
    expect([span.kind, span.parent.value, span.status.exit._tag]).toEqual(["client", parent, "Success"])
    expect(Object.fromEntries(span.attributes)).toEqual({
      "http.request.method": "GET",
      "http.response.status_code": 200,
      "server.address": "127.0.0.1",
      "server.port": Number(new URL(server.url).port),
      "url.full": `${server.url}/items/1?mode=REDACTED`,
      "url.template": "/items/:id",
    })
    expect(server.requests[1].headers.traceparent).toBe(`00-${parent.traceId}-${span.spanId}-01`)
  }),
)

it("tracing marks failures, holds no secret, and serves a plain app", async () => {
  const { spans, tracer } = recorder()
  const middleware = [Middleware.tracing({ tracer, propagate: false })]
  const { server, shop } = await promiseShop(inTurn(withCookie(200), withCookie(404), drop), { middleware })
  for (let call = 0; call < 3; call++) await shop.send("GET /open", SECRET_INPUT).catch(() => {})
  expect(spans.map(({ attributes, status }) => [attributes.get("error.type"), status.exit._tag])).toEqual([
    [undefined, "Success"],
    ["404", "Failure"],
    ["Transport", "Failure"],
  ])
  expect(inspect(spans, { depth: 9 })).not.toContain("s3cret")
  expect(server.requests[0].headers).not.toHaveProperty("traceparent")
})

it("tracing continues the trace in a caller's traceparent", async () => {
  const { server, shop } = await promiseShop(undefined, { middleware: [Middleware.tracing()] })
  const traceparent = `00-${"a".repeat(32)}-${"b".repeat(16)}-01`
  await shop.send("GET /open", { headers: { traceparent } })
  expect(server.requests[0].headers.traceparent).toMatch(/^00-a{32}-(?!b{16})[\da-f]{16}-01$/)
})

const metricsOf = (service, name) =>
  Effect.runSync(metrics).flatMap(({ labels, state, ...metric }) =>
    metric.name === name && labels.service === service ? { ...state, ...labels } : [],
  )

it("metrics count and time calls by route template and outcome", async () => {
  const middleware = [Middleware.metrics({ labels: { service: "counted" } })]
  const { shop } = await promiseShop(inTurn(item, item, answer(404), drop), { middleware })
  for (const id of [1, 2, 3, 4]) await shop.send("GET /items/:id", { params: { id } }).catch(() => {})
  const expected = [
    { "http.response.status_code": "200", count: 2 },
    { "error.type": "404", count: 1 },
    { "error.type": "Transport", count: 1 },
  ].map((figures) =>
    expect.objectContaining({ "url.template": "/items/:id", "http.request.method": "GET", ...figures }),
  )
  for (const name of ["http.client.requests", "http.client.request.duration"])
    expect(metricsOf("counted", name)).toEqual(expect.arrayContaining(expected))
})

it.effect("metrics show the queue's depth while it is stuck", () =>
  Effect.gen(function* () {
    const middleware = [Middleware.metrics({ labels: { service: "stuck" } })]
    const { server, shop } = yield* effectShop(hang, { middleware, queue: { concurrency: 1 } })
    const calls = yield* fork(Effect.all(Array(4).fill(shop.send("GET /open")), { concurrency: "unbounded" }))
    yield* Effect.all([arrival(server, 1), until(() => shop.queue.waiting === 3)])
    expect(metricsOf("stuck", "http.client.queue.depth")).toMatchObject([{ value: 3 }])
    yield* Fiber.interrupt(calls)
    expect(metricsOf("stuck", "http.client.queue.depth")).toMatchObject([{ value: 0 }])
  }),
)

it.effect("logging writes a line for each exchange to Effect's logger, with no secret", () =>
  Effect.gen(function* () {
    const lines = []
    const logger = Logger.map(LOG_FORMATS.logfmt, (line) => lines.push(line))
    const { server, shop } = yield* effectShop(inTurn(withCookie(200), drop), { middleware: [Middleware.logging()] })
    const call = Effect.ignore(shop.send("GET /open", SECRET_INPUT))
    yield* Effect.provide(Effect.all([call, call]), onlyLogger(logger))
    expect(lines[0]).toMatch(
      new RegExp(`level=INFO .*GET ${server.url}/open\\?key=REDACTED 200 in 0 ms.* call=1:`, "i"),
    )
    expect(lines[1]).toMatch(/level=WARN .* Transport in 0 ms/i)
    expect(lines.join()).not.toContain("s3cret")
  }),
)

it("logging takes a plain function, and does not wait for it", async () => {
  const seen = []
  const middleware = [Middleware.logging({ log: (_, details) => new Promise(() => seen.push(details)) })]
  const { shop } = await promiseShop(() => answer(500), { middleware })
  await failure(shop.send("GET /open"))
  expect(seen).toMatchObject([{ target: "GET /open", method: "GET", status: 500, errorType: "500" }])
})

const [TRACE, SPAN] = ["4bf92f3577b34da6a3ce929d0e0e4736", "00f067aa0ba902b7"]

it.each([
  [`00-${TRACE}-${SPAN}-01`, true],
  [`01-${TRACE}-${SPAN}-01-more`, true],
  [`00-${"0".repeat(32)}-${SPAN}-01`, false],
  [`00-${TRACE}-${"0".repeat(16)}-01`, false],
  [`00-${TRACE.toUpperCase()}-${SPAN}-01`, false],
  [`00-${TRACE}-${SPAN}-01-more`, false],
  [`00-${TRACE}-${SPAN}-1`, false],
  [`ff-${TRACE}-${SPAN}-01`, false],
])("tracing continues the traceparent %s, with its tracestate, only if it is valid", async (traceparent, isValid) => {
  const { server, shop } = await promiseShop(undefined, { middleware: [Middleware.tracing()] })
  await shop.send("POST /open", { headers: { traceparent, tracestate: "a=1" }, body: 1 })
  const [{ headers, text }] = server.requests
  expect([headers.traceparent.includes(traceparent.slice(3, 35)), "tracestate" in headers, text]).toEqual([
    isValid,
    isValid,
    "1",
  ])
})

it("the duration metric says which server was called", async () => {
  const { server, shop } = await promiseShop(undefined, {
    middleware: [Middleware.metrics({ labels: { service: "where" } })],
  })
  await shop.send("GET /open")
  expect(metricsOf("where", "http.client.request.duration")).toMatchObject([
    { "server.address": "127.0.0.1", "server.port": new URL(server.url).port },
  ])
})

it.effect.each([
  ["in a header", (call) => call({ traceparent: `00-${TRACE}-${SPAN}-00` })],
  [
    "of the calling effect",
    (call) =>
      Effect.withParentSpan(
        Effect.withSpan(call(), "job"),
        Tracer.externalSpan({ traceId: TRACE, spanId: SPAN, sampled: false }),
      ),
  ],
])("tracing passes on the flags and the tracestate of an unsampled parent %s", ([, under]) =>
  Effect.gen(function* () {
    const { server, shop } = yield* effectShop(undefined, { middleware: [Middleware.tracing()] })
    yield* under((headers) => shop.send("GET /open", { headers: { ...headers, tracestate: "a=1" } }))
    expect(server.requests[0].headers).toMatchObject({
      traceparent: expect.stringMatching(`^00-${TRACE}-(?!${SPAN})[0-9a-f]{16}-00$`),
      tracestate: "a=1",
    })
  }),
)

it("a call that its caller cancels is no error in its span or its metrics", async () => {
  const { spans, tracer } = recorder()
  const middleware = [Middleware.tracing({ tracer }), Middleware.metrics({ labels: { service: "cancelled" } })]
  const { server, shop } = await promiseShop(hang, { middleware })
  const controller = new AbortController()
  const call = failure(shop.send("GET /open", {}, { signal: controller.signal }))
  await server.received(1)
  controller.abort()
  await call
  expect(spans.map(({ attributes, status }) => [attributes.has("error.type"), status.exit._tag])).toEqual([
    [false, "Success"],
  ])
  expect(metricsOf("cancelled", "http.client.requests").map((each) => [each.count, each["error.type"]])).toEqual([
    [1, undefined],
  ])
})

it("metrics have a bounded number of labels when each target holds an id", async () => {
  const options = { middleware: [Middleware.metrics({ labels: { service: "ids" } })], fetch: () => new Response() }
  const { shop } = await promiseShop(undefined, options, Api.untyped())
  for (let id = 0; id < 200; id++)
    for (const path of [`/v1/items/${id}`, `/orders/${crypto.randomUUID()}/lines`, `/users/user${id}`])
      await shop.send(`GET ${path}`)
  await shop.send("GET /tags/:tag", { params: { tag: "a" } })
  const counts = Object.fromEntries(
    metricsOf("ids", "http.client.requests").map((each) => [each["url.template"], each.count]),
  )
  expect(counts).toMatchObject({ "/v1/items/:id": 200, "/orders/:id/lines": 200, "/tags/:tag": 1, _OTHER: 102 })
  expect(Object.keys(counts)).toHaveLength(102)
})
