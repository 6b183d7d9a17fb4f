/** A server that calls an upstream API for its users, through one queued, retrying, caching client. */
import { AsyncLocalStorage } from "node:async_hooks"
import { fileURLToPath } from "node:url"
import { Schema } from "effect"
import { Api, Middleware, PromiseClient, StatusError } from "effect-request-service"
import { sendJson, start } from "./shop.js"

const api = Api.make({
  "GET /orders/:id": { secure: true, response: Schema.Struct({ title: Schema.String }) },
})

export const startGateway = async (options: Pick<PromiseClient.Options, "baseUrl" | "httpClient">) => {
  const token = new AsyncLocalStorage<string>()

  // Made once. Users share its queue and its sockets, and each has their own entries in its cache.
  const upstream = PromiseClient.make(api, {
    ...options,
    queue: { concurrency: 8 },
    middleware: [Middleware.retry(), Middleware.bearer({ token: () => token.getStore() }), Middleware.cache()],
  })

  const server = await start(async ({ url = "", headers }, response) => {
    const id = /^\/orders\/(\d+)$/.exec(url)?.[1]
    const given = /^Bearer (.+)$/.exec(headers.authorization ?? "")?.[1]
    if (!id) return sendJson(response, 404, {})
    if (!given) return sendJson(response, 401, {})
    try {
      const { body } = await token.run(given, () => upstream.send("GET /orders/:id", { params: { id } }))
      return sendJson(response, 200, body)
    } catch (error) {
      return sendJson(response, error instanceof StatusError ? error.status : 502, {})
    }
  })

  const stop = () => {
    server.stop()
    return upstream.dispose()
  }
  return { baseUrl: server.baseUrl, stop }
}

// Run as a program, it serves two users who ask for the same URL at once.
if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const orders = await start(({ headers }, response) =>
    sendJson(response, 200, { title: `${headers.authorization?.replace("Bearer ", "")}'s order 1` }),
  )
  const gateway = await startGateway({ baseUrl: orders.baseUrl })
  const visit = async (user: string) => {
    const response = await fetch(`${gateway.baseUrl}/orders/1`, { headers: { authorization: `Bearer ${user}` } })
    return `${user} got ${await response.text()}`
  }
  console.log((await Promise.all(["ann", "bob"].map(visit))).join("\n"))
  await gateway.stop()
  orders.stop()
}
