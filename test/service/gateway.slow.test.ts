import { subscribe, unsubscribe } from "node:diagnostics_channel"
import { get } from "node:http"
import { json } from "node:stream/consumers"
import { expect, it } from "@effect/vitest"
import { NodeTransport } from "effect-request-service/node"
import { onTestFinished } from "vitest"
import { startGateway } from "../../examples/gateway.js"
import { answer, latch, listen } from "../support/server.js"

const [USERS, ORDERS, REQUESTS] = [50, 5, 1000]

/** Resolves when the server at `url` has been sent so many requests. */
const arrivals = (url, count) => {
  const { open, opened } = latch()
  let left = count
  const onRequest = ({ request }) => {
    if (request.headers.host === new URL(url).host && --left === 0) open()
  }
  subscribe("http.server.request.start", onRequest)
  onTestFinished(() => void unsubscribe("http.server.request.start", onRequest))
  return opened
}

it.each([
  ["the default fetch", undefined],
  ["NodeTransport", NodeTransport.layer({ connections: 4 })],
])(
  "the gateway example gives 50 users only their own data in 1,000 overlapping requests, over %s",
  async (_, httpClient) => {
    const busyOnce = new Set(["user3", "user17", "user31", "user45"].map((user, id) => `${user} /orders/${id}`))
    const upstream = await listen(async ({ path, headers }) => {
      // Nothing is answered until every request is in the gateway.
      await allArrived
      const title = `${headers.authorization.replace("Bearer ", "")} ${path}`
      return busyOnce.delete(title) ? answer(503) : answer(200, { title }, { "cache-control": "max-age=3600" })
    })
    const gateway = await startGateway({ baseUrl: upstream.url, httpClient })
    onTestFinished(gateway.stop)
    const allArrived = arrivals(gateway.baseUrl, REQUESTS)

    const visits = Array.from({ length: REQUESTS }, (_, index) => ({
      user: `user${index % USERS}`,
      path: `/orders/${Math.floor(index / USERS) % ORDERS}`,
    }))
    const replies = visits.map(({ user, path }) =>
      new Promise((resolve, reject) => {
        const options = { agent: false, headers: { authorization: `Bearer ${user}` } }
        get(gateway.baseUrl + path, options, resolve).on("error", reject)
      }).then(json),
    )

    expect(await Promise.all(replies)).toEqual(visits.map(({ user, path }) => ({ title: `${user} ${path}` })))
    expect(busyOnce.size, "failures that were never retried").toBe(0)
    expect(upstream.requests.length, "requests that missed the cache").toBeLessThan(REQUESTS / 2)
  },
)
