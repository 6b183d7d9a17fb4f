import { expect, it } from "@effect/vitest"
import { Api, Middleware, PromiseClient } from "effect-request-service"
import { TestClient } from "effect-request-service/testing"
import { Positive } from "#support/spelling.js"
import { answer, failure } from "../support/server.js"
import { api, promiseShop } from "../support/shop.js"

it("names the option that another client's name stands for, and an API that was not made", () => {
  expect(() => PromiseClient.make(api, { baseURL: "/" })).toThrow("It is baseUrl")
  expect(() => PromiseClient.make(api, { headers: {} })).toThrow("It is defaultHeaders")
  expect(() => PromiseClient.make({ "GET /": {} })).toThrow("Api.make")
})

it.each([
  ["headers among the options", { headers: { a: 1 } }, "belongs in the input"],
  ["a middleware that was not called", { middleware: [Middleware.retry] }, "as in retry()"],
  ["an async middleware", { middleware: [async (request, next) => next(request)] }, "fromAsync"],
])("says how to mend %s", async (_, options, message) => {
  const { server, shop } = await promiseShop()
  expect(await failure(shop.send("GET /open", {}, options))).toMatchObject({
    reason: "InvalidCall",
    message: expect.stringContaining(message),
  })
  expect(server.requests).toEqual([])
})

it("gives a rejection a stack that leads to the caller", async () => {
  const { shop } = await promiseShop(() => answer(500))
  const loadBasket = async () => void (await shop.send("GET /open"))
  expect((await failure(loadBasket())).stack).toMatch(/^StatusError: GET \/open: 500.*loadBasket/s)
})

it("does not tell a number that it is a number", async () => {
  const { shop } = await promiseShop(undefined, {}, Api.make({ "PUT /": { body: Positive } }))
  const messages = await Promise.all(
    [-1, "1"].map(async (body) => (await failure(shop.send("PUT /", { body }))).issues[0].message),
  )
  expect(messages).toEqual([
    expect.stringMatching(/^Expected a (positive number|value greater than 0)$/),
    "Expected number, got a string",
  ])
})

it("needs no baseUrl under the test client", async () => {
  const { layer } = TestClient.make(api, { "GET /open": () => [1] })
  expect((await PromiseClient.make(api, { httpClient: layer }).send("GET /open")).body).toEqual([1])
})
