import { Api, Middleware, PromiseClient } from "effect-request-service"
import { heapUsed, serveJobs } from "../measure.js"

/** The bytes of heap that each call holds while it waits in a paused queue. */
serveJobs(async ({ calls }) => {
  const middleware = [Middleware.retry(), Middleware.bearer({ token: "token" })]
  const fetch = () => new Response(null, { status: 204 })
  const client = PromiseClient.make(Api.untyped(), { baseUrl: "http://shop.invalid", fetch, middleware, secure: true })
  client.queue.pause()
  const before = heapUsed()
  const sent = Array.from({ length: calls }, (_, id) => client.send("GET /items/:id", { params: { id } }))
  await new Promise(setImmediate)
  if (client.queue.waiting !== calls) throw new Error(`Only ${client.queue.waiting} calls wait`)
  const held = heapUsed() - before
  client.queue.resume()
  await Promise.all(sent)
  return held / calls
})
