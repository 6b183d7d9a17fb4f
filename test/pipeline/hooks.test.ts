import { describe, expect, it } from "@effect/vitest"
import { Data, Effect, Exit, Layer, Logger } from "effect"
import { RequestService } from "effect-request-service"
import * as FetchHttpClient from "#http/FetchHttpClient"
import * as HttpClientRequest from "#http/HttpClientRequest"
import { onlyLogger, service } from "#support/spelling.js"
import { answer, inTurn, labelled, serve } from "../support/server.js"
import { api, effectShop, item } from "../support/shop.js"

class Expired extends Data.TaggedError("Expired") {}

const NAMES = ["updateRequest", "beforeFire", "beforeResolve", "afterSuccess", "beforeReject", "afterFail"]
const one = { params: { id: 1 } }

describe("hooks", () => {
  it.effect("run in the order of the way of a call, around the middleware", () =>
    Effect.gen(function* () {
      const seen = []
      const note = (name) => Effect.sync(() => void seen.push(name))
      const around = (name) => (request, next) =>
        Effect.tap(Effect.andThen(note(`${name} in`), next(request)), note(`${name} out`))
      const hooks = Object.fromEntries(NAMES.map((name) => [name, () => note(name)]))
      const { shop } = yield* effectShop(inTurn(item, answer(500)), { hooks, middleware: [around("service")] })

      yield* shop.send("GET /open", {}, { middleware: [around("call")] })
      expect(seen.splice(0)).toEqual([
        "updateRequest",
        "service in",
        "call in",
        "beforeFire",
        "call out",
        "service out",
        "beforeResolve",
        "afterSuccess",
      ])
      yield* Effect.flip(shop.send("GET /open"))
      expect(seen).toEqual(["updateRequest", "service in", "beforeFire", "service out", "beforeReject", "afterFail"])
    }),
  )

  it.effect("get the call, with its endpoint's marks and the caller's meta", () =>
    Effect.gen(function* () {
      const calls = []
      const { shop } = yield* effectShop(undefined, { hooks: { beforeFire: (_, call) => void calls.push(call) } })
      yield* shop.send("logout", one, { meta: { why: "idle" } })
      expect(calls).toMatchObject([
        { id: "1:logout", target: "logout", secure: true, roles: ["user"], meta: { why: "idle" } },
      ])
    }),
  )

  it.effect("updateRequest replaces the input, and the result is validated", () =>
    Effect.gen(function* () {
      const { shop, server } = yield* effectShop(() => item, {
        hooks: { updateRequest: (input, { meta }) => ({ ...input, params: meta }) },
      })
      yield* shop.send("GET /items/:id", {}, { meta: { id: 5 } })
      expect(yield* Effect.flip(shop.send("GET /items/:id", one, { meta: { id: "x" } }))).toMatchObject({
        part: "params",
      })
      expect(server.requests.map(({ url }) => url)).toEqual(["/items/5"])
    }),
  )

  it.effect("beforeFire replaces the request of one call only, or vetoes it", () =>
    Effect.gen(function* () {
      const { shop, server } = yield* effectShop()
      const firing = (beforeFire) => shop.send("GET /open", {}, { hooks: { beforeFire } })
      yield* firing((request) => HttpClientRequest.setHeader(request, "x-once", "1"))
      yield* firing((request) => {
        request.headers["x-once"] = "2"
      })
      yield* shop.send("GET /open")
      expect(yield* Effect.flip(firing(() => Effect.succeed(false)))).toMatchObject({
        _tag: "RequestError",
        reason: "Vetoed",
      })
      expect(server.requests.map(({ headers }) => headers["x-once"])).toEqual(["1", "2", undefined])
    }),
  )

  it.effect("beforeResolve unwraps a reply before it is decoded", () =>
    Effect.gen(function* () {
      const beforeResolve = (reply) => ({ ...reply, body: reply.body.data })
      const { shop } = yield* effectShop(inTurn({ data: item }, { data: {} }), { hooks: { beforeResolve } })
      expect((yield* shop.send("GET /items/:id", one)).body).toEqual(item)
      expect(yield* Effect.flip(shop.send("GET /items/:id", one))).toMatchObject({ part: "response" })
    }),
  )

  it.effect("beforeResolve can turn text of any type into what the schema wants", () =>
    Effect.gen(function* () {
      const beforeResolve = (reply) => ({ ...reply, body: { id: 1, name: reply.body } })
      const { shop } = yield* effectShop(() => labelled("text/csv", "Lamp"), { hooks: { beforeResolve } })
      expect((yield* shop.send("GET /items/:id", one)).body).toEqual(item)
    }),
  )

  it.effect("beforeResolve that gives a body instead of a reply is told so", () =>
    Effect.gen(function* () {
      const { shop } = yield* effectShop(() => ({ data: item }), {
        hooks: { beforeResolve: (reply) => reply.body.data },
      })
      expect(yield* Effect.flip(shop.send("GET /open"))).toMatchObject({
        reason: "InvalidCall",
        message: expect.stringContaining("beforeResolve"),
      })
    }),
  )

  it.effect.each([() => new Expired(), () => Effect.fail(new Expired()), () => Effect.succeed(new Expired())])(
    "beforeReject replaces the error, and afterFail sees the replacement (%#)",
    (beforeReject) =>
      Effect.gen(function* () {
        const seen = []
        const { shop } = yield* effectShop(() => answer(401), {
          hooks: { beforeReject, afterFail: (error) => seen.push(error._tag) },
        })
        expect(yield* Effect.flip(shop.send("GET /open"))).toBeInstanceOf(Expired)
        expect(seen).toEqual(["Expired"])
      }),
  )

  it.effect("a call's hook replaces the service's hook of that name, and no other", () =>
    Effect.gen(function* () {
      const seen = []
      const hooks = { beforeFire: () => seen.push("service fire"), afterSuccess: () => seen.push("service success") }
      const { shop } = yield* effectShop(undefined, { hooks })
      yield* shop.send(
        "GET /open",
        {},
        { hooks: { beforeFire: () => seen.push("call fire"), afterSuccess: undefined } },
      )
      expect(seen).toEqual(["call fire", "service success"])
    }),
  )

  it.effect.each(["updateRequest", "beforeFire", "beforeResolve"])(
    "%s that throws settles the call and frees its place",
    (name) =>
      Effect.gen(function* () {
        const { shop } = yield* effectShop(undefined, { queue: { concurrency: 1 } })
        const bug = new Error("bug")
        const hook = () => {
          throw bug
        }
        expect(yield* Effect.exit(shop.send("GET /open", {}, { hooks: { [name]: hook } }))).toEqual(Exit.die(bug))
        expect((yield* shop.send("GET /open")).ok).toBe(true)
      }),
  )

  it.effect("an observer that throws or fails is logged, and leaves the outcome alone", () =>
    Effect.gen(function* () {
      const lines = []
      const hooks = { afterSuccess: () => JSON.parse("{"), afterFail: () => Effect.fail("no") }
      const { shop } = yield* effectShop(inTurn(item, answer(500)), { hooks })
      const outcomes = yield* Effect.provide(
        Effect.all([shop.send("GET /open"), Effect.flip(shop.send("GET /open"))]),
        onlyLogger(Logger.make(({ message }) => lines.push(String(message)))),
      )
      expect(outcomes.map(({ status }) => status)).toEqual([200, 500])
      expect(lines).toEqual(["GET /open: the afterSuccess hook failed", "GET /open: the afterFail hook failed"])
    }),
  )

  it.effect("use the layer's services, and the service itself without deadlock", () =>
    Effect.gen(function* () {
      class Shop extends RequestService.Tag()("Shop", api) {}
      const Prefix = service("Prefix")
      const server = yield* serve(() => ({ token: "t" }))
      const beforeFire = (request, call) =>
        Effect.gen(function* () {
          if (!call.secure) return request
          const { body } = yield* (yield* Shop).send("POST /token")
          return HttpClientRequest.setHeader(request, "authorization", `${yield* Prefix} ${body.token}`)
        })
      const layer = Shop.layer({
        baseUrl: server.url,
        queue: { concurrency: 1, mode: "pending" },
        hooks: { beforeFire },
      }).pipe(Layer.provide([FetchHttpClient.layer, Layer.succeed(Prefix, "Token")]))
      const shop = yield* Effect.provide(Shop, layer)
      yield* shop.send("GET /secure")
      expect(server.requests.map(({ url, headers }) => [url, headers.authorization])).toEqual([
        ["/token", undefined],
        ["/secure", "Token t"],
      ])
    }),
  )
})

describe("middleware", () => {
  it.effect("may answer without going on", () =>
    Effect.gen(function* () {
      const body = new TextEncoder().encode(JSON.stringify(item))
      const canned = ({ url }) => Effect.succeed({ status: 200, statusText: "OK", headers: {}, url, body })
      const { shop, server } = yield* effectShop(undefined, { middleware: [canned] })
      expect((yield* shop.send("GET /items/:id", one)).body).toEqual(item)
      expect(server.requests).toEqual([])
    }),
  )

  it.effect("may go on many times, keeping the call's place", () =>
    Effect.gen(function* () {
      const twice = (request, next) => Effect.andThen(next(request), next(request))
      const { shop, server } = yield* effectShop(undefined, { queue: { concurrency: 1 } })
      yield* Effect.all([shop.send("GET /open", {}, { middleware: [twice] }), shop.send("PUT /open")], {
        concurrency: 2,
      })
      expect(server.requests.map(({ method }) => method)).toEqual(["GET", "GET", "PUT"])
    }),
  )
})
