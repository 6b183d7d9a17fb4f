import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { Fetcher, ResponseProcessor } from "effect-request-service"
import * as FetchHttpClient from "#http/FetchHttpClient"
import { answer, inTurn, serve } from "../support/server.js"
import { api, item } from "../support/shop.js"

it.layer(FetchHttpClient.layer)("Fetcher", (it) => {
  it.effect("gives the raw reply of any status, which a ResponseProcessor can finish", () =>
    Effect.gen(function* () {
      const server = yield* serve(inTurn(answer(500, "down"), item))
      const fetcher = yield* Fetcher.make(api, { baseUrl: server.url })
      const call = fetcher.send("GET /items/:id", { params: { id: 1 } })
      const raw = yield* call
      expect([raw.status, new TextDecoder().decode(raw.body)]).toEqual([500, "down"])
      expect((yield* ResponseProcessor.make().process(yield* call, api.endpoints["GET /items/:id"])).body).toEqual(item)
    }),
  )

  it.effect("validates, and lets beforeFire veto", () =>
    Effect.gen(function* () {
      const server = yield* serve()
      const fetcher = yield* Fetcher.make(api, {
        baseUrl: server.url,
        hooks: { beforeFire: (_, { secure }) => Effect.succeed(!secure) },
      })
      expect((yield* Effect.flip(fetcher.send("GET /items/:id")))._tag).toBe("ValidationError")
      expect((yield* Effect.flip(fetcher.send("GET /secure"))).reason).toBe("Vetoed")
      yield* fetcher.send("GET /open")
      expect(server.requests.map(({ url }) => url)).toEqual(["/open"])
    }),
  )
})
