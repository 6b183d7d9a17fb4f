import { format, inspect } from "node:util"
import { expect, it } from "@effect/vitest"
import axios from "axios"
import { Cause, Data, Effect, Logger, Schedule, Schema } from "effect"
import { Api, Middleware, MimeParser, Pagination, Transport } from "effect-request-service"
import * as HttpClientRequest from "#http/HttpClientRequest"
import { LOG_FORMATS, longText, onlyLogger, refined } from "#support/spelling.js"
import { answer, drain, drop, failure, hang, labelled } from "../support/server.js"
import { promiseShop } from "../support/shop.js"
import { overEveryTransport } from "../support/transports.js"

// Put together here, so that no stack trace can quote it from this file.
const SECRET = ["hun", "ter2"].join("")

const everyPrinting = async (error) => {
  const logged = []
  for (const each of Object.values(LOG_FORMATS)) {
    const logger = onlyLogger(Logger.map(each, (line) => logged.push(line)))
    Effect.runSync(Effect.provide(Effect.logError(error, Cause.fail(error)), logger))
  }
  const wrapped = await failure(Effect.runPromise(Effect.fail(error)))
  return [
    String(error),
    error.stack,
    JSON.stringify(error),
    inspect(error, { depth: 20 }),
    inspect(error, { depth: 20, showHidden: true }),
    Cause.pretty(Cause.fail(error), { renderErrorCause: true }),
    inspect(wrapped),
    ...logged,
  ].join("\n")
}

const Login = Schema.Struct({ pin: Schema.NumberFromString, password: longText(20) })

const HOLDING = { "set-cookie": `id=${SECRET}`, location: `/items?key=${SECRET}` }

overEveryTransport("errors", ({ start }) => {
  it.each([
    [
      "StatusError",
      { handler: ({ url, headers }) => answer(401, { url, headers }, { "set-cookie": `id=${SECRET}`, location: url }) },
    ],
    ["MimeError", { handler: () => labelled("application/json", `{"token": ${SECRET}}`) }],
    ["MimeError", { endpoint: { response: Login }, handler: () => answer(200, `<p>${SECRET}`, HOLDING) }],
    ["ValidationError", { endpoint: { response: Login }, handler: () => answer(201, { pin: SECRET }, HOLDING) }],
    ["RequestError", { maxResponseBytes: 1, handler: () => answer(200, SECRET, HOLDING) }],
    [
      "StatusError",
      {
        middleware: [Middleware.retry({ methods: ["POST"], times: 1, schedule: Schedule.spaced(1) })],
        handler: () => answer(503, SECRET, HOLDING),
      },
    ],
    ["ValidationError", { endpoint: { body: Login } }],
    ["ValidationError", { endpoint: { body: Schema.Array(Schema.Number) } }],
    ["ValidationError", { endpoint: { body: refined(Schema.Any, (value) => `${value.password} is too weak`) } }],
    ["ValidationError", { endpoint: { response: Login }, handler: () => ({ pin: SECRET, password: SECRET }) }],
    ["ValidationError", { endpoint: { defaultHeaders: { "x-key": `${SECRET}\n` } } }],
    ["RequestError", { handler: drop }],
    ["RequestError", { handler: hang, timeout: 50 }],
    ["RequestError", { handler: ({ url }) => answer(307, "", { location: url }) }],
    ["RequestError", { hooks: { beforeFire: (request) => HttpClientRequest.bearerToken(request, `${SECRET}\nx`) } }],
    [
      "RequestError",
      { hooks: { beforeFire: (request) => HttpClientRequest.setUrl(request, `nowhere?key=${SECRET}`) } },
    ],
    [
      "RequestError",
      { handler: drop, httpClient: Transport.fromHandler(({ body, ...request }) => axios({ ...request, data: body })) },
    ],
    [
      "RequestError",
      {
        httpClient: Transport.fromHandler(({ url, headers }) =>
          Promise.reject(new Error(`${url} with ${headers["x-api-key"]}`)),
        ),
      },
    ],
  ])("a %s prints no secret (%#)", async (_tag, options) => {
    const base = (origin) => `${origin.replace("//", `//ada:${SECRET}@`)}?key=${SECRET}`
    const { call } = await start({
      key: "POST /",
      base,
      defaultHeaders: { "x-api-key": SECRET, cookie: `id=${SECRET}` },
      ...options,
    })
    const error = await failure(call({ query: { token: SECRET }, body: { pin: SECRET, password: SECRET } }))
    expect(error).toMatchObject({ _tag, target: "POST /", message: expect.stringMatching(/^POST \/: [^\n]+$/) })
    const printed = await everyPrinting(error)
    expect(printed).not.toContain(SECRET)
    expect(printed).not.toContain(btoa(`ada:${SECRET}`))
  })
})

it.each([
  ["a Link that cannot be parsed", Pagination.link()],
  ["a next that attaches its reply", ({ reply }) => raise(Object.assign(new Error("no cursor"), { reply }))],
  ["a next that names the key", () => raise(new Error(`no page for ${SECRET}`))],
])("an API key in the query is in no error after %s", async (_, next) => {
  const { shop } = await promiseShop(() => answer(200, [1], { link: `<http://[bad/?key=${SECRET}>; rel="next"` }), {
    middleware: [Middleware.apiKey({ key: SECRET, query: "key" })],
  })
  const error = (await drain(shop.paginate("GET /secure", {}, { next }))).at(-1)
  expect(error).toMatchObject({ reason: "InvalidCall", cause: expect.any(Error) })
  expect(await everyPrinting(error)).not.toContain(SECRET)
})

const raise = (error) => {
  throw error
}

class Private extends Error {
  #input
  constructor(input) {
    super("bad row")
    this.#input = input
  }
  toJSON() {
    return this.#input
  }
  [inspect.custom]() {
    return this.#input
  }
}

class Tagged extends Data.TaggedError("Tagged") {}

const HOLDERS = [
  ["a field", (input) => Object.assign(new Error("bad row"), { input })],
  ["a symbol", (input) => Object.assign(new Error("bad row"), { [Symbol("input")]: input })],
  ["a private field", (input) => new Private(input)],
  ["a tagged error", (input) => new Tagged({ input })],
  ["a plain object", (input) => ({ message: "bad row", input })],
  ["its cause", (input) => new Error("bad row", { cause: Object.assign(new Error("inner"), { input }) })],
  ["one of its errors", (input) => new AggregateError([Object.assign(new Error("inner"), { input })])],
]

const parserFailure = (parse) =>
  Effect.runPromise(
    Effect.flip(
      MimeParser.make([["text/csv", ({ text }) => parse(text())]]).parse(
        new Response(`{"a":\n${SECRET}}`, { headers: { "content-type": "text/csv" } }),
      ),
    ),
  )

it.each([
  ...HOLDERS,
  ["a getter that throws", (input) => Object.defineProperty(new Error("bad row"), "code", { get: () => raise(input) })],
  ["the message of JSON.parse", JSON.parse],
  ["an excerpt below its message", (input) => new Error(`bad row\n\n1 | ${input}`)],
])("a parser's error does not show the reply in %s", async (_, make) => {
  const error = await parserFailure((input) => raise(make(input)))
  expect(error.cause).toBeInstanceOf(Error)
  expect(await everyPrinting(error)).not.toContain(SECRET)
})

it.each(HOLDERS)("a transport's error does not show a secret of its own in %s", async (_, make) => {
  const { shop } = await promiseShop(undefined, { httpClient: Transport.fromHandler(() => raise(make(SECRET))) })
  const error = await failure(shop.send("GET /open"))
  expect(error.reason).toBe("Transport")
  expect(await everyPrinting(error)).not.toContain(SECRET)
})

it("a cause keeps its class, message, code, place and stack, and is the same error if it holds no more", async () => {
  class BadRow extends Error {}
  const plain = Object.assign(new BadRow("bad row"), { code: "CSV_ROW", line: 3 })
  expect((await parserFailure(() => raise(plain))).cause).toBe(plain)
  const { cause } = await parserFailure((input) => raise(Object.assign(plain, { input })))
  expect(cause).toBeInstanceOf(BadRow)
  expect([cause.message, cause.stack, { ...cause }]).toEqual(["bad row", plain.stack, { code: "CSV_ROW", line: 3 }])
})

overEveryTransport("a refused connection", ({ start }) => {
  it("keeps the fields of the system's error", async () => {
    const { call, server } = await start({})
    await server.close()
    let { cause } = await failure(call())
    while (cause.cause) cause = cause.cause
    expect(cause).toMatchObject({ code: "ECONNREFUSED", syscall: "connect", port: Number(new URL(server.url).port) })
  })
})

it.each([
  ["StatusError", () => answer(500), {}],
  ["MimeError", () => labelled("application/json", "{"), {}],
  ["ValidationError", hang, { body: new Map() }],
  ["RequestError", drop, {}],
])("a %s prints no query value of its target, which still reads whole", async (_tag, handler, input) => {
  const target = `POST /search?key=${SECRET}`
  const { shop } = await promiseShop(handler, {}, Api.untyped())
  const { error } = await shop.safeSend(target, input)
  expect([error._tag, error.target]).toEqual([_tag, target])
  expect(await everyPrinting(error)).not.toContain(SECRET)
})

it.each(["it's", "a b", 'a"b'])(
  "a key in the query after %s stays out of a message that quotes the URL",
  async (text) => {
    const fetch = (url) => Promise.reject(new Error(`request to ${url} failed`))
    const middleware = [Middleware.apiKey({ query: "key", key: SECRET })]
    const { shop } = await promiseShop(undefined, { fetch, middleware, secure: true }, Api.untyped())
    expect(await everyPrinting(await failure(shop.send(`GET /?q=${text}`)))).not.toContain(SECRET)
  },
)

it.each([
  ["StatusError", () => answer(404, SECRET), {}],
  ["MimeError", () => labelled("application/json", SECRET), {}],
  ["ValidationError", () => ({ pin: SECRET }), { response: Login }],
  ["RequestError", drop, {}],
])("the console shows a %s with its class, message, stack and fields", async (name, handler, endpoint) => {
  const error = await failure((await promiseShop(handler, {}, Api.make({ "GET /": endpoint }))).shop.send("GET /"))
  const shown = format(error)
  expect(shown.startsWith(`${name}: ${error.message}\n    at `), shown).toBe(true)
  expect(shown).toContain("target: 'GET /'")
  expect(shown.includes("cause")).toBe(error.cause !== undefined)
  expect(format("%o", { error })).toMatch(/\n +at /)
  expect(format("%o", { error })).not.toContain(SECRET)
})
