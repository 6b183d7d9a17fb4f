import { FetchHttpClient } from "@effect/platform"
import { Console, Effect } from "effect"
import { RequestService } from "effect-request-service"
import { plainLogger } from "./effect3/plainLogger.js"
import { api, startShop } from "./shop.js"

const { baseUrl, stop } = await startShop()

const tour = Effect.gen(function* () {
  const shop = yield* RequestService.make(api, { baseUrl })

  yield* Console.log("1. A typed call")
  const { status, body } = yield* shop.send("GET /items/:id", { params: { id: 1 } })
  yield* Console.log(`   ${status}: item ${body.id} is a ${body.name}`)

  yield* Console.log("\n2. The queue: two pending calls take turns, and a parallel one passes them")
  const queued = yield* RequestService.make(api, { baseUrl, queue: { log: true } })
  const items = queued.getEntry({ add: "POST /items", get: "GET /items/:id" })
  yield* Effect.all(
    [items.add({ body: { name: "Desk" } }), items.add({ body: { name: "Chair" } }), items.get({ params: { id: 1 } })],
    {
      concurrency: "unbounded",
    },
  )

  yield* Console.log("\n3. A hook")
  yield* shop.send(
    "GET /items/:id",
    { params: { id: 2 } },
    {
      meta: { screen: "basket" },
      hooks: {
        afterSuccess: (reply, call) => Console.log(`   ${call.target} gave ${reply.status} to the ${call.meta.screen}`),
      },
    },
  )

  yield* Console.log("\n4. The four errors")
  const mistakes = [
    shop.send("POST /items", { body: { name: "" } }),
    shop.send("GET /items/:id", { params: { id: 99 } }),
    shop.send("GET /offer"),
    shop.send("GET /report"),
  ]
  for (const mistake of mistakes) {
    const error = yield* Effect.flip<unknown, { _tag: string; message: string }, never>(mistake)
    yield* Console.log(`   ${error._tag.padEnd(16)} ${error.message}`)
  }
})

await tour.pipe(Effect.provide([FetchHttpClient.layer, plainLogger]), Effect.runPromise).finally(stop)
