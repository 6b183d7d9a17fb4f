import { AsyncLocalStorage } from "node:async_hooks"
import { describe, expect, it } from "@effect/vitest"
import { Deferred, Effect, FiberRef } from "effect"
import { Middleware, RequestQueue } from "effect-request-service"
import { effectShop } from "../../support/shop.js"

const storage = new AsyncLocalStorage()

it("a runtime that a hook has kept is not tied to that call's user once the call has ended", async () => {
  const queue = RequestQueue.make()
  const runtime = await storage.run("ann", () => Effect.runPromise(queue.parallel(Effect.runtime())))
  const whose = Effect.provide(
    Effect.map(Effect.yieldNow(), () => storage.getStore()),
    runtime,
  )
  expect(await storage.run("bob", () => Effect.runPromise(whose))).toBe("bob")
})

describe("a FiberRef that a middleware sets", () => {
  const seen = FiberRef.unsafeMake("unset", { fork: () => "forked", join: (parent) => parent })
  const set = (request, next) =>
    Effect.andThen(
      FiberRef.update(seen, (was) => `${was}, set`),
      next(request),
    )

  it.effect.each([
    ["no signal", {}, []],
    ["a signal", { signal: new AbortController().signal }, []],
    ["an async middleware around it", {}, [Middleware.fromAsync((request, next) => next(request))]],
  ])("reaches the hooks and the caller with %s", ([, options, outer]) =>
    Effect.gen(function* () {
      const inHook = yield* Deferred.make()
      const hooks = { afterSuccess: () => Effect.intoDeferred(FiberRef.get(seen), inHook) }
      const { shop } = yield* effectShop(undefined, { hooks, middleware: [...outer, set] })
      yield* FiberRef.set(seen, "mine")
      yield* shop.send("GET /open", {}, options)
      expect([yield* inHook, yield* FiberRef.get(seen)]).toEqual(["mine, set", "mine, set"])
    }),
  )
})
