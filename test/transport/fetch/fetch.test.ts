import { expect, it } from "@effect/vitest"
import { Transport } from "effect-request-service"
import { Agent, fetch as undiciFetch } from "undici"
import { onTestFinished } from "vitest"
import { answer, failure, hang } from "../../support/server.js"
import { promiseShop } from "../../support/shop.js"

it.each([
  ["headersTimeout", hang],
  ["bodyTimeout", (_, response) => void response.write("a")],
])("reports fetch's own %s as a Timeout", async (option, handler) => {
  const dispatcher = new Agent({ [option]: 1 })
  onTestFinished(() => dispatcher.destroy())
  const httpClient = Transport.fromHandler((request) => undiciFetch(request.url, { ...request, dispatcher }))
  const { shop } = await promiseShop(handler, { httpClient, timeout: Number.POSITIVE_INFINITY })
  expect(await failure(shop.send("GET /open"))).toMatchObject({ _tag: "RequestError", reason: "Timeout" })
})

it("mentions the 407 that Node's fetch hides", async () => {
  const { shop } = await promiseShop(() => answer(407))
  expect((await failure(shop.send("GET /open"))).message).toContain("407")
})

it.each(["code", "cause", "digest"])("settles when reading the %s of fetch's error throws", async (name) => {
  const error = Object.defineProperty(new Error("broken"), name, { get: () => JSON.parse("{") })
  const { shop } = await promiseShop(undefined, {
    fetch: () => Promise.reject(error),
    timeout: Number.POSITIVE_INFINITY,
  })
  expect((await failure(shop.send("GET /open"))).reason).toBe("Transport")
})
