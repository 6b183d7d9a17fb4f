import { expect, it } from "@effect/vitest"
import { Middleware } from "effect-request-service"
import { hang, inTurn } from "../support/server.js"
import { promiseShop } from "../support/shop.js"

it("aborts an attempt that is still going when the function ends", async () => {
  const hedge = Middleware.fromAsync((request, next) =>
    Promise.race([next(request), server.received(1).then(() => next(request))]),
  )
  const { server, shop } = await promiseShop(inTurn(hang, "second"), { middleware: [hedge] })
  expect((await shop.send("GET /open")).body).toBe("second")
  await server.requests[0].closed
})
