import { Api, Middleware, PromiseClient, RequestQueue, RequestService } from "effect-request-service"
import { expectTypeOf } from "vitest"

const api = Api.make({ "GET /items": {} })

const queue: RequestQueue.RequestQueue = RequestQueue.make()
const shop = PromiseClient.make(api, { queue, middleware: [Middleware.circuitBreaker()] })

expectTypeOf(shop.queue.pause).toEqualTypeOf<() => void>()
expectTypeOf(queue.resume).toEqualTypeOf<() => void>()
expectTypeOf(queue.paused).toEqualTypeOf<boolean>()
// @ts-expect-error only pause and resume change it
queue.paused = true

shop.send("GET /items", {}, { priority: -1 })
// @ts-expect-error a priority is a number
shop.send("GET /items", {}, { priority: "high" })

const options: Middleware.CircuitBreakerOptions = { failures: 3, cooldown: "10 seconds" }
expectTypeOf(Middleware.circuitBreaker(options)).toEqualTypeOf<Middleware.Middleware>()
RequestService.make(api, { middleware: [Middleware.circuitBreaker({ failures: undefined, cooldown: 500 })] })
// @ts-expect-error failures is a number
Middleware.circuitBreaker({ failures: "3" })
// @ts-expect-error not a duration
Middleware.circuitBreaker({ cooldown: "soon" })
// @ts-expect-error no such option
Middleware.circuitBreaker({ threshold: 3 })
