import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { Middleware, PromiseClient } from "effect-request-service"
import { answer, failure, latch } from "../support/server.js"
import { api, effectShop, promiseShop } from "../support/shop.js"
import { overEveryTransport } from "../support/transports.js"

const errorMessage = (body) => body.message
const ending = ({ message }) => message.replace(/^.*? from \S+( |$)/, "")

it("adds the server's words to the message, from a declared body or any other, and only when asked", async () => {
  const { shop, server } = await promiseShop(() => answer(404, { message: "No such item" }))
  const plain = `GET /items/:id: 404 Not Found from ${server.url}/items/1`
  const get = (client) => failure(client.send("GET /items/:id", { params: { id: 1 } }))
  expect((await get(shop)).message).toBe(plain)
  const telling = shop.extend({ errorMessage })
  expect(await get(telling)).toMatchObject({ message: `${plain}. No such item`, declared: 404 })
  expect(ending(await failure(telling.extend({}).send("GET /open")))).toBe("No such item")
})

it("does not repeat the status's own phrase", async () => {
  const { shop } = await promiseShop(() => answer(404, { message: "Not Found" }), { errorMessage })
  expect((await failure(shop.send("GET /open"))).message).toMatch(/: 404 Not Found from \S+$/)
})

it.effect("works on a service too", () =>
  Effect.gen(function* () {
    const { shop } = yield* effectShop(() => answer(422, { message: "Too short" }), { errorMessage })
    expect(ending(yield* Effect.flip(shop.send("GET /open")))).toBe("Too short")
  }),
)

it("puts the words on one line, without control characters, and cuts them short", async () => {
  const message = ` One\r\n\ttwo\u2028three\u001b[31m ${"x".repeat(100_000)}`
  const { shop } = await promiseShop(() => answer(500, { message }), { errorMessage })
  const error = await failure(shop.send("GET /open"))
  expect(ending(error)).toBe(`${"One two three [31m ".padEnd(300, "x")}…`)
  expect(error.body.message).toBe(message)
})

it.each([
  ["throws", (body) => body.no.such.field],
  ["gives nothing", () => undefined],
  ["gives blank text", () => " \n"],
  ["gives something else", (body) => body],
])("adds nothing if it %s", async (_, find) => {
  const { shop, server } = await promiseShop(() => answer(400, { message: "Bad" }), { errorMessage: find })
  expect((await failure(shop.send("GET /open"))).message).toBe(`GET /open: 400 Bad Request from ${server.url}/open`)
})

it("must be a function", () => {
  expect(() => PromiseClient.make(api, { errorMessage: "message" })).toThrow("errorMessage must be a function")
})

const quoting = ({ headers, query }) =>
  answer(401, {
    message: `No token ${headers.authorization?.slice(7)} or key ${query.get("k")} for ${query.get("sort")}`,
  })

overEveryTransport("errorMessage", ({ start }) => {
  it("leaves out the credentials that the server quotes", async () => {
    const middleware = [
      Middleware.bearer({ token: "s3cret-token" }),
      Middleware.apiKey({ key: "s3cret key", query: "k" }),
    ]
    const { call } = await start({ key: "GET /?sort=name", handler: quoting, secure: true, middleware, errorMessage })
    expect(ending(await failure(call()))).toBe("No token REDACTED or key REDACTED for name")
  })
})

it("leaves them out for a call that shares another's request", async () => {
  const { open, opened } = latch()
  const middleware = [Middleware.bearer({ token: "s3cret-token" }), Middleware.dedupe()]
  const { shop, server } = await promiseShop((request) => opened.then(() => quoting(request)), {
    middleware,
    errorMessage,
  })
  const calls = [1, 2].map(() => failure(shop.send("GET /secure")))
  await server.received()
  open()
  expect((await Promise.all(calls)).map(ending)).toEqual(Array(2).fill("No token REDACTED or key null for null"))
  expect(server.requests).toHaveLength(1)
})
